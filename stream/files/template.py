"""A workbook to fill in: a sheet for each kind of table, with example rows that replay."""

from datetime import date
from typing import Any, BinaryIO

import xlsxwriter

from stream.files.to_events.grids import GUIDE_SHEET
from stream.files.to_values import columns
from stream.files.to_values.columns import Column

ROWS_PREPARED = 2000
GUIDE = (
    "Trapline input",
    "Fill in the sheets that you need, and delete the example rows: they are illustrative.",
    "Point at a heading to see what its column holds. Dark headings are required.",
    "A _pct column is in per cent: 4.5 and 4.5% both mean 4.5 %.",
    "Amounts are in the deal's currency.",
    "as_of is the day from which a row is true. Add a row for each new date, and keep the old.",
    "If part of the originator's interest is subordinated, as in floorplan trusts, enter that "
    "part as a position, and leave it out of originators_interest.",
    "Begin a heading with x_ to add a column of your own.",
    "Check the file with `trapline validate --show`, and see its figures with `trapline replay`.",
)
_DEAL: dict[str, object] = {"deal_id": "EXAMPLE-1"}
_PORTFOLIO: dict[str, object] = {"portfolio_id": "EXAMPLE-MORTGAGES"}
_MONTH_ENDS = (date(2018, 1, 31), date(2018, 2, 28), date(2018, 3, 31))
EXAMPLES: dict[str, list[dict[str, object]]] = {
    "deal": [
        _DEAL
        | {"name": "Illustrative card trust", "currency": "EUR", "approach": "standardised"}
        | {"retail": "yes", "uncommitted": "yes", "trigger_pct": 0}
    ],
    "pool": [
        _DEAL
        | {"as_of": day, "investors_interest": balance, "originators_interest": 50_000_000}
        | {"average_risk_weight_pct": 75}
        for day, balance in zip(_MONTH_ENDS, (520_000_000, 510_000_000, 500_000_000), strict=True)
    ],
    "excess_spread": [
        _DEAL | {"month": month, "excess_spread_pct": spread}
        for month, spread in (("2018-01", 6.4), ("2018-02", 5.1), ("2018-03", 3.8))
    ],
    "position": [
        _DEAL | {"position_id": "CLASS-B", "as_of": day, "amount": amount, "rating_sp": "BBB"}
        for day, amount in ((_MONTH_ENDS[0], 12_000_000), (_MONTH_ENDS[-1], 10_000_000))
    ],
    "collateral": [
        _DEAL
        | {"collateral_id": "CASH-1", "position_id": "CLASS-B", "kind": "cash"}
        | {"as_of": _MONTH_ENDS[0], "market_value": 4_000_000}
    ],
    "aqr_finding": [
        _PORTFOLIO
        | {"segment": "retail_mortgage", "materiality_threshold_pct": 10}
        | {"provisions": 9_000_000}
    ],
    "measure": [
        _DEAL | {"name": "payment_rate_pct", "month": month, "value": rate}
        for month, rate in (("2018-01", 18.2), ("2018-02", 17.5), ("2018-03", 17.9))
    ],
    "trigger": [
        _DEAL
        | {"trigger_id": "PAYMENT-RATE", "measure": "payment_rate_pct", "direction": "below"}
        | {"threshold": 10, "months": 3}
    ],
    "trapping_step": [
        _DEAL | {"step_id": step, "below_pct": below, "funding_pct": funding}
        for step, below, funding in (("STEP-1", 4.5, 1), ("STEP-2", 3.5, 2.5))
    ],
    "declaration": [_DEAL | {"name": "early_amortisation", "month": "2018-03", "occurred": "no"}],
    "exposures": [_DEAL | {"obligor": name, "amount": 275_000_000} for name in ("A", "B")],
    "buckets": [
        _PORTFOLIO
        | {"bucket": "1", "ead": 800_000_000, "pi_pct": 2, "lgi_pct": 25, "adjusted_pi_pct": 2.5}
    ],
    "projections": [
        _PORTFOLIO | {"scenario": "adverse", "year": 2014, "pd_pit_pct": 1.8, "lgd_pit_pct": 22}
    ],
}


def write_template(output: BinaryIO) -> None:
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        guide = book.add_worksheet(GUIDE_SHEET)
        guide.set_column(0, 0, 100)
        guide.write_column(0, 0, GUIDE)
        for kind, table in columns.tables().items():
            shown = [column for column in table.values() if column.kind != "list"]
            _write_sheet(book, kind, shown)


def _write_sheet(book: Any, kind: str, shown: list[Column]) -> None:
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
        for line, example in enumerate(EXAMPLES[kind], 1):
            if column.name in example:
                sheet.write(line, index, example[column.name], formats.get(column.kind))
        if choices := ("yes", "no") if column.kind == "flag" else column.choices:
            rule = {"validate": "list", "source": list(choices)}
            sheet.data_validation(1, index, ROWS_PREPARED, index, rule)


def _description(column: Column) -> str:
    if column.required or column.default is None:
        return column.description
    default = ("yes" if column.default else "no") if column.kind == "flag" else column.default
    return f"{column.description} Default: {default}."
