"""Sheets as aligned text."""

from stream.reports.sheet import TEXT, Sheet


def render(sheet: Sheet) -> str:
    rows = [list(sheet.columns), *sheet.displayed()]
    widths = [max(len(row[index]) for row in rows) for index in range(len(sheet.columns))]
    rows.insert(1, ["-" * width for width in widths])
    lines = [
        "  ".join(
            cell.ljust(width) if kind == TEXT else cell.rjust(width)
            for cell, width, kind in zip(row, widths, sheet.columns.values(), strict=True)
        ).rstrip()
        for row in rows
    ]
    table = lines if sheet.rows else ["(none)"]
    return "\n".join(printable(line) for line in (sheet.title, *table, *sheet.notes, ""))


def printable(text: str) -> str:
    """Input must not be able to move the cursor or rewrite the screen."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
