"""The rule sets that a deal can name."""

from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.crr_2019 import rule_set as crr_2019
from stream.rules.rule_set import RuleSet

RULE_SETS: dict[str, RuleSet] = {crr_2013.NAME: crr_2013, crr_2019.NAME: crr_2019}
DEFAULT_RULE_SET = crr_2013.NAME
