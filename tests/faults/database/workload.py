"""Random changes to several kinds of table, while Connect and the workers are killed."""

import random
from collections import Counter

import psycopg

from tests.faults.database import cases, documented

_SURROGATE = (
    *cases.SURROGATE,
    "ALTER TABLE excess_spread ADD x_id serial, ADD UNIQUE (deal_id, month), "
    "DROP CONSTRAINT excess_spread_pkey, ADD PRIMARY KEY (x_id)",
)
_ONE_ROW_EACH = "ALTER TABLE positions ADD UNIQUE (deal_id, position_id)"
_ONE_ROW_A_DATE = "ALTER TABLE positions ADD UNIQUE (deal_id, position_id, as_of)"
TABLES = {
    "documented": ((), None),
    "flattened": ((), documented.FLATTENED),
    "surrogate": ((*_SURROGATE, _ONE_ROW_EACH), cases.WITH_SCHEMAS),
    "dated": (cases.DATE_IN_KEY, None),
    "surrogate-dated": ((*_SURROGATE, _ONE_ROW_A_DATE), None),
}
TRANSACTIONS_A_ROUND = 25
_COLUMNS = "deal_id, position_id, amount, as_of, revision"


def _statement(dice):
    deal, other = dice.sample([":A", ":B"], 2)
    name, day = f"'P{dice.randrange(8)}'", f"'2018-0{dice.randint(1, 4)}-01'"
    amount, revision = dice.randrange(1, 10**7) / 100, dice.randrange(4)
    spread = dice.choice([-40, 0, dice.randrange(900) / 100])
    position = f"deal_id = {deal} AND position_id = {name}"
    month = f"deal_id = :S AND month = {day}"
    new_row = (
        f"INSERT INTO positions ({_COLUMNS}) VALUES ({deal}, {name}, {amount}, {day}, {revision})"
    )
    reload = (
        f"CREATE TEMPORARY TABLE kept AS SELECT {_COLUMNS} FROM positions WHERE deal_id = {deal}; "
        f"DELETE FROM positions WHERE deal_id = {deal}; "
        f"INSERT INTO positions ({_COLUMNS}) SELECT * FROM kept WHERE position_id <> {name}; "
        "DROP TABLE kept"
    )
    statements = {
        new_row: 8,
        f"UPDATE positions SET amount = {amount}, revision = {revision} WHERE {position}": 4,
        f"UPDATE positions SET as_of = {day} WHERE {position}": 2,
        f"UPDATE positions SET deal_id = {other} WHERE {position}": 2,
        f"DELETE FROM positions WHERE {position}": 1,
        f"DELETE FROM positions WHERE {position} AND as_of >= {day}": 2,
        reload: 1,
        f"INSERT INTO excess_spread VALUES (:S, {day}, {spread})": 2,
        f"UPDATE excess_spread SET excess_spread_pct = {spread} WHERE {month}": 2,
        f"DELETE FROM excess_spread WHERE {month}": 1,
    }
    return dice.choices(list(statements), list(statements.values()))[0]


def _change(bank, dice, done):
    for source in bank.sources * TRANSACTIONS_A_ROUND:
        statements = [_statement(dice) for _ in range(dice.randint(1, 3))]
        try:
            with source.database.transaction():
                source.execute(*statements)
            done["transactions"] += 1
        except psycopg.errors.UniqueViolation:
            done["rolled back"] += 1


def _faults(bank):
    for source in bank.sources:
        yield from (f"{source.name}: {difference}" for difference in source.differences())
        yield from (f"{source.name}: a dead letter: {why}" for why in set(source.dead_letters()))


def run(bank, seed, rounds):
    """Returns the faults, and a count of what was done."""
    dice, done, faults = random.Random(seed), Counter(), []
    for name, (alterations, connector) in TABLES.items():
        bank.add_source(name, (*alterations, *cases.REVISION), connector)
    _change(bank, dice, done)
    bank.start()
    for number in range(1, rounds + 1):
        _change(bank, dice, done)
        # Each strikes while the round's changes are still on their way.
        fault = dice.choice(["kills of Connect"] * 2 + ["kills of a worker", "restarts of tasks"])
        done[fault] += 1
        if fault == "kills of Connect":
            bank.connect.kill()
            _change(bank, dice, done)
            bank.connect.start()
        elif fault == "kills of a worker":
            bank.restart_worker(dice.choice(sorted(bank.deployments)))
        else:
            bank.connect.save_offsets()
        if number % 4 == 0 and number < rounds:
            bank.settle()
            faults += [f"round {number}: {fault}" for fault in _faults(bank)]

    _change(bank, dice, done)
    bank.settle()
    published = sum(source.published() for source in bank.sources)
    bank.redeliver()
    done["inlet records"], done["ledger events"] = bank.settle(), published
    repeated = sum(source.published() for source in bank.sources) - published
    faults += [f"the last redelivery published {repeated:,} events"] if repeated else []
    return [*faults, *_faults(bank), *bank.replay_differences()], done
