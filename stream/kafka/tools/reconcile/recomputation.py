"""One partition's outputs beside what its input gives."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf

from stream.engine.apply import Applied, apply_rules
from stream.engine.book import Book
from stream.events.base import Event
from stream.events.refusal import Refusal
from stream.kafka import topics
from stream.kafka.cluster import Cluster
from stream.kafka.runtime.job import Incoming
from stream.kafka.tools.reconcile import earlier
from stream.kafka.tools.reconcile.difference import difference
from stream.kafka.tools.retained import PastRefusals
from stream.kafka.worker import upgrade
from stream.kafka.worker.processor import subject_of
from stream.results.capital_events import CapitalEvent
from stream.results.triggers import TriggerEvent
from stream.rules.exact import money

_NOUNS = {topics.CAPITAL_EVENTS: "capital event", topics.TRIGGER_EVENTS: "trigger event"}


class Recomputation:
    """Give it the outputs first, and then the input."""

    def __init__(self, cluster: Cluster, applied: int, taken_over_at: int | None) -> None:
        """Offsets of `events`: how far it is applied, and from where this release applied it."""
        self._cluster, self._applied = cluster, applied
        self._taken_over_at = inf if taken_over_at is None else taken_over_at
        self._is_taken_over = False  # whether the input has reached that offset
        self._book, self._refusals = Book(), PastRefusals()
        self._ledgers: defaultdict[upgrade.Subject, list[bytes | None]] = defaultdict(list)
        # The ledgers on which this release's first record has been seen.
        self._continued: set[str] = set(topics.LEDGERS) if taken_over_at == 0 else set()
        # How many of a deal's events an earlier release published, and how many the input gives.
        self._earlier: Counter[upgrade.Subject] = Counter()
        self._accounted: Counter[upgrade.Subject] = Counter()
        self._latest: dict[upgrade.Subject, bytes | None] = {}
        self._first_difference: dict[upgrade.Subject, str] = {}
        # Subjects changed since the workers' last commit, whose result matched along the way.
        self._matched: set[upgrade.Subject] = set()

    def published(self, record: Incoming) -> None:
        """Take in a record of one of the outputs."""
        name = record.topic.removeprefix(self._cluster.settings.topic(""))
        subject = name, (record.key or b"").decode(errors="replace")
        if name == topics.DEAD_LETTERS:
            self._refusals.note(record)
        elif name not in topics.LEDGERS:
            self._latest[subject] = record.value
        else:
            self._ledgers[subject].append(record.value)
            if self._taken_over_at < inf and _is_by_this_release(record):
                self._continued.add(name)
            if name not in self._continued:
                self._earlier[subject] += 1

    def recompute(self, record: Incoming) -> None:
        """Apply the next record of `events`, and compare the ledger events that it gives."""
        if record.offset >= self._taken_over_at and not self._is_taken_over:
            self._take_over()
        try:
            event = self._refusals.applied_here(record, self._cluster.partitions)
            if event:
                self._apply(event, due=record.offset < self._applied)
        except Refusal:
            pass  # a dead letter, which changes no figure

    def _apply(self, event: Event, due: bool) -> None:
        """`due` says that the workers have applied the event, so its outputs must be there."""
        subject = subject_of(event)
        if not due and not self._latest_difference(subject):
            self._matched.add(subject)
        applied = self._book.apply(event)
        if self._is_taken_over:
            self._expect(event.subject, applied, due)

    def _take_over(self) -> None:
        """Do what the worker did: continue from the earlier ledgers, under this release's rules."""
        self._is_taken_over = True
        for deal_id, deal in self._book.deals.items():
            if self._resume_ledgers(deal_id):
                self._expect(deal_id, apply_rules(deal, upgrade.RELEASE), due=True)

    def _resume_ledgers(self, deal_id: str) -> bool:
        """Set the deal to where the earlier release's ledgers end. False if one is broken."""
        deal = self._book.deals[deal_id]
        history = {}
        for name in topics.LEDGERS:
            count = self._accounted[name, deal_id] = self._earlier[name, deal_id]
            history[name] = self._ledgers[name, deal_id][:count]
        try:
            deal.published = earlier.last_capital(history[topics.CAPITAL_EVENTS])
            deal.published_triggers = earlier.last_triggers(history[topics.TRIGGER_EVENTS])
        except earlier.BrokenLedger as fault:
            self._first_difference[topics.CAPITAL_EVENTS, deal_id] = f"{deal_id}: {fault}"
            return False
        return True

    def _expect(self, deal_id: str, applied: Applied, due: bool) -> None:
        for capital_event in applied.capital_events:
            self._expect_on((topics.CAPITAL_EVENTS, deal_id), capital_event, due)
        for trigger_event in applied.trigger_events:
            self._expect_on((topics.TRIGGER_EVENTS, deal_id), trigger_event, due)

    def _expect_on(
        self, ledger: upgrade.Subject, expected: CapitalEvent | TriggerEvent, due: bool
    ) -> None:
        self._accounted[ledger] += 1
        name, deal_id = ledger
        events = self._ledgers[ledger]
        is_there = expected.sequence <= len(events)
        wrong = difference(events[expected.sequence - 1] if is_there else None, expected)
        if wrong and (is_there or due):
            text = f"{deal_id}: {_NOUNS[name]} {expected.sequence} {wrong}"
            self._first_difference.setdefault(ledger, text)

    def _latest_difference(self, subject: upgrade.Subject) -> str | None:
        name, subject_id = subject
        current = self._book.status if name == topics.DEAL_STATUS else self._book.join_up
        return difference(self._latest.get(subject), current(subject_id), not self._is_taken_over)

    def conclude(self) -> Iterator[str]:
        """Every difference, once all of the input is in."""
        if self._taken_over_at == inf:
            yield from self._sums_before_upgrade()
        elif not self._is_taken_over:
            self._take_over()
        yield from self._first_difference.values()
        for (name, deal_id), events in self._ledgers.items():
            given = self._accounted[name, deal_id]
            if len(events) > given:
                yield (
                    f"{deal_id}: {len(events)} {_NOUNS[name]}s were published, and the input "
                    f"gives {given}"
                )
        subjects = {(topics.DEAL_STATUS, deal_id) for deal_id in self._book.deals}
        subjects |= {(topics.JOIN_UPS, portfolio_id) for portfolio_id in self._book.portfolios}
        for name, subject_id in sorted((subjects | set(self._latest)) - self._matched):
            wrong = self._latest_difference((name, subject_id))
            if wrong:
                yield f"{subject_id}: {name} {wrong}"

    def _sums_before_upgrade(self) -> Iterator[str]:
        """Until this release takes over, a ledger need only join up and end at today's RWA."""
        for deal_id, deal in self._book.deals.items():
            today = deal.published.rwa
            if not self._resume_ledgers(deal_id) or (topics.DEAL_STATUS, deal_id) in self._matched:
                continue
            has_figure = deal.calculation.closed or deal.calculation.total()
            if has_figure and deal.published.rwa != today:
                yield (
                    f"{deal_id}: its capital events add up to {money(deal.published.rwa)}, and "
                    f"the input gives {money(today)}"
                )

    @property
    def deals(self) -> int:
        return len(self._book.deals)

    @property
    def earlier_events(self) -> int:
        """How many ledger events an earlier release published."""
        return self._earlier.total()

    def length_of(self, ledger: str) -> int:
        return sum(len(events) for (name, _), events in self._ledgers.items() if name == ledger)


def _is_by_this_release(record: Incoming) -> bool:
    return dict(record.headers).get(upgrade.HEADER) == upgrade.RELEASE.encode()
