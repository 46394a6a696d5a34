"""CRR3 left the securitisation chapter alone: it changed collateral and added the output floor."""

from datetime import date

from stream.rules.crr_2019 import rule_set as crr_2019
from stream.rules.crr_2025 import collateral, output_floor

NAME = "crr-2025"
APPLIES_FROM = date(2025, 1, 1)
DEDUCTION_ARTICLE = crr_2019.DEDUCTION_ARTICLE
RISK_TRANSFER_ARTICLE = crr_2019.RISK_TRANSFER_ARTICLE
UNDRAWN_ARTICLE = "CRR 2025 Art. 166(8)"

treatment = crr_2019.treatment
interests = crr_2019.interests
scale_name = crr_2019.scale_name
weigh = crr_2019.weigh
conversion = crr_2019.conversion
cap = crr_2019.cap
collateral_rules = collateral.rules_on
floor_on = output_floor.floor_on
