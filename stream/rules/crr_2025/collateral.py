"""The weights of collateral from 2025."""

from datetime import date

from stream.rules.collateral.weights import CollateralRules, OwnWeight, StepTable
from stream.rules.crr_2019 import collateral as crr_2019
from stream.rules.exact import ZERO, Fraction
from stream.rules.phase_in import PhaseIn

DEBT_BY_ISSUER = {
    "regional_government": StepTable("115(-1)", {1: 20, 2: 50, 3: 50}),
    "public_sector_entity": StepTable("116(2)", {1: 20, 2: 50, 3: 50}),
    "development_bank": StepTable("117(1)", {1: 20, 2: 30, 3: 50}),
    "institution": StepTable("120(1)", {1: 20, 2: 30, 3: 50}),
    "corporate": StepTable("122(1)", {1: 20, 2: 50, 3: 75}),
}
EQUITY_PCT = PhaseIn(
    "133(3), 495a(1)",
    {
        date(2025, 1, 1): Fraction(100),
        date(2026, 1, 1): Fraction(130),
        date(2027, 1, 1): Fraction(160),
        date(2028, 1, 1): Fraction(190),
        date(2029, 1, 1): Fraction(220),
        date(2030, 1, 1): Fraction(250),
    },
)


def rules_on(day: date | None) -> CollateralRules:
    return crr_2019.RULES._replace(
        law="CRR 2025",
        debt_by_issuer=DEBT_BY_ISSUER,
        equity=OwnWeight(EQUITY_PCT.on(day), EQUITY_PCT.article),
        floor_pct=ZERO,  # Art. 222(3) was replaced without its second subparagraph
    )
