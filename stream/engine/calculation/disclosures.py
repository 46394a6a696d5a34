"""What a deal's figure takes on trust: the defaults it rests on, and the doubts about its input."""

from collections.abc import Iterator
from functools import lru_cache

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.deal import DealCalculation, RwaBreakdown
from stream.engine.calculation.floor_base import floor_base
from stream.engine.calculation.triggers import USUAL_DELAY_MONTHS
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.exact import cents, percent
from stream.rules.inputs import Missing
from stream.rules.months import last_month_ended_by, month_name
from stream.rules.triggers.performance import OWN_TRIGGER, SPREAD

_MISSING_MONTH = frozenset({SPREAD})


def assumed(calculation: DealCalculation, total: RwaBreakdown | None) -> tuple[str, ...]:
    """The omitted fields whose defaults may lower this deal's capital."""
    terms, window = calculation.resolved, calculation.window
    if terms is None:
        return ()
    leans_on = [terms.leans_on, *calculation.holdings.leans_on]
    if total and total.cap:
        leans_on.append(total.cap.leans_on)
    if window and window.provisional and terms.spread_sets_add_on:
        leans_on.append(_MISSING_MONTH)
    return _omitted(terms.stated, *leans_on)


@lru_cache(maxsize=4096)
def _omitted(stated: frozenset[str], *leans_on: frozenset[str]) -> tuple[str, ...]:
    return tuple(sorted(frozenset().union(*leans_on) - stated))


def warnings(
    calculation: DealCalculation, total: RwaBreakdown | None, omitted: tuple[str, ...]
) -> Iterator[str]:
    """`omitted` is what `assumed` gave."""
    terms = calculation.resolved
    if terms is None:
        return
    yield from terms.warnings
    if terms.basis.rules is crr_2013:
        if terms.provision.originator and terms.basis.terms.risk_transfer:
            yield from _about_add_on(calculation, terms)
    elif "cqs_scale" in omitted:
        yield (
            "cqs is read on the scale of 2019, where step 4 is AA-; before 2019 it was A, or BB "
            "for a standardised bank: give cqs_scale, or the agency's rating"
        )
    if total and total.cap and total.cap.warning:
        yield total.cap.warning
    if calculation.pool and terms.provision.originator and terms.basis.terms.risk_transfer:
        held = calculation.holdings.tranches_cents
        if held and held >= cents(calculation.pool.drawn.investors):
            yield (
                "the tranches held are as large as investors_interest: either that is too low, or "
                "no risk is transferred and risk_transfer should be false"
            )
    if total and terms.basis.floor:
        try:
            floor_base(terms, calculation.holdings)
        except Missing as absent:
            yield f"standardised_rwa needs {absent.awaited}"


def _about_add_on(calculation: DealCalculation, terms: ResolvedDeal) -> Iterator[str]:
    tests = calculation.triggers.tests
    if len(tests) > (OWN_TRIGGER in tests):
        yield from _against_declared_tests(calculation, terms)
    if not terms.spread_sets_add_on:
        return
    trap, step = terms.treatment.trapping_point_pct, calculation.spread_account.trapping_point_pct()
    if trap is not None and step is not None and step > trap:
        yield f"trapping_point_pct sets the add-on, but a step already traps below {percent(step)}"
    window, day = calculation.window, calculation.as_of
    if window and day and last_month_ended_by(day) - window.month > USUAL_DELAY_MONTHS:
        yield (
            f"the add-on rests on the spread of {month_name(window.month)}, but other input runs "
            f"to {day}"
        )


def _against_declared_tests(calculation: DealCalculation, terms: ResolvedDeal) -> Iterator[str]:
    provision, latest = terms.provision, calculation.triggers.latest_month
    denied = not provision.exists or provision.exemption == "non_performance_trigger"
    own_levels = {
        "early_amortisation": ("trigger_pct", provision.trigger_pct),
        "trapping": ("the trapping point", terms.treatment.trapping_point_pct),
    }
    for name, watched in sorted(calculation.triggers.tests.items()):
        test = watched.test
        if name == OWN_TRIGGER or (latest is not None and not test.in_force(latest)):
            continue
        if denied and test.consequence == "early_amortisation":
            cause = "exemption" if provision.exists else "early_amortisation false"
            yield f"trigger {name} starts early amortisation, but {cause} removes the add-on"
        elif terms.spread_sets_add_on and test.measure == SPREAD and test.direction == "below":
            field, own = own_levels.get(test.consequence, ("", None))
            if own is not None and test.threshold is not None and test.threshold > own:
                yield f"trigger {name} is above {field}, which is what sets the add-on"
