"""A portfolio's finding, joined up with the bank's stress parameters."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby

from stream.events.aqr import BASE_SCENARIO, AqrFinding, Projection, RatingBucket
from stream.results.join_ups import (
    AqrParameters,
    Effect,
    JoinedUpYear,
    JoinUp,
    Parameter,
    ProvisionFlows,
)
from stream.rules.aqr import join_up as rules
from stream.rules.aqr import provisions
from stream.rules.aqr.join_up import Adjusted, Move, Parameters, Review
from stream.rules.exact import (
    ZERO,
    Fraction,
    cents,
    exact,
    exact_or_none,
    money,
    percent,
    percent_or_none,
)
from stream.rules.inputs import need


def join_up(finding: AqrFinding) -> JoinUp:
    joining = _Joining(finding)
    years = tuple(joining.years())
    first = years[0] if years else None
    opening = None
    if finding.provisions is not None:
        opening = money(cents(exact(finding.provisions) + exact(finding.provision_adjustment)))
    return JoinUp(
        portfolio_id=finding.portfolio_id,
        segment=finding.segment,
        treatment=joining.decision.treatment,
        rule=joining.decision.rule,
        el_deviation_pct=percent_or_none(joining.decision.deviation_pct),
        pd_pit_pct=first.pd.joined_up_pct if first else None,
        lgd_pit_pct=first.lgd_new.joined_up_pct if first else None,
        lgd_old_pct=first.lgd_old.joined_up_pct if first and first.lgd_old else None,
        opening_provisions=opening,
        aqr=joining.aqr_parameters(),
        years=years,
        assumptions=tuple(joining.assumptions),
    )


class _Joining:
    """The decision on one finding, and the assumptions that its years turn out to rest on."""

    def __init__(self, finding: AqrFinding) -> None:
        self.finding = finding
        self.review = _review(finding)
        self.ead, self.reclassified = exact_or_none(finding.ead), exact(finding.reclassified_ead)
        if finding.buckets:
            self.ead = sum((exact(bucket.ead) for bucket in finding.buckets), ZERO)
            self.reclassified = sum((exact(b.reclassified_ead) for b in finding.buckets), ZERO)
        loss = self.coverage = None
        if self.review:
            before, _, after = self.review
            loss = Move(*(each.expected_loss(self.ead or ZERO) for each in (before, after)))
        if finding.npe_coverage_pct is not None:
            adjusted = _given(finding.adjusted_npe_coverage_pct)
            self.coverage = Move(exact(finding.npe_coverage_pct), adjusted)
        self.decision = rules.decide(
            segment=finding.segment,
            loss=loss,
            coverage=self.coverage,
            threshold_pct=exact(finding.materiality_threshold_pct),
            prescribed_provisioning=finding.prescribed_provisioning,
        )
        self.assumptions: dict[str, None] = {}  # an ordered set
        if self.decision.treatment != "none":
            self.assumptions[rules.ASSUMPTIONS["materiality"]] = None
        if self.decision.new_defaults_stand == rules.COVERAGE_ALONE:
            self.assumptions[rules.ASSUMPTIONS["coverage"]] = None
        if self.decision.treatment == "full" and finding.projections:
            self.assumptions[rules.ASSUMPTIONS[finding.horizon]] = None

    def years(self) -> Iterator[JoinedUpYear]:
        finding = self.finding
        if finding.pd_pit_pct is not None and finding.lgd_pit_pct is not None:
            own = Projection(
                scenario=BASE_SCENARIO,
                year=1,
                pd_pit_pct=finding.pd_pit_pct,
                lgd_pit_pct=finding.lgd_pit_pct,
                lgd_old_pct=finding.lgd_old_pct,
            )
            yield from self._scenario([own], carried=False)
        rows = finding.projections or ()
        first_seen = list(dict.fromkeys(row.scenario for row in rows))
        ordered = sorted(rows, key=lambda row: (first_seen.index(row.scenario), row.year))
        for _, scenario in groupby(ordered, key=lambda row: row.scenario):
            yield from self._scenario(list(scenario), finding.horizon == "carry_through")

    def _scenario(self, rows: list[Projection], carried: bool) -> Iterator[JoinedUpYear]:
        book_before, book = self._opening(adjusted=False), self._opening(adjusted=True)
        for row in rows:
            bank = provisions.Year(
                exact(row.pd_pit_pct),
                exact(row.lgd_pit_pct),
                exact_or_none(row.lgd_old_pct),
                exact_or_none(row.ibnr_coverage_pct),
            )
            pd = self._adjust(bank.pd_pct, "pd_pit_pct", carried)
            new = self._adjust(bank.lgd_new_pct, "lgd_pit_pct", carried)
            old = None
            if bank.lgd_old_pct is not None:
                old = self._adjust(bank.lgd_old_pct, "lgd_old_pct", carried)
            flows_before = flows = None
            if book_before and book:
                self.assumptions[provisions.ASSUMPTION] = None
                joined = provisions.Year(pd.pct, new.pct, old and old.pct, bank.ibnr_coverage_pct)
                book_before, flows_before = _roll(book_before, bank)
                book, flows = _roll(book, joined)
            yield JoinedUpYear(
                scenario=row.scenario,
                year=row.year,
                pd=_parameter(bank.pd_pct, pd),
                lgd_new=_parameter(bank.lgd_new_pct, new),
                lgd_old=_parameter(bank.lgd_old_pct or ZERO, old) if old else None,
                flows_before=flows_before,
                flows=flows,
            )

    def _adjust(self, bank_pct: Fraction, field: str, carried: bool) -> Adjusted:
        decision, is_old = self.decision, field == "lgd_old_pct"
        why_it_stands = decision.old_defaults_stand if is_old else decision.new_defaults_stand
        if why_it_stands:
            return Adjusted(bank_pct, why_it_stands)
        before, _, after = need(self.review, "the review, which a full join-up has")
        move, scaling = Move(before.lgi_pct, after.lgi_pct), "proportional"
        if field == "pd_pit_pct":
            move, scaling = Move(before.pi_pct, after.pi_pct), self.finding.scaling
        elif is_old:
            move = self.coverage or move
            self.assumptions[rules.ASSUMPTIONS["lgd_old"]] = None

        if not carried:
            adjusted = rules.adjust(bank_pct, *move, scaling)
        else:
            # The starting point is the bank's own value, or else the AQR parameter itself.
            start = exact_or_none(getattr(self.finding, field))
            if start is not None:
                move = Move(start, rules.adjust(start, *move, scaling).pct)
            adjusted = rules.carry(bank_pct, move, scaling)
        if adjusted.assumption:
            self.assumptions[adjusted.assumption] = None
        return adjusted

    def _opening(self, adjusted: bool) -> provisions.LoanBook | None:
        finding = self.finding
        if self.ead is None or finding.provisions is None:
            return None
        total, ibnr, moved = exact(finding.provisions), exact(finding.ibnr_provisions), ZERO
        if adjusted:
            total += exact(finding.provision_adjustment)
            ibnr += exact(finding.ibnr_adjustment)
            moved = self.reclassified
        non_performing = exact(finding.non_performing_ead) + moved
        return provisions.opening(self.ead - moved, non_performing, cents(total), cents(ibnr))

    def aqr_parameters(self) -> AqrParameters | None:
        if self.review is None or self.ead is None:
            return None
        ead = self.ead
        before, informed, after = self.review

        def effect(start: Parameters, end: Parameters) -> Effect:
            return Effect(
                pi_pct=percent(end.pi_pct - start.pi_pct),
                lgi_pct=percent(end.lgi_pct - start.lgi_pct),
                expected_loss=money(
                    cents(end.expected_loss(ead)) - cents(start.expected_loss(ead))
                ),
            )

        return AqrParameters(
            pi_pct=percent(before.pi_pct),
            lgi_pct=percent(before.lgi_pct),
            expected_loss=money(cents(before.expected_loss(ead))),
            adjusted_pi_pct=percent(after.pi_pct),
            adjusted_lgi_pct=percent(after.lgi_pct),
            adjusted_expected_loss=money(cents(after.expected_loss(ead))),
            new_information=effect(before, informed),
            portfolio_improvement=effect(informed, after) if self.finding.buckets else None,
        )


def _review(finding: AqrFinding) -> Review | None:
    if finding.buckets:
        return rules.review_buckets([_bucket(bucket) for bucket in finding.buckets])
    if finding.pi_pct is None:
        return None
    before = Parameters(
        exact(finding.pi_pct), _lgi(finding.lgi_pct, finding.cure_rate_pct, finding.lgl_pct)
    )
    after = Parameters(
        _given(finding.adjusted_pi_pct),
        _lgi(finding.adjusted_lgi_pct, finding.adjusted_cure_rate_pct, finding.adjusted_lgl_pct),
    )
    return Review(before, after, after)


def _given(value: Decimal | None) -> Fraction:
    return exact(need(value, "a field that the event's validation requires"))


def _lgi(stated: Decimal | None, cure_rate: Decimal | None, lgl: Decimal | None) -> Fraction:
    if stated is not None:
        return exact(stated)
    return rules.loss_given_impairment_pct(_given(cure_rate), _given(lgl))


def _bucket(bucket: RatingBucket) -> rules.Bucket:
    pi, lgi = bucket.adjusted_pi_pct, bucket.adjusted_lgi_pct
    return rules.Bucket(
        exact(bucket.ead),
        exact(bucket.reclassified_ead),
        Parameters(exact(bucket.pi_pct), exact(bucket.lgi_pct)),
        Parameters(
            exact(bucket.pi_pct if pi is None else pi),
            exact(bucket.lgi_pct if lgi is None else lgi),
        ),
    )


def _parameter(bank_pct: Fraction, adjusted: Adjusted) -> Parameter:
    return Parameter(
        bank_pct=percent(bank_pct), joined_up_pct=percent(adjusted.pct), rule=adjusted.rule
    )


def _roll(
    book: provisions.LoanBook, year: provisions.Year
) -> tuple[provisions.LoanBook, ProvisionFlows]:
    closing, flows = provisions.roll_forward(book, year)
    return closing, ProvisionFlows(
        new_defaults=money(flows.new_defaults),
        old_defaults=money(flows.old_defaults),
        ibnr=money(flows.ibnr),
        total=money(sum(flows)),
        ibnr_coverage_pct=percent(closing.ibnr_coverage_pct),
        closing_provisions=money(closing.specific_provisions + closing.ibnr_provisions),
    )
