"""An explanation is sections of steps, each with its numbers and its source in the law."""

import textwrap
from collections.abc import Iterable
from decimal import Decimal

from stream.reports.terminal import printable
from stream.results.base import Result
from stream.rules.exact import Cents, Fraction, cents, money, percent


class Step(Result):
    """One step of a calculation."""

    text: str
    source: str = ""


class Section(Result):
    """The steps towards one figure."""

    title: str
    steps: tuple[Step, ...]


def section(title: str, steps: Iterable[tuple[str, str]]) -> Section:
    return Section(title=title, steps=tuple(Step(text=text, source=at) for text, at in steps))


def amount(value: Fraction) -> str:
    return rounded(cents(value))


def rounded(value: Cents) -> str:
    return f"{money(value):,}"


def pct(value: Fraction | Decimal | None) -> str:
    return f"{value if value is None or isinstance(value, Decimal) else percent(value)} %"


def render(sections: Iterable[Section]) -> str:
    lines = []
    for part in sections:
        lines.append(printable(part.title))
        for step in part.steps:
            # Unbreakable spaces keep a citation, and a number with its sign, on one line.
            cited = f"  [{step.source}]".replace(" ", "\0") if step.source else ""
            text = printable(step.text).replace(" %", "\0%") + cited.replace("\0\0", "  ")
            wrapped = textwrap.wrap(
                text, 100, initial_indent="  ", subsequent_indent="      ", break_on_hyphens=False
            )
            lines += [line.replace("\0", " ") for line in wrapped]
        lines.append("")
    return "\n".join(lines)
