"""The steps from a deal's level to its total."""

from datetime import date

from stream.engine.calculation.assessment import ResolvedDeal
from stream.engine.calculation.deal import CAPITAL_RATIO_PCT, DealCalculation, RwaBreakdown
from stream.reports.explain.assumed import assumed_steps
from stream.reports.explain.other_totals import output_floor_steps, risk_transfer_steps
from stream.reports.explain.positions import position_steps
from stream.reports.explain.steps import (
    READING,
    TABLE_2_SOURCE,
    Section,
    Steps,
    amount,
    pct,
    rounded,
    section,
)
from stream.reports.sheet import in_words
from stream.results.deals import DealStatus
from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.crr_2013.early_amortisation import DEEMED_TRAPPING_MARGIN_PCT, LEVELS, TABLE_2
from stream.rules.exact import percent
from stream.rules.registry import BY_DATE

_CONDITIONS = ("liquidity plan", "pro-rata sharing", "90 % repaid", "straight line or slower")


def capital_sections(
    calculation: DealCalculation, now: DealStatus, most_positions: int | None
) -> list[Section]:
    """As many as the deal's input allows: without terms there are none."""
    terms, total = calculation.resolved, calculation.total()
    if terms is None:
        return []
    sections = []
    if not terms.awaits_date:
        sections.append(section("Rule set", _rule_set(terms, now, calculation.law_day)))
        sections.append(section("Conversion factor", _factor(calculation, terms)))
        sections.append(section("Positions", position_steps(calculation, most_positions)))
    if total:
        add_on = _add_on(calculation, terms, total)
        sections.append(section("Originator's interest and add-on", add_on))
        sections.append(section("Total", _total(calculation, terms, total, now)))
    return [
        *sections,
        section("If risk transfer is lost", risk_transfer_steps(calculation, terms, now)),
        section("Output floor", output_floor_steps(calculation, terms, now)),
        section("Assumed, because it was not given", assumed_steps(now)),
    ]


def _rule_set(terms: ResolvedDeal, now: DealStatus, day: date | None) -> Steps:
    if terms.deal.rule_set == BY_DATE:
        began = terms.basis.rules.APPLIES_FROM
        yield f"By date: {day} falls under {now.rule_set}, which applies from {began}"


def _factor(calculation: DealCalculation, terms: ResolvedDeal) -> Steps:
    provision, treatment, now = terms.provision, terms.treatment, calculation.assessment
    if treatment.flat_factor_pct != 0:
        met = zip(_CONDITIONS, provision.conditions, strict=True)
        listed = ", ".join(f"{name} {'yes' if holds else 'no'}" for name, holds in met)
        yield f"Controlled needs all four: {listed}", "CRR 2013 Art. 256(5)"
    yield treatment.reason[:1].upper() + treatment.reason[1:], treatment.article
    if treatment.bands:
        origin = "as the contract states"
        if terms.deal.trapping_point_pct is None and provision.trapping_point_pct is not None:
            origin = "the highest trapping step"
        elif provision.trapping_point_pct is None:
            margin = percent(DEEMED_TRAPPING_MARGIN_PCT)
            origin = f"deemed: the trigger of {pct(provision.trigger_pct)} plus {margin} points"
        yield f"Trapping point {pct(treatment.trapping_point_pct)}, {origin}", TABLE_2_SOURCE
    if now.level and calculation.window:
        at = LEVELS.index(now.level)
        edges = {}  # the rows of Table 2 whose floors bound the level
        if now.next_band is not None:
            edges["at least"] = at
        if at > 0:
            edges["below"] = at - 1
        bounds = " and ".join(
            f"{side} {pct(treatment.bands[row].floor_pct)} ({pct(TABLE_2[row].floor_pct)} of it)"
            for side, row in edges.items()
        )
        average = pct(calculation.window.average_pct)
        yield f"{average} is {bounds}: level {in_words(now.level)}", TABLE_2_SOURCE
    if now.factor_pct is not None:
        yield f"Conversion factor {pct(now.factor_pct)}", treatment.article


def _add_on(calculation: DealCalculation, terms: ResolvedDeal, total: RwaBreakdown) -> Steps:
    interests, pool = terms.interests, calculation.pool
    if not (interests and pool and terms.provision.originator):
        yield "The bank is not the originator, so it has neither.", "CRR 2013 Art. 256(1)"
        return
    weight, investors = pct(interests.average_weight_pct), amount(interests.investors)
    rules = terms.basis.rules
    if pool.trust_originators is not None and pool.trust_investors:
        yield (
            f"Its share of trust {terms.deal.trust_id}: the trust's originator's interest "
            f"{amount(pool.trust_originators)} × its investors' interest "
            f"{amount(pool.drawn.investors)} / that of all series {amount(pool.trust_investors)} = "
            f"{amount(pool.drawn.originators)}",
            READING,
        )
    if interests.investors != pool.drawn.investors:
        yield (
            f"Undrawn {amount(pool.undrawn)} is shared pro rata: investors' interest "
            f"{amount(pool.drawn.investors)} becomes {investors}, originator's "
            f"{amount(pool.drawn.originators)} becomes {amount(interests.originators)}",
            rules.UNDRAWN_ARTICLE,
        )
    elif interests != pool.drawn:
        yield (
            f"Undrawn {amount(pool.undrawn)} stays with the originator, whose interest of "
            f"{amount(pool.drawn.originators)} becomes {amount(interests.originators)}",
            rules.UNDRAWN_ARTICLE,
        )
    if not terms.basis.terms.risk_transfer:
        yield (
            f"The whole pool is the originator's: (investors' {investors} + originator's "
            f"{amount(interests.originators)}) × pool weight {weight} = "
            f"{rounded(total.originators_interest)}, with no add-on",
            rules.RISK_TRANSFER_ARTICLE,
        )
        return
    yield (
        f"Originator's interest {amount(interests.originators)} × pool weight {weight} = "
        f"{rounded(total.originators_interest)}",
        "CRR 2013 Art. 256(2)" if rules is crr_2013 else "CRR 2019 Art. 247(1)",
    )
    if interests.originators:
        yield (
            "That interest must not be subordinate: enter a subordinated part of it as a position",
            "CRR 2013 Art. 256(2)" if rules is crr_2013 else READING,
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
    elif terms.deal.elect_cap and terms.basis.terms.risk_transfer:
        yield "The elected cap is not open to an investor on this method."
    yield (
        f"Positions {rounded(total.positions)} + originator's interest "
        f"{rounded(total.originators_interest)} + add-on {rounded(total.add_on)} = RWA "
        f"{rounded(total.total)} {now.currency}"
    )
    yield f"Capital: {CAPITAL_RATIO_PCT} % of it = {now.capital:,}", "CRR Art. 92(1)(c)"
    if now.deductions:
        yield (
            f"Deducted from own funds, outside the cap: gain on sale {rounded(terms.gain_on_sale)} "
            f"+ positions {rounded(calculation.holdings.deducted)} = {now.deductions:,}",
            "CRR Art. 32(1), 36(1)(k)",
        )
