"""Agency ratings as credit quality steps (Implementing Regulation (EU) 2016/1801)."""

import re
from collections.abc import Sequence
from typing import NamedTuple

_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
_DBRS = _LETTERS.replace("+", "(high)").replace("-", "(low)")

LONG_TERM = {
    "sp": _LETTERS.split(),
    "moodys": _MOODYS.split(),
    "fitch": _LETTERS.split(),
    "dbrs": _DBRS.split(),
}
# Steps 1, 2 and 3, then every other short-term rating.
SHORT_TERM = {
    "sp": ("A-1+ A-1", "A-2", "A-3", "B C D SD"),
    "moodys": ("P-1", "P-2", "P-3", "NP"),
    "fitch": ("F1+ F1", "F2", "F3", "B C D RD"),
    "dbrs": (
        "R-1 R-1(high) R-1(middle) R-1(low)",
        "R-2 R-2(high) R-2(middle) R-2(low)",
        "R-3",
        "R-4 R-5 D",
    ),
}
_ALSO_BELOW_CCC = {"SD", "RD", "CC(HIGH)", "CC(LOW)", "C(HIGH)", "C(LOW)"}
_LOWEST_NOTCH = len(LONG_TERM["sp"])
# The mapping ends Fitch's last step at CCC, where it ends the others' at CCC- or its like.
_FITCH_BELOW_LAST_STEP = LONG_TERM["fitch"].index("CCC-") + 1
_ON_BOTH_SCALES = {"B", "C", "D"}
_NO_RATING = {"NR", "WR", "WD"}
_STRUCTURED_FINANCE_SUFFIX = re.compile(r"(\(SF\)|SF)$")


class Rating(NamedTuple):
    """An agency's notch (1 is AAA), or a step that the bank mapped itself."""

    rank: int
    short_term: bool = False
    is_notch: bool = False
    symbol: str = ""
    agency: str = ""

    def step(self, steps_by_notch: Sequence[int]) -> int:
        """The credit quality step on a method's scale; past its last notch, the step after it."""
        if not self.is_notch:
            return self.rank
        unmapped = self.agency == "fitch" and self.rank >= _FITCH_BELOW_LAST_STEP
        if unmapped or self.rank > len(steps_by_notch):
            return steps_by_notch[-1] + 1
        return steps_by_notch[self.rank - 1]

    def describe(self, steps_by_notch: Sequence[int]) -> str:
        step = f"{'short-term ' if self.short_term else ''}step {self.step(steps_by_notch)}"
        return f"{self.symbol} is {step}" if self.symbol else step


def step_fields(ratings: Sequence[Rating]) -> tuple[str, ...]:
    """The fields that could give these ratings another, worse meaning."""
    long_term = [rating for rating in ratings if not rating.short_term]
    if any(not rating.agency for rating in long_term):
        return "cqs_scale", "short_term"
    if any(rating.symbol in _ON_BOTH_SCALES for rating in long_term):
        return ("short_term",)
    return ()


def parse(agency: str, text: str, short_term: bool) -> Rating | None:
    """Read an agency's symbol. `short_term` settles B, C and D, which both scales use."""
    symbol = "".join(text.upper().split()).replace("−", "-").replace("–", "-")
    symbol = _STRUCTURED_FINANCE_SUFFIX.sub("", symbol)
    if symbol in _NO_RATING:
        return None
    if not short_term:
        for notch, known in enumerate(LONG_TERM[agency], 1):
            if symbol == known.upper():
                return Rating(notch, is_notch=True, symbol=known, agency=agency)
        if symbol in _ALSO_BELOW_CCC:
            return Rating(_LOWEST_NOTCH, is_notch=True, symbol=symbol, agency=agency)
    for step, symbols in enumerate(SHORT_TERM[agency], 1):
        if symbol in symbols.upper().split():
            return Rating(step, short_term=True, symbol=symbol)
    example = SHORT_TERM[agency][1].split()[0] if short_term else LONG_TERM[agency][3]
    scale = "short-term scale" if short_term else "scale"
    raise ValueError(f"is not on the agency's {scale} (for example {example})")


def downgrade(rating: Rating, notches: int, steps_by_notch: Sequence[int]) -> Rating:
    """A step falls from the lowest rating that it covers; a short-term rating by whole steps."""
    if rating.short_term:
        return Rating(rating.rank + notches, short_term=True)
    notch = rating.rank if rating.is_notch else worst_notch(rating.rank, steps_by_notch)
    return Rating(notch + notches, is_notch=True, agency=rating.agency)


def worst_notch(step: int, steps_by_notch: Sequence[int]) -> int:
    """The lowest rating that a step covers."""
    if step > steps_by_notch[-1]:
        return _LOWEST_NOTCH
    return sum(other <= step for other in steps_by_notch)
