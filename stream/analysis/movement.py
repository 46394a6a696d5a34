"""Attributes a change in RWA by moving a deal's inputs to another day's, a cause at a time."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from typing import NamedTuple

from stream.analysis.as_of import Entity
from stream.analysis.timeline import Inputs, by_deal, inputs_on
from stream.analysis.trusts import total_warnings
from stream.engine.calculation.assessment import Clause
from stream.engine.deal_state import DealState
from stream.engine.status import status
from stream.events.base import Deletion, Event
from stream.results.deals import DealStatus
from stream.results.movements import CAUSES, DealMovement, Movement, MovementCause
from stream.rules.exact import Cents, money, money_or_none

_POOL_SIZE = (
    "investors_interest",
    "originators_interest",
    "undrawn_exposure",
    "undrawn_standardised_exposure",
    "revolving_share_pct",
)
_RATINGS = (
    "cqs", "rating_sp", "rating_moodys", "rating_fitch", "rating_dbrs", "short_term",
    "cqs_scale", "counterparty_risk_weight_pct", "senior_rated_risk_weight_pct",
)  # fmt: skip
_POSITION_SIZE = ("amount", "nominal", "conversion_factor_pct")
# The steps, in order: a cause, the type that it moves, and which fields. None moves all the rest.
_STEPS: tuple[tuple[MovementCause, str, tuple[str, ...] | None], ...] = (
    ("pool_size", "pool", _POOL_SIZE),
    ("spread_level", "excess_spread", None),
    ("pool_risk", "pool", None),
    ("ratings", "position", _RATINGS),
    ("position_size", "position", _POSITION_SIZE),
    ("collateral", "collateral", None),
    *(
        ("terms_and_rules", kind, None)
        for kind in ("position", "deal", "trapping_step", "trigger", "measure", "declaration")
    ),
)
# An entity that appears or goes away does so whole, under these.
_COMINGS_AND_GOINGS = ("pool_size", "position_size")


class _Figure(NamedTuple):
    currency: str | None
    rwa: Cents | None
    missing: tuple[str, ...]


def movement(
    events: Iterable[Event], opening: date, closing: date, days_pick_law: bool = True
) -> Movement:
    """Each deal's change between the two days, by cause.

    Without `days_pick_law`, each deal follows the law of its own latest input.
    """
    deals: list[DealMovement] = []
    series_before: list[DealStatus] = []
    series_after: list[DealStatus] = []
    for deal_id, own in by_deal(events).items():
        walk = Walk(deal_id)
        walk.to(inputs_on(own, opening), opening if days_pick_law else None)
        series_before += walk.as_series()
        deals += walk.to(inputs_on(own, closing), closing if days_pick_law else None)
        series_after += walk.as_series()
    warnings = dict.fromkeys(total_warnings(series_before) + total_warnings(series_after))
    return Movement(
        opening_day=opening, closing_day=closing, deals=tuple(deals), warnings=tuple(warnings)
    )


class Walk:
    """One deal, taken from each day's inputs to the next's."""

    def __init__(self, deal_id: str, stand_in: Clause | None = None) -> None:
        self._state = DealState(deal_id, stand_in)
        self.calculation = self._state.calculation
        self._inputs: Mapping[Entity, Event] = {}

    def to(self, inputs: Inputs, reporting_day: date | None = None) -> list[DealMovement]:
        """Move to these inputs, and say what that did: two rows if the currency changed."""
        before = self._figure()
        causes = self._attribute(inputs, reporting_day, before.rwa)
        after = self._figure()
        if before.rwa is not None and after.rwa is not None and before.currency == after.currency:
            return [self._row(after.currency, before.rwa, after.rwa, causes)]
        if after.missing:
            note = f"no closing figure: it awaits {', '.join(after.missing)}"
            return [self._row(before.currency or after.currency, before.rwa, None, {}, (note,))]
        rows = []
        if before.rwa is not None:
            rows.append(self._row(before.currency, before.rwa, 0, {"closed_deals": -before.rwa}))
        if after.rwa is not None:
            note = f"counted as new: on the first day it awaited {', '.join(before.missing)}"
            notes = (note,) if before.missing else ()
            rows.append(self._row(after.currency, 0, after.rwa, {"new_deals": after.rwa}, notes))
        return rows

    def as_series(self) -> list[DealStatus]:
        """Its status as it stands, if it is a series of a trust."""
        current = status(self._state) if self.calculation.trust_id else None
        return [current] if current else []

    def _attribute(
        self, inputs: Inputs, reporting_day: date | None, rwa: Cents | None
    ) -> dict[MovementCause, Cents]:
        calculation, causes = self.calculation, dict.fromkeys(CAUSES, 0)
        # By type and entity, where each that differs must get to.
        targets: defaultdict[str, dict[Entity, Event]] = defaultdict(dict)
        for entity, last in {**self._inputs, **inputs.events}.items():
            if entity not in inputs.events:
                targets[last.type][entity] = Deletion.model_validate(last.key_fields())
            elif last is not self._inputs.get(entity):
                targets[last.type][entity] = last
        current = dict(self._inputs)
        self._inputs = inputs.events

        def take_difference(cause: MovementCause) -> None:
            """A step that leaves the deal incomplete hands its part to the next one."""
            nonlocal rwa
            total = calculation.total()
            if rwa is not None and total:
                causes[cause] += total.total - rwa
                rwa = total.total

        # The law stays that of the first day until the last step, so that its change shows apart.
        calculation.report_on(calculation.law_day)
        for cause, kind, fields in _STEPS:
            for entity, target in targets[kind].items():
                moved = _moved(current.get(entity), target, cause, fields)
                if moved and moved is not current.get(entity):
                    calculation.update(moved)
                    current[entity] = moved
            if targets[kind] and cause != "terms_and_rules":
                take_difference(cause)
        calculation.amend(inputs.amendments.schedule() if inputs.amendments else ())
        calculation.report_on(reporting_day)
        take_difference("terms_and_rules")
        return causes

    def _figure(self) -> _Figure:
        calculation = self.calculation
        total, terms = calculation.total(), calculation.deal
        exists = not calculation.closed and any(not e.deleted for e in self._inputs.values())
        return _Figure(
            currency=terms.currency if terms else None,
            rwa=total.total if total else None,
            missing=calculation.missing() if exists and not total else (),
        )

    def _row(
        self,
        currency: str | None,
        opening: Cents | None,
        closing: Cents | None,
        causes: Mapping[MovementCause, Cents],
        notes: tuple[str, ...] = (),
    ) -> DealMovement:
        return DealMovement(
            deal_id=self._state.deal_id,
            currency=currency,
            opening=money_or_none(opening),
            closing=money_or_none(closing),
            causes={cause: money(causes.get(cause, 0)) for cause in CAUSES} if causes else {},
            notes=notes,
        )


def _moved(
    old: Event | None, new: Event, cause: MovementCause, fields: tuple[str, ...] | None
) -> Event | None:
    """The entity once this step has moved its fields. None if the step leaves it alone."""
    if fields is None:
        return new
    if old is None or old.deleted or new.deleted:
        return new if cause in _COMINGS_AND_GOINGS else None
    differing = {
        name: getattr(new, name) for name in fields if getattr(new, name) != getattr(old, name)
    }
    return old.model_copy(update=differing) if differing else None
