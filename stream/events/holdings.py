"""The events that describe what the bank holds in a deal: positions and their collateral."""

from decimal import Decimal
from functools import lru_cache
from operator import itemgetter
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from stream.events.deal import DatedEvent
from stream.events.fields import (
    Amount,
    Currency,
    Date,
    Identifier,
    IssuerStep,
    RiskWeight,
    Share,
    Symbol,
    TrancheStep,
)
from stream.events.refusal import quote
from stream.rules import ratings
from stream.rules.ratings import Rating
from stream.rules.registry import STEP_SCALES

RATING_INPUTS = itemgetter(
    "cqs", "cqs_scale", "short_term", *(f"rating_{name}" for name in ratings.LONG_TERM)
)


@lru_cache(maxsize=8192)
def ratings_of(inputs: tuple[Any, ...]) -> tuple[Rating, ...]:
    """The step, or the agencies' ratings that are in force, from a position's `RATING_INPUTS`."""
    cqs, scale, short_term, *symbols = inputs
    found = [] if cqs is None else [Rating(cqs, short_term)]
    if cqs and scale and not short_term:  # short-term steps are the same on every scale
        notch = ratings.worst_notch(cqs, STEP_SCALES[scale])
        found = [Rating(notch, is_notch=True, symbol=f"the lowest rating in step {cqs} of {scale}")]
    for agency, symbol in zip(ratings.LONG_TERM, symbols, strict=True):
        try:
            rating = None if symbol is None else ratings.parse(agency, symbol, short_term)
        except ValueError as cause:
            raise ValueError(f"rating_{agency} {quote(symbol)} {cause}") from None
        if rating and cqs is not None:
            raise ValueError(f"give cqs or rating_{agency}, not both")
        found += [rating] if rating else []
    return tuple(found)


class Position(DatedEvent):
    """A tranche that the bank holds, or an ordinary exposure to one of the deal's parties."""

    type: Literal["position"] = "position"
    position_id: Identifier = Field(description="The position, unique within the deal.")
    amount: Amount = Field(description="Exposure value; the nominal of an off-balance item.")
    nominal: Amount | None = Field(
        None, description="Face value, for the cap of CRR 2019 Art. 268. Default: amount."
    )
    conversion_factor_pct: Share = Field(
        Decimal(100), description="For an off-balance item. From 2019 a tranche takes 100, or 0."
    )
    cash_advance: bool | None = Field(
        None, description="It is a cash advance facility, as a factor of 0 on a tranche requires."
    )
    senior: bool = Field(False, description="In the most senior tranche.")
    resecuritisation: bool = Field(False, description="A re-securitisation position.")
    underlying_resecuritisation: bool = Field(
        False, description="Some underlying exposures are re-securitisations themselves."
    )
    cqs: TrancheStep | None = Field(
        None, description="Credit quality step on the scale of the deal's method. Or give ratings."
    )
    cqs_scale: Literal["crr-2013-standardised", "crr-2013-irb", "crr-2019"] | None = Field(
        None, description="The scale that cqs is on, so that it keeps its meaning under any rules."
    )
    rating_sp: Symbol | None = Field(None, description="S&P rating.")
    rating_moodys: Symbol | None = Field(None, description="Moody's rating.")
    rating_fitch: Symbol | None = Field(None, description="Fitch rating.")
    rating_dbrs: Symbol | None = Field(None, description="DBRS rating.")
    short_term: bool = Field(False, description="The step or the ratings are short-term.")
    deduct: bool = Field(False, description="At 1250 %, deduct it instead of weighting it.")
    currency: Currency | None = Field(None, description="Of denomination. Default: the deal's.")
    maturity_date: Date | None = Field(None, description="Compared with its collateral's.")
    transaction: Literal["holding", "repo", "derivative"] = Field(
        "holding", description="The kind of transaction, for the collateral rules."
    )
    repo_conditions_met: bool = Field(False, description="CRR Art. 227(2)(a) to (g) are met.")
    core_market_participant: bool = Field(False, description="The repo counterparty is one.")
    daily_marked: bool = Field(False, description="The derivative is marked to market daily.")
    counterparty_risk_weight_pct: RiskWeight | None = Field(
        None, description="Makes it an ordinary exposure with this weight, not a tranche."
    )
    counterparty_standardised_weight_pct: RiskWeight | None = Field(
        None, description="crr-2025, under IRB: its weight for the output floor. Default: the same."
    )
    attachment_pct: Share | None = Field(None, description="Where the tranche starts to lose.")
    detachment_pct: Share | None = Field(None, description="Where the tranche is wholly lost.")
    maturity_years: Amount | None = Field(
        None, description="From 2019: tranche maturity (Art. 257); held between 1 and 5."
    )
    senior_rated_risk_weight_pct: RiskWeight | None = Field(
        None,
        description="crr-2013 look-through: the highest weight of a rated tranche above this one; "
        "0 if there is none.",
    )

    def ratings(self) -> tuple[Rating, ...]:
        """The step, or the agencies' ratings that are in force."""
        return ratings_of(RATING_INPUTS(self.__dict__))

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        ratings_of(RATING_INPUTS(self.__dict__))
        if self.detachment_pct is not None and self.detachment_pct <= (self.attachment_pct or 0):
            raise ValueError("detachment_pct must be above attachment_pct")
        return self


class Collateral(DatedEvent):
    """An item of financial collateral that secures one position."""

    type: Literal["collateral"] = "collateral"
    collateral_id: Identifier = Field(description="The item, unique within the deal.")
    position_id: Identifier = Field(description="The position that it secures.")
    kind: Literal["cash", "gold", "debt", "main_index_equity", "securitisation"] = Field(
        description="What it is."
    )
    market_value: Amount = Field(description="In the deal's currency.")
    currency: Currency | None = Field(None, description="Of denomination. Default: the deal's.")
    maturity_date: Date | None = Field(None, description="When the protection ends.")
    issuer: (
        Literal[
            "central_government",
            "central_bank",
            "regional_government",
            "public_sector_entity",
            "development_bank",
            "international_organisation",
            "institution",
            "corporate",
        ]
        | None
    ) = Field(None, description="Required for debt.")
    cqs: IssuerStep | None = Field(None, description="Credit quality step. None means unrated.")
    short_term: bool = Field(False, description="The step is from a short-term rating.")
    resecuritisation: bool = Field(False, description="It is a re-securitisation position.")
    risk_weight_pct: RiskWeight | None = Field(
        None, description="From 2019, for a securitisation: its weight under SEC-SA or SEC-ERBA."
    )
    domestic_member_state: bool = Field(
        False, description="A Member State's debt in its own currency (Art. 114(4), 115(5))."
    )
    zero_weight_issuer: bool = Field(
        False, description="The issuer counts as a 0 % sovereign (Art. 222(7))."
    )
    elect_discount: bool = Field(
        True, description="Take 0 % on 80 % of sovereign debt's value, not 20 % on all of it."
    )

    @model_validator(mode="after")
    def _debt_has_an_issuer(self) -> Self:
        if self.kind == "debt" and self.issuer is None:
            raise ValueError("issuer is required for debt")
        return self
