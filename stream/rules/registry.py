"""The rule sets that a deal can name, and the one in force on a day."""

from datetime import date
from functools import lru_cache

from stream.rules.crr_2013 import rule_set as crr_2013
from stream.rules.crr_2019 import rule_set as crr_2019
from stream.rules.crr_2025 import rule_set as crr_2025
from stream.rules.rule_set import RuleSet

# In order of date.
RULE_SETS: dict[str, RuleSet] = {
    crr_2013.NAME: crr_2013,
    crr_2019.NAME: crr_2019,
    crr_2025.NAME: crr_2025,
}
DEFAULT_RULE_SET = crr_2013.NAME
BY_DATE = "by-date"
CHOICES = (*RULE_SETS, BY_DATE)
STEP_SCALES = crr_2013.STEP_SCALES | crr_2019.STEP_SCALES


def in_force(day: date) -> RuleSet:
    """The earliest also serves the days before it began."""
    begun = [rules for rules in RULE_SETS.values() if day >= rules.APPLIES_FROM]
    return begun[-1] if begun else crr_2013


def named(name: str, day: date | None) -> RuleSet:
    """A by-date deal with no date has no figure. The latest law serves to watch its triggers."""
    return in_force(day or date.max) if name == BY_DATE else RULE_SETS[name]


@lru_cache(maxsize=1024)
def dated_law(name: str, year: int | None) -> object:
    """All that a rule set takes from a deal's date. It changes only on a 1 January."""
    day = None if year is None else date(year, 1, 1)
    rules = named(name, day)
    return day and in_force(day), rules.collateral_rules(day), rules.floor_on(day)
