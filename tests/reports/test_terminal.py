import re
from decimal import Decimal

import pytest
from rich.cells import cell_len

from stream.reports import terminal
from stream.reports.sheet import MONEY, STATE, TEXT, Sheet
from stream.reports.terminal import Screen

AMOUNTS = [Decimal(f"{digit * 10}.25") for digit in "123456789"]
WIDE = Sheet(
    "Wide",
    {"Deal": TEXT, "State": STATE} | {f"Amount number {n}": MONEY for n in range(len(AMOUNTS))},
    [("カード信託", "tripped 2018-03", *AMOUNTS), ("tripped", "ok", *AMOUNTS)],
    ["A note that is long enough to need wrapping on the narrowest of these terminals."],
)


@pytest.fixture(params=["short", "long"])
def screen(request, monkeypatch):
    """Makes screens that draw a table as they would a short one, and then as a long one."""
    if request.param == "long":
        monkeypatch.setattr(terminal, "MOST_WRAPPED_CELLS", 0)
    for name in ("COLUMNS", "NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)

    def screen(**environment):
        for name, value in {"TERM": "xterm", **environment}.items():
            monkeypatch.setenv(name, str(value))
        return Screen()

    return screen


@pytest.mark.parametrize("width", [5, 30, 45, 60, 80, 100, 133])
def test_a_table_fits_and_every_figure_stays_whole(screen, width):
    shown = screen(COLUMNS=width).sheet(WIDE)
    assert [shown.count(f"{amount:,}") for amount in AMOUNTS] == [2] * len(AMOUNTS)
    assert max(map(cell_len, shown.splitlines())) <= max(width, 30)
    assert all(
        line.startswith(("カード", "tripped")) for line in shown.splitlines() if ".25" in line
    )


def test_a_pipe_gets_one_plain_line_a_row(screen):
    shown = screen().sheet(WIDE)
    assert "\x1b" not in shown
    assert [line.count(".25") for line in shown.splitlines()] == [0, 0, 0, 9, 9, 0]


def test_a_terminal_gets_colour_on_states_and_not_on_a_name_like_one(screen, capsys):
    coloured = screen(COLUMNS=300, FORCE_COLOR=1)
    coloured.show(coloured.sheet(WIDE))
    red = re.findall(r"\x1b\[1;31m(.*?) *\x1b", capsys.readouterr().out)
    assert red == ["tripped 2018-03"]


def test_no_color_is_heeded(screen, capsys):
    plain = screen(COLUMNS=300, FORCE_COLOR=1, NO_COLOR=1)
    plain.show(plain.sheet(WIDE))
    assert "\x1b" not in capsys.readouterr().out


@pytest.mark.parametrize("text", ["[red]x[/red]", "[/]", ":smile:", "a\\[b]", "\x1b[2J"])
def test_users_text_is_never_markup(screen, text):
    sheet = Sheet(text, {text: TEXT, "Other": TEXT}, [(text, text)], [text])
    shown = screen(COLUMNS=80, FORCE_COLOR=1).sheet(sheet)
    assert shown.count(text.replace("\x1b", "\\x1b")) == 5
