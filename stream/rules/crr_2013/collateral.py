"""The weights of collateral until the end of 2018."""

from stream.rules.collateral.simple_method import FLOOR_PCT
from stream.rules.collateral.weights import (
    CollateralItem,
    CollateralRules,
    OwnWeight,
    StepTable,
    by_step,
)
from stream.rules.crr_2013 import standardised
from stream.rules.exact import HUNDRED

LAW = "CRR 2013"
INSTITUTION_PCT = {1: 20, 2: 50, 3: 50}
SECURITISATION = StepTable(
    "251", {step: standardised.SECURITISATION_PCT[step] for step in (1, 2, 3)}
)


def _securitisation(item: CollateralItem) -> OwnWeight:
    return by_step(LAW, item, SECURITISATION)


RULES = CollateralRules(
    law=LAW,
    debt_by_issuer={
        "regional_government": StepTable("115(1)", INSTITUTION_PCT),
        "public_sector_entity": StepTable("116(2)", INSTITUTION_PCT),
        "development_bank": StepTable("117(1)", INSTITUTION_PCT),
        "institution": StepTable("120", INSTITUTION_PCT),
        "corporate": StepTable("122", {1: 20, 2: 50, 3: 100}),
    },
    equity=OwnWeight(HUNDRED, "133"),
    securitisation=_securitisation,
    floor_pct=FLOOR_PCT,
)
