"""The steps of a portfolio's AQR join-up."""

from stream.reports.explain.steps import Section, Steps, pct, section
from stream.results.join_ups import AqrParameters, JoinedUpYear, JoinUp
from stream.rules.aqr.join_up import SOURCE


def explain_join_up(join_up: JoinUp) -> list[Section]:
    sections = [
        section(join_up.portfolio_id, _heading(join_up)),
        section("AQR parameters", _parameters(join_up.aqr) if join_up.aqr else ()),
        *(section(f"{year.scenario}, year {year.year}", _year(year)) for year in join_up.years),
        section("Trapline's assumptions", join_up.assumptions),
    ]
    return [part for part in sections if part.steps]


def _heading(join_up: JoinUp) -> Steps:
    yield f"Segment {join_up.segment}; treatment: {join_up.treatment}"
    yield join_up.rule
    if join_up.opening_provisions is not None:
        stock = f"Opening provisions with the review's adjustment: {join_up.opening_provisions:,}"
        yield stock, f"{SOURCE}, 2.1.4"


def _parameters(aqr: AqrParameters) -> Steps:
    yield (
        f"Unadjusted: PI {pct(aqr.pi_pct)}, LGI {pct(aqr.lgi_pct)}, "
        f"expected loss {aqr.expected_loss:,}"
    )
    effects = {"New information": aqr.new_information}
    if aqr.portfolio_improvement:
        effects["Portfolio improvement"] = aqr.portfolio_improvement
    for name, effect in effects.items():
        moves = f"PI {effect.pi_pct:+}, LGI {effect.lgi_pct:+} points"
        yield f"{name}: {moves}, expected loss {effect.expected_loss:+,}", f"{SOURCE}, 2.1"
    yield (
        f"Adjusted: PI {pct(aqr.adjusted_pi_pct)}, LGI {pct(aqr.adjusted_lgi_pct)}, "
        f"expected loss {aqr.adjusted_expected_loss:,}"
    )


def _year(year: JoinedUpYear) -> Steps:
    for name, value in {"PD": year.pd, "LGD new": year.lgd_new, "LGD old": year.lgd_old}.items():
        if value:
            paragraph, _, rule = value.rule.partition(": ")
            move = f"{name} {pct(value.bank_pct)} -> {pct(value.joined_up_pct)}"
            yield f"{move}: {rule}", f"{SOURCE}, {paragraph}"
    flows = year.flows
    if flows and year.flows_before:
        yield (
            f"Provision flow: new defaults {flows.new_defaults:,} + old {flows.old_defaults:,} + "
            f"IBNR {flows.ibnr:,} (coverage {pct(flows.ibnr_coverage_pct)}, which may not drop) = "
            f"{flows.total:,}; before the join-up {year.flows_before.total:,}",
            "Trapline's assumption",
        )
