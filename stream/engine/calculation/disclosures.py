"""What a deal's figure takes on trust: the defaults it rests on, and the doubts about its input."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from itertools import islice

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.deal import DealCalculation, RwaBreakdown
from stream.engine.calculation.floor_base import floor_base
from stream.engine.calculation.holdings import HeldPositions
from stream.engine.calculation.warnings import MOST_SHOWN
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.exact import Cents, Fraction, cents, exact, money, percent, weighted
from stream.rules.inputs import Missing
from stream.rules.months import last_month_ended_by, month_name
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD

# Attachment points are stated to two places, so a tranche may be this much thicker than they say.
ROUNDING_OF_POINTS_PCT = Decimal("0.01")
_MISSING_MONTH = frozenset({SPREAD})


def assumed(calculation: DealCalculation, total: RwaBreakdown | None) -> tuple[str, ...]:
    """The omitted fields whose defaults may lower this deal's capital."""
    resolved, window = calculation.resolved, calculation.window
    if resolved is None:
        return ()
    leans_on = [resolved.leans_on, *calculation.holdings.leans_on]
    if total and total.cap:
        leans_on.append(total.cap.leans_on)
    if window and window.provisional and resolved.spread_sets_add_on:
        leans_on.append(_MISSING_MONTH)
    stated = resolved.stated | {"as_of"} if calculation.reporting_day else resolved.stated
    return _omitted(stated, *leans_on)


@lru_cache(maxsize=4096)
def _omitted(stated: frozenset[str], *leans_on: frozenset[str]) -> tuple[str, ...]:
    return tuple(sorted(frozenset().union(*leans_on) - stated))


def warnings(
    calculation: DealCalculation, total: RwaBreakdown | None, omitted: tuple[str, ...]
) -> Iterator[str]:
    """`omitted` is what `assumed` gave."""
    resolved = calculation.resolved
    if resolved is None:
        return
    yield from resolved.warnings
    if resolved.basis.rules is crr_2013:
        if resolved.provision.originator and resolved.basis.terms.risk_transfer:
            yield from _about_add_on(calculation, resolved)
    elif "cqs_scale" in omitted:
        yield (
            "cqs is read on the scale of 2019, where step 4 is AA-; before 2019 it was A, or BB "
            "for a standardised bank: give cqs_scale, or the agency's rating"
        )
    if total and total.cap and total.cap.warning:
        yield total.cap.warning
    yield from _about_sizes(calculation, resolved)
    yield from _about_maturity(calculation)
    if total and resolved.basis.floor:
        try:
            floor_base(resolved, calculation.holdings)
        except Missing as absent:
            yield f"standardised_rwa needs {absent.awaited}"


def _about_sizes(calculation: DealCalculation, resolved: ResolvedDeal) -> Iterator[str]:
    """Both the weights and an elected cap take it that what is held fits into the pool."""
    if calculation.pool is None:
        return
    held, investors = calculation.holdings.tranches_cents, cents(calculation.pool.drawn.investors)
    if held and held >= investors and resolved.provision.originator and resolved.deal.risk_transfer:
        yield (
            "the tranches held are as large as investors_interest: either that is too low, or "
            "no risk is transferred and risk_transfer should be false"
        )
    elif held > investors:
        yield (
            f"the tranches held, {money(held):,}, exceed investors_interest, {money(investors):,}"
        )
    else:
        yield from islice(_overfull_tranches(calculation.holdings, investors), MOST_SHOWN)


def _overfull_tranches(holdings: HeldPositions, investors: Cents) -> Iterator[str]:
    for (lower, upper), held in sorted(holdings.nominal_by_tranche.items()):
        if held * 100 > (upper - lower + ROUNDING_OF_POINTS_PCT) * investors:
            size = weighted(Fraction(investors, 100), exact(upper - lower))
            yield (
                f"the positions held from {percent(exact(lower))} to {percent(exact(upper))} %, "
                f"{money(held):,}, exceed that tranche of investors_interest, {money(size):,}"
            )


def _about_maturity(calculation: DealCalculation) -> Iterator[str]:
    day, holdings, repaid = calculation.law_day, calculation.holdings, calculation.repaid_month()
    if matured := holdings.maturities.before(day):
        first = min(matured)
        others = f", like {len(matured) - 1:,} more," if len(matured) > 1 else ""
        yield (
            f"position {first}{others} matured before {day} and is still weighted: delete it, or "
            "correct its maturity_date"
        )
    elif repaid and (
        holdings.tranches_cents or (calculation.pool and calculation.pool.drawn.investors)
    ):
        yield (
            f"it was repaid in {month_name(repaid)}, but its investors_interest or its tranches "
            "are still weighted: set them to 0"
        )


def _about_add_on(calculation: DealCalculation, resolved: ResolvedDeal) -> Iterator[str]:
    tests = calculation.triggers.tests
    if len(tests) > (OWN_TRIGGER in tests):
        yield from _against_stated_tests(calculation, resolved)
    if not resolved.spread_sets_add_on:
        return
    began, now = calculation.early_amortisation_month(), calculation.assessment.band
    if began and now and now.factor_pct < resolved.treatment.bands[-1].factor_pct:
        yield (
            f"early amortisation began in {month_name(began)}, yet the add-on follows today's "
            "spread: that is the letter of CRR 2013 Art. 256(6), and may understate the risk"
        )
    trap = resolved.treatment.trapping_point_pct
    step = calculation.spread_account.trapping_point_pct(calculation.spreads.latest)
    if trap is not None and step is not None and step > trap:
        yield f"trapping_point_pct sets the add-on, but a step already traps below {percent(step)}"
    window, day = calculation.window, calculation.as_of
    if window and day and calculation.spreads.is_behind(last_month_ended_by(day)):
        yield (
            f"the add-on rests on the spread of {month_name(window.month)}, but other input runs "
            f"to {day}"
        )


def _against_stated_tests(calculation: DealCalculation, resolved: ResolvedDeal) -> Iterator[str]:
    provision, latest = resolved.provision, calculation.triggers.latest_month
    denied = not provision.exists or provision.exemption == "non_performance_trigger"
    own_levels = {
        "early_amortisation": ("trigger_pct", provision.trigger_pct),
        "trapping": ("the trapping point", resolved.treatment.trapping_point_pct),
    }
    for name, watched in sorted(calculation.triggers.tests.items()):
        test = watched.test
        if name == OWN_TRIGGER or (latest is not None and not watched.in_force(latest)):
            continue
        if denied and test.consequence == "early_amortisation":
            cause = "exemption" if provision.exists else "early_amortisation false"
            yield f"trigger {name} starts early amortisation, but {cause} removes the add-on"
        elif resolved.spread_sets_add_on and test.measure == SPREAD and test.direction == "below":
            field, own = own_levels.get(test.consequence, ("", None))
            if own is not None and test.threshold is not None and test.threshold > own:
                yield f"trigger {name} is above {field}, which is what sets the add-on"
