"""A workbook to fill in: a sheet for each kind of table, with example rows that replay."""

import tomllib
from pathlib import Path
from typing import Any, BinaryIO

import xlsxwriter

from stream.files.to_events.grids import GUIDE_SHEET
from stream.files.to_values import columns
from stream.files.to_values.columns import FieldSpec

ROWS_PREPARED = 2000
_WORKED_OUT = ("trust_originators_interest", "trust_investors_interest")


def write_template(output: BinaryIO) -> None:
    """The guide and the examples are in template.toml."""
    text = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        guide = book.add_worksheet(GUIDE_SHEET)
        guide.set_column(0, 0, 100, book.add_format({"text_wrap": True}))
        guide.write_column(0, 0, text["guide"])
        for kind, table in columns.tables().items():
            shown = [c for c in table.values() if c.kind != "list" and c.name not in _WORKED_OUT]
            if "deal_id" in table and "trust_id" not in table and "position_id" not in table:
                shown.insert(1, FieldSpec("trust_id", "text", "With no deal_id: all its series."))
            _write_sheet(book, kind, shown, text["examples"][kind])


def _write_sheet(book: Any, kind: str, shown: list[FieldSpec], examples: list[Any]) -> None:
    sheet = book.add_worksheet(kind)
    sheet.freeze_panes(1, 1)
    required = book.add_format({"bold": True, "bg_color": "#17324d", "font_color": "white"})
    optional = book.add_format({"bold": True, "bg_color": "#dfe7ef"})
    # As text, or Excel would turn 2018-03 and 1996-3 into dates.
    text = book.add_format({"num_format": "@"})
    formats = {"text": text, "month": text, "date": book.add_format({"num_format": "yyyy-mm-dd"})}
    for index, column in enumerate(shown):
        sheet.set_column(index, index, max(16, len(column.name) + 3), formats.get(column.kind))
        sheet.write_string(0, index, column.name, required if column.required else optional)
        sheet.write_comment(0, index, _description(column), {"x_scale": 2})
        for line, example in enumerate(examples, 1):
            if column.name in example:
                sheet.write(line, index, example[column.name], formats.get(column.kind))
        if choices := ("yes", "no") if column.kind == "flag" else column.choices:
            rule = {"validate": "list", "source": list(choices)}
            sheet.data_validation(1, index, ROWS_PREPARED, index, rule)


def _description(column: FieldSpec) -> str:
    if column.required or column.default is None:
        return column.description
    default = ("yes" if column.default else "no") if column.kind == "flag" else column.default
    return f"{column.description} Default: {default}."
