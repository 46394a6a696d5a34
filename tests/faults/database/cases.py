"""Tables and changes that are hard to follow. Each has a database and a connector of its own."""

from typing import NamedTuple

from tests.faults.database import documented

NEW_KEY = "ALTER TABLE positions DROP CONSTRAINT positions_pkey, ADD PRIMARY KEY ({})"
SURROGATE = "ALTER TABLE positions ADD x_id serial", NEW_KEY.format("x_id")
DATE_IN_KEY = (NEW_KEY.format("deal_id, position_id, as_of"),)
REVISION = ("ALTER TABLE positions ADD revision integer",)
DEFAULT_IDENTITY = "ALTER TABLE positions REPLICA IDENTITY DEFAULT"
WITH_SCHEMAS = {
    "key.converter.schemas.enable": "true",
    "value.converter.schemas.enable": "true",
    "decimal.handling.mode": "precise",
}


def insert(rows, columns=""):
    return f"INSERT INTO positions (deal_id, position_id, amount{columns}) {rows}"


def two_hundred(amount):
    return insert(f"SELECT :A, 'P' || n, {amount} FROM generate_series(1, 200) n")


class Case(NamedTuple):
    description: str
    table: tuple[str, ...]  # run before Connect starts, so its rows come in the snapshot
    changes: tuple[str, ...]
    connector: dict | None = None
    # If the ledger cannot equal the table: words of the dead letter, and deal A's and B's totals.
    dead_letter: str | None = None
    totals: tuple[int, int] | None = None


SPREADS = (
    "INSERT INTO excess_spread VALUES (:S, '2018-01-01', 7), (:S, '2018-02-01', 6), "
    "(:S, '2018-03-01', 5)"
)
EVERY_CHANGE = Case(
    "Inserts, updates, a move, deletes, and a breach that is corrected",
    (insert("VALUES (:A, 'P', 1000.25), (:A, 'Q', 2000), (:B, 'P', 400)"), SPREADS),
    (
        insert("VALUES (:A, 'R', 30)"),
        "UPDATE positions SET amount = 1500.75 WHERE deal_id = :A AND position_id = 'P'",
        "UPDATE positions SET deal_id = :B WHERE position_id = 'Q'",
        "DELETE FROM positions WHERE position_id = 'R'",
        insert("VALUES (:A, 'R', 50)"),
        "UPDATE excess_spread SET excess_spread_pct = -40 WHERE month = '2018-03-01'",
        "UPDATE excess_spread SET excess_spread_pct = 4 WHERE month = '2018-03-01'",
        "DELETE FROM excess_spread WHERE deal_id = :S AND month = '2018-01-01'",
    ),
)
RELOAD = Case(
    "A surrogate key; 200 rows are deleted and inserted again, three times",
    (*SURROGATE, two_hundred(1)),
    tuple(f"DELETE FROM positions; {two_hundred(amount)}" for amount in (10, 100, 1000)),
)
CASES = {
    "documented": EVERY_CHANGE,
    "with-schemas": EVERY_CHANGE._replace(connector=WITH_SCHEMAS),
    "flattened": EVERY_CHANGE._replace(connector=documented.FLATTENED),
    "surrogate-reload": RELOAD,
    "surrogate-reload-flattened": RELOAD._replace(connector=documented.FLATTENED),
    "surrogate-insert-first": Case(
        "A surrogate key; the new row is inserted before the old one is deleted",
        (*SURROGATE, two_hundred(1)),
        (two_hundred(10), "DELETE FROM positions WHERE amount = 1"),
    ),
    "revision-redelivered": Case(
        "A row is deleted, and inserted at the next revision",
        (*REVISION, insert("VALUES (:A, 'P', 5000, 1)", ", revision")),
        ("DELETE FROM positions", insert("VALUES (:A, 'P', 7000, 2)", ", revision")),
    ),
    "revision-restarts": Case(
        "A row is deleted and inserted at revision 1, and another moves away and back",
        (*REVISION, insert("VALUES (:A, 'P', 5000, 3), (:A, 'Q', 20, 1)", ", revision")),
        (
            "DELETE FROM positions WHERE position_id = 'P'",
            insert("VALUES (:A, 'P', 7000, 1)", ", revision"),
            "UPDATE positions SET deal_id = :B WHERE position_id = 'Q'",
            "UPDATE positions SET deal_id = :A WHERE position_id = 'Q'",
        ),
    ),
    "move-unlogged": Case(
        "A surrogate key and the default replica identity; one row is updated, and one moves",
        (*SURROGATE, DEFAULT_IDENTITY, insert("VALUES (:A, 'P', 5000), (:A, 'Q', 20)")),
        (
            "UPDATE positions SET amount = 30 WHERE position_id = 'Q'",
            "UPDATE positions SET deal_id = :B WHERE position_id = 'P'",
        ),
        dead_letter="REPLICA IDENTITY FULL",
        totals=(5030, 0),
    ),
    "delete-unlogged": Case(
        "The key (deal_id, x_line) and the default replica identity; a row is deleted",
        (
            "ALTER TABLE positions ADD x_line serial, ALTER position_id SET DEFAULT 'P'",
            NEW_KEY.format("deal_id, x_line"),
            DEFAULT_IDENTITY,
            insert("VALUES (:A, 'P', 5000), (:A, 'Q', 20)"),
        ),
        ("DELETE FROM positions WHERE position_id = 'Q'",),
        dead_letter="REPLICA IDENTITY FULL",
        totals=(5020, 0),
    ),
    "date-corrected": Case(
        "as_of is outside the key, and is corrected backwards",
        (insert("VALUES (:A, 'P', 4000, '2018-06-30')", ", as_of"),),
        ("UPDATE positions SET as_of = '2018-03-31'", "UPDATE positions SET amount = 9000"),
    ),
    "newest-deleted": Case(
        "as_of is in the key, and the newest row is deleted",
        (
            *DATE_IN_KEY,
            insert(
                "VALUES (:A, 'P', 4000, '2018-03-31'), (:A, 'P', 9000, '2018-06-30')", ", as_of"
            ),
        ),
        ("DELETE FROM positions WHERE as_of = '2018-06-30'",),
    ),
    "long-note": Case(
        "A long x_note is stored out of line and not logged; the amount is updated",
        (
            "ALTER TABLE positions ADD x_note text, ALTER x_note SET STORAGE EXTERNAL",
            DEFAULT_IDENTITY,
            insert("VALUES (:A, 'P', 4000, repeat('note ', 4000))", ", x_note"),
        ),
        ("UPDATE positions SET amount = 9000",),
    ),
    "null-with-default": Case(
        "NULL is written to a column whose default is 0",
        (
            "ALTER TABLE positions ALTER amount DROP NOT NULL, ALTER amount SET DEFAULT 0",
            insert("VALUES (:A, 'P', 4000)"),
        ),
        ("UPDATE positions SET amount = NULL",),
        dead_letter="amount is required",
        totals=(4000, 0),
    ),
    "scale-widened": Case(
        "The amount's scale is widened",
        (insert("VALUES (:A, 'P', 4000)"),),
        (
            "ALTER TABLE positions ALTER amount TYPE numeric(20, 4)",
            "UPDATE positions SET amount = 9",
        ),
    ),
    "truncate": Case(
        "The table is truncated",
        (insert("VALUES (:A, 'P', 4000)"),),
        ("TRUNCATE positions",),
        dead_letter="Reload with DELETE",
        totals=(4000, 0),
    ),
    "new-column": Case(
        "A column is added, and is still NULL",
        (insert("VALUES (:A, 'P', 4000)"),),
        ("ALTER TABLE positions ADD desk text", "UPDATE positions SET amount = 9000"),
    ),
    "no-maturity": Case(
        "A maturity of 9999-12-31, without schemas",
        (),
        (insert("VALUES (:A, 'P', 4000, '9999-12-31')", ", maturity_date"),),
    ),
    "unscaled-numbers": Case(
        "An identifier and a revision in numeric columns with no scale, as Oracle's NUMBER is",
        ("ALTER TABLE positions ALTER position_id TYPE numeric USING 0, ADD revision numeric",),
        (
            insert("VALUES (:A, 17, 4000, 1), (:A, 18, 20, 1)", ", revision"),
            "DELETE FROM positions WHERE position_id = 18",
        ),
        connector=WITH_SCHEMAS,
    ),
}


def run(bank, names):
    """Makes each case's changes, and has Connect redeliver them. Returns each one's faults."""
    sources = {
        name: bank.add_source(name, CASES[name].table, CASES[name].connector) for name in names
    }
    bank.start()
    before = bank.drain()
    for name, source in sources.items():
        source.execute(*CASES[name].changes)
    delivered = bank.settle()
    faults = {name: list(_faults(CASES[name], source)) for name, source in sources.items()}
    published = {name: source.published() for name, source in sources.items()}

    bank.redeliver()
    assert bank.settle() - delivered >= delivered - before, "Connect did not redeliver"
    for name, source in sources.items():
        later = (fault for fault in _faults(CASES[name], source) if fault not in faults[name])
        faults[name] += [f"after the redelivery, {fault}" for fault in later]
        if source.published() != published[name]:
            faults[name].append(f"the redelivery published {source.published() - published[name]}")
    return faults


def _faults(case, source):
    reasons = set(source.dead_letters())
    if case.dead_letter is None:
        yield from source.differences()
        yield from (f"a dead letter: {reason}" for reason in sorted(reasons))
        return
    if not reasons or not all(case.dead_letter in reason for reason in reasons):
        yield f"the dead letters {sorted(reasons)} do not say {case.dead_letter!r}"
    totals = source.ledger_totals()
    if (totals["A"], totals["B"]) != case.totals:
        yield f"deals A and B have {totals['A']:,} and {totals['B']:,}, not {case.totals}"
