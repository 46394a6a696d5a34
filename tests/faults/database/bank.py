"""Databases that feed Trapline through Connect, and whether the ledgers equal their tables."""

import json
import time
from collections import Counter
from contextlib import ExitStack
from decimal import Decimal
from functools import cache, partial
from itertools import count

from stream import replay
from tests.faults.database import documented
from tests.support.deployment import Deployment
from tests.support.examples import deal, pool
from tests.support.local_connect import LocalConnect
from tests.support.local_postgres import LocalPostgres
from tests.support.programs import TRAPLINE, wait_for

INLETS = "positions", "excess-spread"
LEDGERS = "capital-events", "trigger-events"
# Every position is weighted at 100 %, so that an investor's RWA is the sum of its amounts.
WEIGHTED = "ALTER TABLE positions ALTER counterparty_risk_weight_pct SET DEFAULT 100"
POSITIONS = """
    SELECT DISTINCT ON (deal_id, position_id) deal_id, position_id, amount FROM positions
    ORDER BY deal_id, position_id, as_of DESC NULLS LAST"""
SPREAD_FIGURES = "month", "excess_spread_pct", "average_pct", "level", "trigger_breached", "rwa"


class Source:
    """One database with the documented tables, its connector, and three deals of its own.

    In SQL, :A and :B are two deals that hold positions, and :S is one that has spreads.
    """

    def __init__(self, bank, name, alterations, connector):
        self.name, database = name, name.replace("-", "_")
        self.deals = {letter: f"{name}/{letter}" for letter in "ABS"}
        is_flat = "flatten" in connector.get("transforms", "")
        self.deployment = bank.deployment("connect" if is_flat else "debezium")
        self._output = partial(bank.output, self.deployment)
        self.database = bank.postgres.new_database(database)
        self.execute(documented.TABLES, WEIGHTED, *alterations)
        bank.connect.connectors[name] = (documented.SOURCE | connector) | {
            "database.hostname": "127.0.0.1",
            "database.port": str(bank.postgres.port),
            "database.dbname": database,
            "topic.prefix": database,
            "slot.name": database,
            "transforms.positions.replacement": self.deployment.topic("positions"),
            "transforms.spreads.replacement": self.deployment.topic("excess-spread"),
        }
        self.terms = [deal(deal_id=self.deals[letter], role="investor") for letter in "AB"]
        self.terms += [deal(deal_id=self.deals["S"]), pool(deal_id=self.deals["S"])]

    def execute(self, *statements):
        for statement in statements:
            for letter, deal_id in self.deals.items():
                statement = statement.replace(f":{letter}", f"'{deal_id}'")
            cursor = self.database.execute(statement)
        return cursor

    def dead_letters(self):
        """The reasons of those that came from this database."""
        marks = f'"{self.name}/'.encode(), f'"db":"{self.database.info.dbname}"'.encode()
        letters = self._output("dead-letters")
        own = (each for each in letters if any(mark in (each.value() or b"") for mark in marks))
        return [dict(letter.headers())["reason"].decode() for letter in own]

    def published(self):
        """How many ledger events its deals have."""
        keys = (record.key().decode() for name in LEDGERS for record in self._output(name))
        return sum(key in self.deals.values() for key in keys)

    def ledger_totals(self):
        """Each deal's RWA, by its letter, as the sum of its capital events."""
        totals = Counter()
        for record in self._output("capital-events"):
            event = json.loads(record.value())
            totals[event["deal_id"]] += Decimal(event["rwa_change"])
        return {letter: totals[deal_id] for letter, deal_id in self.deals.items()}

    def differences(self):
        """Each way in which what Trapline has published is not what the tables hold."""
        rows, totals = self.execute(POSITIONS).fetchall(), self.ledger_totals()
        for letter in "AB":
            held = sum(amount or 0 for deal_id, _, amount in rows if deal_id == self.deals[letter])
            if totals[letter] != held:
                yield f"deal {letter} has {totals[letter]:,}, and the table {held:,}"

        deal_id = self.deals["S"]
        status, expected = self._status(deal_id), self._spreads_afresh()
        for name in SPREAD_FIGURES:
            if status[name] != expected[name]:
                yield f"deal S has {name} {status[name]}, and the table gives {expected[name]}"

    def _status(self, deal_id):
        own = [each for each in self._output("deal-status") if each.key() == deal_id.encode()]
        return json.loads(own[-1].value())

    def _spreads_afresh(self):
        """The status of deal S from a file of the table's rows, with no history of changes."""
        columns = "deal_id, to_char(month, 'YYYY-MM'), excess_spread_pct::text"
        rows = self.execute(f"SELECT {columns} FROM excess_spread WHERE deal_id = :S")
        names = "deal_id", "month", "excess_spread_pct"
        spreads = [{"type": "excess_spread", **dict(zip(names, row, strict=True))} for row in rows]
        (result,) = replay(self.terms[2:], spreads).deals
        return result.model_dump(mode="json")


class Bank(ExitStack):
    """PostgreSQL, Connect, and a deployment with one worker for each format that is needed."""

    def __init__(self, brokers, folder, trapline):
        super().__init__()
        self._brokers, self._folder, self._trapline = brokers, folder, trapline
        self._markers, self._workers = count(), {}
        self.deployments, self.sources = {}, []
        self.output = cache(Deployment.read)  # a topic's records, as of the last `settle`

    def open(self):
        self._folder.mkdir(exist_ok=True)
        self.postgres = self.enter_context(LocalPostgres(self._folder / "postgres.log"))
        self.connect = self.enter_context(LocalConnect(self._folder / "connect", self._brokers))
        with self.postgres.connect() as connection:
            connection.execute(documented.ROLE)
        return self

    def deployment(self, form):
        if form not in self.deployments:
            folder = self._folder / f"trapline-{form}"
            folder.mkdir()
            fresh = Deployment(self._brokers, folder, trapline=self._trapline)
            self.deployments[form] = self.enter_context(fresh).create()
            self.restart_worker(form)
        return self.deployments[form]

    def restart_worker(self, form):
        if form in self._workers:
            self._workers[form].kill()
        formats = "--positions-format", form, "--excess-spread-format", form
        self._workers[form] = self.deployments[form].worker(*formats, "--instance-id", "only")

    def add_source(self, name, alterations=(), connector=None):
        source = Source(self, name, alterations, connector or {})
        self.callback(source.database.close)
        self.sources.append(source)
        return source

    def start(self):
        """Starts Connect, which takes its snapshots and saves the offsets after them."""
        for deployment in self.deployments.values():
            own = [source for source in self.sources if source.deployment is deployment]
            deployment.produce("events", *(event for source in own for event in source.terms))
        self.connect.start()
        self.drain()
        self.connect.save_offsets()

    def redeliver(self):
        """Kills Connect, which then sends again all that it has sent since it saved its offsets."""
        self.connect.kill()
        self.connect.start()

    def drain(self):
        """Waits until Connect has sent every change so far, and returns how many records it has."""
        number, marker = next(self._markers), "INSERT INTO excess_spread (deal_id, month, "
        marker += "excess_spread_pct) VALUES ('{}', '2018-01-01', 1)"
        awaited = [f"marker {number} of {source.name}." for source in self.sources]
        for source, deal_id in zip(self.sources, awaited, strict=True):
            source.execute(marker.format(deal_id))

        def has_every_marker():
            time.sleep(0.5)  # reading every inlet is too heavy to do without a pause
            self.connect.is_running()
            sent = b"".join(record.value() or b"" for record in self._inlet_records())
            return all(deal_id.encode() in sent for deal_id in awaited)

        wait_for(has_every_marker, "Connect to send every change", 300)
        # Earlier records for other partitions may be a moment behind the markers.
        before, sent = None, len(self._inlet_records())
        while sent != before:
            time.sleep(0.5)
            before, sent = sent, len(self._inlet_records())
        return sent

    def _inlet_records(self):
        deployments = self.deployments.values()
        return [record for each in deployments for name in INLETS for record in each.read(name)]

    def settle(self):
        """Waits until the workers have applied every change, and `reconcile` finds nothing."""
        sent = self.drain()
        self.output.cache_clear()
        for deployment in self.deployments.values():
            # Release 0.2.0 does not wait for what the inlets forward until it is asked again.
            for _ in range(1 if self._trapline is TRAPLINE else 2):
                deployment.run("reconcile", "--wait", 150)
        return sent

    def replay_differences(self):
        """Each ledger that a replay of `events` from a file does not give back."""
        for form, deployment in self.deployments.items():
            exported = deployment.folder / "events.jsonl"
            exported.write_text(deployment.run("tail", "events", "--applied").stdout)
            replayed = json.loads(deployment.run("replay", exported, "--format", "json").stdout)
            for name in LEDGERS:
                if _in_order(deployment.values(name)) != _in_order(
                    replayed[name.replace("-", "_")]
                ):
                    yield f"a replay of the {form} deployment's events gives other {name}"


def _in_order(events):
    return sorted(events, key=lambda event: (event["deal_id"], event["sequence"]))
