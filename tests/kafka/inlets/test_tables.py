"""A table's changes, from the inlet to the ledger, in the orders in which partitions deliver them.

The records are written as Debezium 3.7 writes them, which tests/faults/database runs for real.
"""

import json
import random
from collections import defaultdict
from datetime import date
from itertools import count

import pytest

import stream
from stream.analysis.timeline import inputs_on
from stream.engine import storage
from stream.engine.book import Book
from stream.events.decode import decode, validate
from stream.events.origin import ORIGIN
from stream.events.refusal import Refusal
from stream.kafka.inlets.memory import InletMemory
from tests.support.examples import deal, deletion, position
from tests.support.inlets import KEY, change, inlets, record

MARCH, JUNE = "2018-03-31", "2018-06-30"
TERMS = [deal(role="investor"), deal(deal_id="E", role="investor")]


def row(amount, **columns):
    return KEY | {"amount": str(amount), "counterparty_risk_weight_pct": 100} | columns


def logged(op, lsn, before=None, after=None, key=KEY, partition=0, **source):
    value = change(op, before, after)
    value["source"] = {"name": "bank", "lsn": lsn, "ts_ms": 1_700_000_000_000 + lsn} | source
    return record(value, key, partition=partition)


def tombstone(key=KEY, partition=0):
    return record(None, key, partition=partition)


class Worker:
    """What workers do with inlet records. All state must come back from the changelog as it is."""

    def __init__(self, form="debezium"):
        self._inlets, self._book = inlets(form), Book()
        self._memories = defaultdict(lambda: InletMemory.starting_at({}).encode())
        self.events, self.ledger, self.letters, self.applied = [], [], [], 0
        self.send(*TERMS)

    def send(self, *events):
        for body in (
            json.dumps(each).encode() if isinstance(each, dict) else each for each in events
        ):
            event = decode(body)
            try:
                applied = self._book.apply(event, body)
            except Refusal as refusal:
                self.letters.append(str(refusal))
                continue
            self.events.append(json.loads(body))
            self.ledger += applied.capital_events
            if applied.outcome == "applied":
                self.applied += 1
                self._store(event.subject, event.entity)

    def _store(self, deal_id, entity):
        value = storage.row_value(self._book, deal_id, entity)
        held = self._book.deals[deal_id].records.get(entity)
        restored = Book()
        storage.restore(restored, storage.row_key(deal_id, entity), value)
        assert restored.deals[deal_id].records.get(entity) == held

    def take(self, *records):
        for each in records:
            memory = InletMemory.decode(self._memories[each.partition])
            try:
                self.send(*(event.to_json() for event in memory.events_of(each, self._inlets)))
            except Refusal as refusal:
                self.letters.append(str(refusal))
            self._memories[each.partition] = memory.encode()
        return self

    def total(self, deal_id="D"):
        """By the ledger. Every position is weighted at 100 %, so it is the sum of the amounts."""
        return sum(event.rwa_change for event in self.ledger if event.deal_id == deal_id)

    def ends(self, total, *letters):
        assert self.total() == total
        assert len(self.letters) == len(letters), self.letters
        assert all(words in letter for words, letter in zip(letters, self.letters, strict=True))


def test_a_late_delete_does_not_remove_the_row_that_replaced_it():
    old, new = {"key": {"id": 1}, "partition": 0}, {"key": {"id": 2}, "partition": 1}
    worker = Worker().take(logged("c", 1, after=row(5), **old), logged("c", 3, after=row(7), **new))
    worker.take(logged("d", 2, row(5), **old), tombstone(**old)).ends(7)


def test_a_redelivery_changes_nothing_even_after_a_correction_by_hand():
    changes = [
        logged("c", 1, after=row(5000, revision=4)),
        logged("d", 2, row(5000, revision=4)),
        tombstone(),
        logged("c", 3, after=row(7000, revision=1)),
    ]
    worker = Worker().take(*changes)
    worker.ends(7000)
    worker.send(position(amount=8000, counterparty_risk_weight_pct=100))
    applied = worker.applied
    worker.take(*changes).ends(8000)
    assert worker.applied == applied


def test_a_tombstone_that_follows_no_delete_removes_the_entity():
    Worker().take(logged("c", 1, after=row(5)), tombstone()).ends(0)


def test_a_transaction_that_was_open_during_the_snapshot_counts():
    snapshot = logged("r", 100, after=row(5))
    worker = Worker().take(snapshot, logged("u", 90, after=row(7)))
    worker.ends(7)
    worker.take(logged("r", 200, after=row(9)), logged("u", 90, after=row(7)), snapshot).ends(9)


def test_overlapping_transactions_count_in_the_order_of_their_commits():
    old = {"key": {"id": 1}, "ts_ms": 1}
    worker = Worker().take(
        logged("c", 10, after=row(5), sequence='[null,"10"]', **old),
        logged("d", 30, row(5), sequence='["11","30"]', **old),
    )
    inserted = logged("c", 20, after=row(7), key={"id": 2}, ts_ms=1, sequence='["31","20"]')
    worker.take(inserted).ends(7)


def test_a_database_that_was_restored_starts_its_positions_again():
    restored = logged("u", 5, after=row(7), ts_ms=1_800_000_000_000)
    Worker().take(logged("c", 900, after=row(5)), restored).ends(7)


def test_a_clock_that_was_set_back_loses_no_change():
    Worker().take(logged("c", 1, after=row(5)), logged("u", 2, after=row(7), ts_ms=1)).ends(7)


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ({"scn": "999", "commit_scn": "1000"}, {"scn": "998", "commit_scn": "1001"}),
        (
            {"file": "mysql-bin.000009", "pos": 700, "row": 0},
            {"file": "mysql-bin.000010", "pos": 4, "row": 0},
        ),
        (
            {"commit_lsn": "00000027:00000758:0009", "change_lsn": "00000027:00000758:0003"},
            {"commit_lsn": "00000027:00000758:000a", "change_lsn": "00000027:00000758:0002"},
        ),
    ],
)
def test_the_order_of_other_databases(earlier, later):
    first = record(change("u", after=row(5)) | {"source": earlier}, KEY)
    second = record(change("u", after=row(7)) | {"source": later}, KEY)
    Worker().take(first, second, first).ends(7)


def dated(day):
    return {"key": KEY | {"as_of": day}}


def test_the_earlier_row_counts_again_today_and_on_past_days():
    worker = Worker().take(
        logged("c", 1, after=row(9000, as_of=JUNE), **dated(JUNE)),
        logged("c", 2, after=row(4000, as_of=MARCH), **dated(MARCH)),
    )
    worker.ends(9000)
    worker.take(logged("d", 3, row(9000, as_of=JUNE), **dated(JUNE))).ends(4000)
    for day in (MARCH, JUNE):
        assert stream.replay(worker.events, as_of=day).deals[0].rwa.total == 4000
        inputs = inputs_on(map(validate, worker.events), date.fromisoformat(day))
        assert inputs.events["position", "P"].amount == 4000


def test_a_date_that_is_corrected_backwards_is_so_on_past_days_too():
    worker = Worker().take(
        logged("c", 1, after=row(4000, as_of=JUNE)), logged("u", 2, after=row(9000, as_of=MARCH))
    )
    worker.ends(9000)
    inputs = inputs_on(map(validate, worker.events), date.fromisoformat(JUNE))
    assert inputs.events["position", "P"].amount == 9000


def test_a_row_that_says_deleted_is_not_a_deleted_row():
    sold = row(0, as_of=JUNE, deleted=True)
    worker = Worker().take(
        logged("c", 1, after=row(4000, as_of=MARCH), **dated(MARCH)),
        logged("c", 2, after=sold, **dated(JUNE)),
    )
    worker.ends(0)
    worker.take(logged("d", 3, sold, **dated(JUNE))).ends(4000)


def test_a_version_from_before_the_upgrade_outranks_an_older_row():
    worker = Worker()
    worker.send(position(amount=9000, as_of=JUNE, counterparty_risk_weight_pct=100))
    worker.take(logged("u", 1, after=row(4000, as_of=MARCH), **dated(MARCH))).ends(9000)
    worker.take(logged("d", 2, row(9000, as_of=JUNE), **dated(JUNE))).ends(4000)


def test_a_key_that_does_not_tell_dates_apart():
    worker = Worker().take(
        logged("c", 1, after=row(9000, as_of=JUNE)), logged("c", 2, after=row(4000, as_of=MARCH))
    )
    worker.take(logged("d", 3, row(4000, as_of=MARCH))).ends(9000, "add as_of to the connector's")


def test_a_long_history_is_bounded_and_never_guessed_at():
    days = [str(date.fromordinal(737_000 + number)) for number in range(20)]
    rows = [
        (row(number, as_of=day, x_note="n" * 6000), dated(day))
        for number, day in enumerate(days, 1)
    ]
    lsn = count()
    inserts = [logged("c", next(lsn), after=each, **key) for each, key in rows]
    oldest_first = (logged("d", next(lsn), each, **key) for each, key in rows)
    Worker().take(*inserts, *oldest_first).ends(0)

    worker = Worker().take(*inserts)
    while not worker.letters:
        each, key = rows.pop()
        worker.take(logged("d", next(lsn), each, **key))
    assert 0 < len(rows) < 12
    worker.ends(len(rows) + 1, "too old to have been kept")


UNLOGGED = KEY | {"amount": "0"}  # as if P were the column's default


def test_a_delete_that_names_its_columns_defaults_removes_nothing():
    lines = [{"key": {"deal_id": "D", "line": number}} for number in (1, 2)]
    worker = Worker().take(
        logged("c", 1, after=row(5000), **lines[0]),
        logged("c", 2, after=row(20, position_id="Q"), **lines[1]),
    )
    worker.take(logged("d", 3, UNLOGGED, **lines[1])).ends(5020, "REPLICA IDENTITY FULL")
    worker.take(logged("d", 4, UNLOGGED, **lines[0])).ends(20, "REPLICA IDENTITY FULL")


@pytest.mark.parametrize("key", [{"id": 1}, b"1", b"Struct{id=1}"])
def test_an_update_without_its_old_row_applies_unless_it_may_be_a_move(key):
    worker = Worker()
    worker.send(position(amount=1, counterparty_risk_weight_pct=100))
    worker.take(logged("u", 1, after=row(5), key=key), logged("u", 2, after=row(7), key=key))
    worker.take(logged("u", 3, after=row(7, deal_id="E"), key=key)).ends(7, "IDENTITY FULL")
    assert worker.total("E") == 0


@pytest.mark.parametrize("key", [KEY, None, b"Struct{deal_id=D,position_id=P}", b"P"])
def test_an_update_needs_no_old_row_where_the_key_is_the_entitys(key):
    worker = Worker().take(logged("u", 1, after=row(5), key=key))
    worker.ends(5)
    worker.take(logged("d", 2, UNLOGGED, key=key)).ends(0)


@pytest.mark.parametrize("cure", ["another key", "a snapshot", "a deletion by hand"])
def test_a_row_that_went_unseen_does_not_come_back(cure):
    worker = Worker().take(logged("c", 1, after=row(5), key={"id": 1}))
    key = KEY if cure == "another key" else {"id": 2}
    if cure == "a deletion by hand":
        worker.send(deletion(position()))
    worker.take(logged("r" if cure == "a snapshot" else "c", 2, after=row(7), key=key))
    worker.take(logged("d", 3, row(7), key=key)).ends(0)


def flat(columns, **added):
    return record(columns | {f"__{name}": value for name, value in added.items()}, KEY)


def test_flattened_rows_with_an_order_are_not_published_twice():
    changes = [flat(row(5), lsn=1, ts_ms=1), flat(row(5), lsn=2, deleted="true"), tombstone()]
    worker = Worker("connect").take(*changes, flat(row(7), source_lsn=3, ts_ms=2))
    published = len(worker.ledger)
    worker.take(flat(row(5), lsn=1, ts_ms=9), *changes[1:]).ends(7)
    assert len(worker.ledger) == published


def test_a_redelivered_tombstone_lets_the_rows_after_it_apply_again():
    changes = flat(row(5), lsn=1), tombstone(), flat(row(7), lsn=3)
    Worker("connect").take(*changes, *changes).ends(7)


def test_rows_without_an_order_name_the_setting_that_gives_one():
    def take(*records):
        return Worker("connect").take(*records)

    june, march = row(4000, as_of=JUNE), row(9000, as_of=MARCH)
    take(flat(june, deleted="false"), flat(march, deleted="false")).ends(4000, "add.fields=")
    second, first = row(5, revision=2), row(7, revision=1)
    take(record(second, KEY), tombstone(), record(first, KEY)).ends(0, "add.fields=")
    take(flat(second, op="u"), flat(first, op="u")).ends(5)
    take(record(june, KEY), record(march, KEY)).ends(4000)


def test_a_note_of_origin_that_no_inlet_wrote_is_refused():
    (refused,) = stream.replay(position(**{ORIGIN: {"operation": "guess"}})).rejected
    assert f"{ORIGIN} is not as an inlet writes it" in refused.reason


def random_changes(dice, key_of):
    """The records on each of three partitions, and the table that they leave."""
    table, partitions, ids = {}, defaultdict(list), count(1)

    def emit(op, lsn, before, after):
        key = key_of(after or before)
        partition = random.Random(str(key)).randrange(3)
        partitions[partition].append(logged(op, lsn, before, after, key, partition))
        if op == "d":
            partitions[partition].append(tombstone(key, partition))

    def slot(each):
        return each["deal_id"], each["position_id"], each["as_of"]

    for lsn in range(40):
        old = dice.choice([None, *table.values()])
        new = row(
            dice.randrange(1000),
            x_id=old["x_id"] if old else next(ids),
            deal_id=dice.choice("DDE"),
            position_id=dice.choice("PQ"),
            as_of=dice.choice([MARCH, JUNE]),
            revision=dice.randrange(3),
        )
        others = [each for each in table.values() if each is not old]
        clashes = any(slot(each) == slot(new) or key_of(each) == key_of(new) for each in others)
        if old and (clashes or dice.random() < 0.3):
            emit("d", lsn, table.pop(old["x_id"]), None)
        elif not clashes:
            if old and key_of(old) != key_of(new):
                emit("d", lsn, old, None)
                old = None
            emit("u" if old else "c", lsn, old, new)
            table[new["x_id"]] = new
    return list(partitions.values()), table.values()


@pytest.mark.parametrize("names", [KEY.keys(), ["x_id"], [*KEY, "as_of"], ["deal_id", "x_id"]])
@pytest.mark.parametrize("seed", range(12))
def test_the_ledger_equals_the_table_however_partitions_interleave(seed, names):
    dice, worker = random.Random(seed), Worker()
    partitions, table = random_changes(dice, lambda each: {name: each[name] for name in names})
    done = [0] * len(partitions)
    while waiting := [number for number, at in enumerate(done) if at < len(partitions[number])]:
        number = dice.choice(waiting)
        worker.take(partitions[number][done[number]])
        done[number] += 1
        if dice.random() < 0.2:
            applied, again = worker.applied, partitions[number][: done[number]]
            starts = [index for index, each in enumerate(again) if each.value]
            worker.take(*again[dice.choice(starts) :])
            assert worker.applied == applied

    latest = {(r["deal_id"], r["position_id"]): r for r in sorted(table, key=lambda r: r["as_of"])}
    for deal_id in "DE":
        held = sum(int(each["amount"]) for each in latest.values() if each["deal_id"] == deal_id)
        assert worker.total(deal_id) == held
    assert worker.letters == []
    assert stream.replay(worker.events).capital_events == worker.ledger
