"""Every step from a deal's monthly spreads to its total, read from the engine's own figures."""

from collections.abc import Iterator

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.deal import CAPITAL_RATIO_PCT, DealCalculation, RwaBreakdown
from stream.engine.deal_state import DealState
from stream.engine.status import status
from stream.reports.explain.positions import position_steps
from stream.reports.explain.steps import Section, amount, pct, rounded, section
from stream.reports.sheet import level_name
from stream.results.deals import DealStatus
from stream.rules.crr_2013.early_amortisation import DEEMED_TRAPPING_MARGIN_PCT, LEVELS, TABLE_2
from stream.rules.exact import percent
from stream.rules.months import month_name
from stream.rules.triggers.excess_spread import WINDOW_MONTHS

Steps = Iterator[tuple[str, str]]
TABLE_2_SOURCE = "CRR 2013 Art. 256(6)"
READING = "Trapline's reading"
_CONDITIONS = ("liquidity plan", "pro-rata sharing", "90 % repaid", "straight line or slower")


def explain_deal(deal: DealState, most_positions: int | None = None) -> list[Section]:
    now, calculation = status(deal), deal.calculation
    if now is None:
        return []
    terms, total = calculation.resolved, calculation.total()
    sections = [section(now.deal_id, _heading(now, terms))]
    sections.append(section("Three-month average excess spread", _average(calculation)))
    if terms:
        sections.append(section("Conversion factor", _factor(calculation, terms)))
        sections.append(section("Positions", position_steps(calculation, most_positions)))
    if terms and total:
        sections.append(
            section("Originator's interest and add-on", _add_on(calculation, terms, total))
        )
        sections.append(section("Total", _total(calculation, terms, total, now)))
    sections.append(section("Proximity", _proximity(calculation, now)))
    sections.append(section("Warnings", ((warning, "") for warning in now.warnings)))
    return [part for part in sections if part.steps]


def _heading(now: DealStatus, terms: ResolvedDeal | None) -> Steps:
    if terms:
        deal, methods = terms.deal, ", ".join(now.methods) or "no positions"
        about = f"{deal.role}, {deal.approach} approach, amounts in {deal.currency}"
        yield f"{deal.name}: {about}" if deal.name else about[:1].upper() + about[1:], ""
        yield f"Rule set {deal.rule_set}; methods: {methods}", ""
    if now.missing:
        yield f"Incomplete, so there is no total. It awaits: {', '.join(now.missing)}", READING


def _months(calculation: DealCalculation, last: int) -> str:
    spreads = calculation.spreads.by_month
    return ", ".join(
        f"{month_name(month)} {pct(spreads[month]) if month in spreads else 'missing'}"
        for month in range(last - WINDOW_MONTHS + 1, last + 1)
    )


def _average(calculation: DealCalculation) -> Steps:
    window = calculation.window
    if window is None:
        yield "No month is reported.", ""
        return
    yield f"{_months(calculation, window.month)}: mean {pct(window.mean_pct)}", TABLE_2_SOURCE
    if window.held_by is not None:
        yield (
            f"The last complete window ({_months(calculation, window.held_by)}) is lower, and a "
            f"missing report releases no capital: {pct(window.average_pct)} counts",
            READING,
        )
    if window.provisional:
        yield "A month is missing, so the average is provisional.", READING


def _factor(calculation: DealCalculation, terms: ResolvedDeal) -> Steps:
    provision, treatment, now = terms.provision, terms.treatment, calculation.assessment
    if provision.exists and provision.originator and not provision.exemption:
        met = zip(_CONDITIONS, provision.conditions, strict=True)
        listed = ", ".join(f"{name} {'yes' if holds else 'no'}" for name, holds in met)
        yield f"Controlled needs all four: {listed}", "CRR 2013 Art. 256(5)"
    yield treatment.reason[:1].upper() + treatment.reason[1:], treatment.article
    if treatment.bands:
        origin = "as the contract states"
        if provision.trapping_point_pct is None:
            margin = percent(DEEMED_TRAPPING_MARGIN_PCT)
            origin = f"deemed: the trigger of {pct(provision.trigger_pct)} plus {margin} points"
        yield f"Trapping point {pct(treatment.trapping_point_pct)}, {origin}", TABLE_2_SOURCE
    if now.level and calculation.window:
        at = LEVELS.index(now.level)
        edges = [("at least", at)] * (now.next_band is not None) + [("below", at - 1)] * (at > 0)
        bounds = " and ".join(
            f"{side} {pct(treatment.bands[row].floor_pct)} ({pct(TABLE_2[row].floor_pct)} of it)"
            for side, row in edges
        )
        average = pct(calculation.window.average_pct)
        yield f"{average} is {bounds}: level {level_name(now.level)}", TABLE_2_SOURCE
    if now.factor_pct is not None:
        yield f"Conversion factor {pct(now.factor_pct)}", treatment.article


def _add_on(calculation: DealCalculation, terms: ResolvedDeal, total: RwaBreakdown) -> Steps:
    interests, pool = terms.interests, calculation.pool
    if not (interests and pool and terms.provision.originator):
        yield "The bank is not the originator, so it has neither.", "CRR 2013 Art. 256(1)"
        return
    weight, investors = pct(interests.average_weight_pct), amount(interests.investors)
    if interests != pool.drawn:
        yield (
            f"Undrawn {amount(pool.undrawn)} is shared pro rata: investors' interest "
            f"{amount(pool.drawn.investors)} becomes {investors}, originator's "
            f"{amount(pool.drawn.originators)} becomes {amount(interests.originators)}",
            "CRR 2013 Art. 265(2)",
        )
    yield (
        f"Originator's interest {amount(interests.originators)} × pool weight {weight} = "
        f"{rounded(total.originators_interest)}",
        "CRR 2013 Art. 256(2)",
    )
    before_cap, share = total.add_on_before_cap, pct(interests.revolving_share_pct)
    if not calculation.assessment.factor_pct:
        yield "The conversion factor is 0, so the add-on is 0.00", terms.treatment.article
        return
    yield (
        f"Investors' interest {investors} × revolving share {share} × factor "
        f"{pct(calculation.assessment.factor_pct)} × pool weight {weight} = {rounded(before_cap)}",
        "CRR 2013 Art. 256(5)",
    )
    yield (
        f"Cap: {share} × (unsecuritised {amount(interests.unsecuritised_rwa())} − tranches held "
        f"{rounded(total.tranches)}), at least 0 = "
        f"{rounded(interests.room_under_cap(total.tranches))}. It "
        f"{'binds' if total.add_on < before_cap else 'does not bind'}: add-on "
        f"{rounded(total.add_on)}",
        "CRR 2013 Art. 256(4)",
    )


def _total(
    calculation: DealCalculation, terms: ResolvedDeal, total: RwaBreakdown, now: DealStatus
) -> Steps:
    if total.cap:
        yield (
            f"Elected cap: {total.cap.working} = {rounded(total.cap.rwa)}. The tranches' "
            f"{rounded(calculation.holdings.tranches_rwa)} count as {rounded(total.tranches)}",
            total.cap.article,
        )
    elif terms.deal.elect_cap:
        yield "The elected cap is not open to an investor on this method.", ""
    yield (
        f"Positions {rounded(total.positions)} + originator's interest "
        f"{rounded(total.originators_interest)} + add-on {rounded(total.add_on)} = RWA "
        f"{rounded(total.total)} {now.currency}",
        "",
    )
    yield f"Capital: {CAPITAL_RATIO_PCT} % of it = {now.capital:,}", "CRR Art. 92(1)(c)"
    if now.deductions:
        yield (
            f"Deducted from own funds, outside the cap: gain on sale {rounded(terms.gain_on_sale)} "
            f"+ positions {rounded(calculation.holdings.deducted)} = {now.deductions:,}",
            "CRR Art. 32(1), 36(1)(k)",
        )


def _proximity(calculation: DealCalculation, now: DealStatus) -> Steps:
    if now.headroom_to_trigger_pct is not None:
        yield (
            f"Average {pct(now.average_pct)} − trigger {pct(now.trigger_pct)} = headroom "
            f"{now.headroom_to_trigger_pct} points: the trigger is "
            f"{'breached' if now.trigger_breached else 'not breached'}",
            "",
        )
    two = calculation.window.latest_two_pct if calculation.window else None
    if now.next_month_for_next_level_pct is not None and calculation.assessment.band:
        yield (
            f"Next month below 3 × {pct(calculation.assessment.band.floor_pct)} − the last two "
            f"months' {pct(two)} = {pct(now.next_month_for_next_level_pct)} means level "
            f"{now.next_level}",
            "",
        )
    if now.rwa_at_next_level is not None:
        cost = f"{now.rwa_at_next_level:,}, which is {now.next_level_cost:,} more"
        yield f"At level {now.next_level} the RWA would be {cost}", ""
    if now.next_month_for_trigger_pct is not None:
        yield (
            f"Next month at 3 × {pct(now.trigger_pct)} − the last two months' {pct(two)} = "
            f"{pct(now.next_month_for_trigger_pct)} puts the average on the trigger",
            "",
        )
