"""The events that describe a deal: its terms, its pool and its monthly excess spread."""

from decimal import Decimal
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from stream.events.base import Event, Strict
from stream.events.fields import (
    Amount,
    Currency,
    Date,
    EffectiveNumber,
    Identifier,
    Month,
    MonthCount,
    PeriodLength,
    PositiveShare,
    RiskWeight,
    Share,
    Spread,
    Text,
)
from stream.rules.crr_2013.early_amortisation import trapping_point
from stream.rules.exact import Fraction, exact, exact_or_none, percent
from stream.rules.registry import CHOICES, DEFAULT_RULE_SET

SPREAD_PARTS = ("yield_pct", "coupon_pct", "servicing_fee_pct", "net_losses_pct")
# On a spread: the trust whose statement listed the series, for as long as its terms name none.
LISTED_TRUST = "x_trapline_trust"


class DealEvent(Event):
    deal_id: Identifier = Field(description="The deal.")


class DatedEvent(DealEvent):
    as_of: Date | None = Field(
        None, description="The day from which this is true. An entity's latest date counts."
    )


class Deal(DatedEvent):
    """A deal's terms, and how the bank treats it."""

    type: Literal["deal"] = "deal"
    name: Text | None = Field(None, description="A name for people to read.")
    currency: Currency = Field(description="ISO 4217 code. All of the deal's amounts are in it.")
    role: Literal["originator", "sponsor", "investor"] = Field(
        "originator", description="The bank's role. Only an originator has an add-on."
    )
    approach: Literal["standardised", "irb"] = Field(description="The approach to credit risk.")
    rule_set: str = Field(
        DEFAULT_RULE_SET,
        description="The version of the law to apply, or by-date to follow the deal's as_of.",
        json_schema_extra={"enum": [*CHOICES]},
    )
    risk_transfer: bool = Field(
        True, description="Significant risk is transferred. If not, an originator weights the pool."
    )
    early_amortisation: bool = Field(True, description="The deal has such a provision.")
    exemption: Literal["investors_bear_future_draws", "non_performance_trigger"] | None = Field(
        None, description="An exemption under CRR 2013 Art. 256(3)."
    )
    liquidity_plan: bool = Field(False, description="Controlled (a): own funds and liquidity plan.")
    pro_rata_sharing: bool = Field(False, description="Controlled (b): flows are shared pro rata.")
    period_repays_90_percent: bool = Field(
        False, description="Controlled (c): the period is long enough to repay 90 %."
    )
    straight_line_or_slower: bool = Field(
        False, description="Controlled (d): repayment is no faster than a straight line."
    )
    retail: bool | None = Field(
        None, description="The exposures are retail. For early_amortisation and for SEC-IRBA."
    )
    uncommitted: bool | None = Field(
        None, description="Cancellable without notice. Required with early_amortisation."
    )
    trigger_kind: Literal["excess_spread", "other"] = Field(
        "excess_spread", description="What starts early amortisation."
    )
    trigger_pct: Spread | None = Field(
        None, description="The spread that starts it. Required with a spread trigger."
    )
    trigger_inclusive: bool = Field(True, description="Touching the trigger counts as a breach.")
    trigger_from_month: Month | None = Field(
        None, description="The first month in which that trigger is tested. A waiver moves it."
    )
    trapping_point_pct: Spread | None = Field(
        None,
        description="The spread at which cash is trapped. Default: the highest trapping step, or "
        "else the trigger plus 4.5.",
    )
    step_down_months: MonthCount = Field(
        1, description="The spread account holds the most that any of this many months required."
    )
    proxy_permission: Identifier | None = Field(
        None, description="The supervisor's reference under CRR 2013 Art. 256(7)."
    )
    sts: bool = Field(False, description="From 2019: simple, transparent and standardised.")
    auto_pool: bool = Field(False, description="From 2019: auto loans, auto or equipment leases.")
    npe: bool = Field(
        False, description="From 2019: at least 90 % of the pool was non-performing (Art. 269a)."
    )
    purchase_discount_pct: Share = Field(
        Decimal(0), description="With npe: the non-refundable discount when the pool was sold."
    )
    own_lgd_estimates: bool | None = Field(
        None, description="With npe, under IRB: the bank may use its own LGDs for the whole pool."
    )
    elect_cap: bool = Field(
        False, description="Cap the tranches' RWA: CRR 2013 Art. 252 or 260; CRR 2019 Art. 268."
    )
    elect_look_through: bool = Field(
        False, description="Use the pool's weight: CRR 2013 Art. 253; CRR 2019 Art. 267."
    )
    elect_supervisory_formula: bool = Field(
        False, description="crr-2013: weigh unrated IRB tranches by Art. 262."
    )
    elect_erba: bool = Field(
        False, description="From 2019: SEC-ERBA instead of SEC-SA for rated tranches (Art. 254(3))."
    )
    portfolio_id: Identifier | None = Field(
        None, description="The AQR portfolio of the pool, for stress scenarios."
    )
    period_months: PeriodLength = Field(
        1, description="How many months each reported figure covers: 3 for a quarterly report."
    )
    repaid_month: Month | None = Field(
        None, description="The month in which investors were repaid. No later month is judged."
    )
    synthetic: bool = Field(
        False, description="With sts: an originator's STS weight covers only its senior position."
    )
    elect_collateral_floor: bool = Field(
        False, description="crr-2025: keep the 20 % floor that Art. 222(3) had until 2024."
    )
    trust_id: Identifier | None = Field(
        None, description="The master trust of which the deal is a series."
    )

    @field_validator("rule_set")
    @classmethod
    def _known_rule_set(cls, name: str) -> str:
        if name not in CHOICES:
            raise ValueError(f"must be one of {', '.join(CHOICES)}")
        return name

    @model_validator(mode="after")
    def _provision_is_complete(self) -> Self:
        stated = exact_or_none(self.trapping_point_pct)
        if stated is not None and stated <= 0:
            raise ValueError("trapping_point_pct must be above zero")
        if not self.early_amortisation:
            return self
        for name in ("retail", "uncommitted"):
            if getattr(self, name) is None:
                raise ValueError(f"{name} is required with early_amortisation")
        if self.trigger_kind == "other" and not self.proxy_permission:
            return self
        if self.trigger_kind == "excess_spread" and self.trigger_pct is None:
            raise ValueError("trigger_pct is required with an excess-spread trigger")
        trap = trapping_point(stated, exact_or_none(self.trigger_pct))
        if trap is None:
            raise ValueError("proxy_permission needs trapping_point_pct or trigger_pct")
        if trap <= 0:
            raise ValueError(
                f"trigger_pct gives a deemed trapping point of {percent(trap)}, which must be "
                "above zero: state trapping_point_pct"
            )
        return self


class ObligorExposure(Strict):
    """One exposure in a pool."""

    obligor: Identifier = Field(description="The obligor. Its exposures count as one.")
    amount: Amount = Field(description="The exposure value.")


class Pool(DatedEvent):
    """The securitised exposures of a deal."""

    type: Literal["pool"] = "pool"
    investors_interest: Amount = Field(description="Exposure value of the investors' drawn share.")
    originators_interest: Amount = Field(description="Exposure value of the originator's share.")
    average_risk_weight_pct: RiskWeight = Field(description="As if the pool were not securitised.")
    revolving_share_pct: Share = Field(Decimal(100), description="The part that is revolving.")
    undrawn_exposure: Amount = Field(
        Decimal(0),
        description="Exposure value of undrawn amounts. crr-2013 counts it under IRB only.",
    )
    gain_on_sale: Amount = Field(Decimal(0), description="Deducted from own funds (Art. 32).")
    effective_number: EffectiveNumber | None = Field(
        None, description="N. Give this, largest_share_pct or exposures."
    )
    largest_share_pct: PositiveShare | None = Field(
        None, description="C1, the largest exposure's share; N is then 1 / C1."
    )
    exposures: tuple[ObligorExposure, ...] | None = Field(
        None, description="The exposures, from which N is worked out."
    )
    k_sa_pct: Share | None = Field(None, description="From 2019: the pool's standardised charge.")
    delinquent_pct: Share = Field(Decimal(0), description="W, the share in default.")
    unknown_delinquency_pct: Share = Field(
        Decimal(0), description="From 2019: the share whose status is unknown. W is of the rest."
    )
    high_risk_pct: Share = Field(
        Decimal(0), description="crr-2013: the further share of particularly high risk (Art. 252)."
    )
    k_irb_pct: Share | None = Field(None, description="The pool's IRB charge, with expected loss.")
    lgd_pct: Share | None = Field(None, description="The pool's exposure-weighted LGD.")
    remaining_discount_pct: Share = Field(
        Decimal(0),
        description="With npe, under IRB: the discount that losses have not used up, and any "
        "provisions above it, as a share of the pool.",
    )
    undrawn_standardised_exposure: Amount | None = Field(
        None,
        description="crr-2025, under IRB: the exposure value of undrawn amounts in the output "
        "floor's base. Default: undrawn_exposure.",
    )
    trust_originators_interest: Amount | None = Field(
        None, description="If originators_interest is a share of a trust's: the whole of that."
    )
    trust_investors_interest: Amount | None = Field(
        None, description="With it: the investors' interest of all the series that shared it."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        forms = ("effective_number", "largest_share_pct", "exposures")
        given = [name for name in forms if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(f"give only one of {' and '.join(given)}")
        if self.exposures is not None and not any(item.amount for item in self.exposures):
            raise ValueError("exposures must hold at least one amount above zero")
        if self.undrawn_exposure and not (self.investors_interest or self.originators_interest):
            raise ValueError("undrawn_exposure cannot be shared out when both interests are zero")
        return self


class ExcessSpread(DealEvent):
    """One month's annualised excess spread."""

    type: Literal["excess_spread"] = "excess_spread"
    month: Month = Field(description="The month that the figure is for, YYYY-MM.")
    excess_spread_pct: Spread | None = Field(
        None, description="The spread. Give this, its four parts, or both."
    )
    yield_pct: Spread | None = Field(None, description="Portfolio yield.")
    coupon_pct: Spread | None = Field(None, description="Coupon paid to investors.")
    servicing_fee_pct: Spread | None = Field(None, description="Servicing fee.")
    net_losses_pct: Spread | None = Field(None, description="Charge-offs less recoveries.")
    reported_average_pct: Spread | None = Field(
        None,
        description="The average as the servicer printed it. It counts where a month is missing.",
    )

    def spread_from_parts(self) -> Fraction | None:
        if self.yield_pct is None:
            return None
        parts = [getattr(self, name) for name in SPREAD_PARTS]
        if any(part is None for part in parts):
            return None
        return exact(parts[0]) - sum(map(exact, parts[1:]))

    @model_validator(mode="after")
    def _has_a_spread(self) -> Self:
        if self.excess_spread_pct is not None:
            return self
        if absent := [name for name in SPREAD_PARTS if getattr(self, name) is None]:
            problem = f"excess_spread_pct is required, or its parts ({', '.join(absent)})"
            if self.reported_average_pct is not None:
                problem += ": a three-month average does not stand in for the month's own spread"
            raise ValueError(problem)
        return self
