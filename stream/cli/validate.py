import re
import textwrap
from collections import Counter
from itertools import groupby
from pathlib import PurePath

import click

from stream.cli.failure import warn
from stream.cli.inputs import (
    finish,
    paths_argument,
    reader_options,
    reading_with_progress,
    run_entries,
)
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.files import reader
from stream.files.source import ReadContext, ReadOptions, Remark
from stream.reports.fitting import printable

WIDTH = 80
# What `--show` gives to each kind of remark, so that the account fits one screen.
MOST_LINES = {"read": 14, "checked": 7, "assumed": 12, "left out": 4}
_MOST_REMARKS_A_LINE = 5
# As in book.xlsx[Sheet]:12, column C. All but the file may be absent.
_PLACE = re.compile(
    r"(?P<file>.*?)(?:\[(?P<sheet>[^\[\]]*)\])?(?::(?P<line>[0-9]+(?:, column .*)?))?", re.DOTALL
)


@click.command()
@click.option("--show", is_flag=True, help="Print what was read, checked and assumed.")
@click.option(
    "--show-all", is_flag=True, help="Print each figure's line, and all that is left out."
)
@output_format
@paths_argument(required=True)
@reader_options
def validate(
    paths: tuple[str, ...], options: ReadOptions, show: bool, show_all: bool, as_json: bool
) -> None:
    """Check files, and send nothing. Exits with 1 if any record would be refused."""
    counts: Counter[str] = Counter()
    with reading_with_progress(options) as context:
        try:
            entries = reader.read(paths, context)
            outcome = run_entries(entries, context, lambda event: counts.update([event.type]))
        finally:
            # Also when a file is unreadable: the account shows how far the reading came.
            if (show or show_all) and not as_json:
                _print_account(context, in_full=show_all)
    if as_json:
        remarks = [{"kind": r.kind, "where": r.where, "what": r.what} for r in context.account]
        account = {"account": remarks} if show or show_all else {}
        print_json({"accepted": counts, "rejected": outcome.rejected, **account})
    else:
        listed = ", ".join(f"{count:,} {kind}" for kind, count in sorted(counts.items()))
        total = f"{outcome.accepted:,} valid events: {listed or 'none'}"
        click.echo(textwrap.fill(total, WIDTH) if show else total)
    for deal in outcome.book.statuses():
        awaited = [f"these files lack its {', '.join(deal.missing)}"] if deal.missing else []
        for remark in (*awaited, *deal.warnings):
            warn(f"note: {deal.deal_id}: {remark}")
    finish(outcome)


def _print_account(context: ReadContext, in_full: bool) -> None:
    """What is printed here is not told again as a note."""
    notes = set(context.notes)
    files = {_file_of(remark) for remark in context.account}
    has_one_file = len(files) == 1
    if has_one_file:
        click.echo(printable(PurePath(*files).name))
    for kind, most_lines in MOST_LINES.items():
        remarks = [remark for remark in context.account if remark.kind == kind]
        if in_full:
            shown = remarks
        else:
            shown = _worth_showing(remarks, notes)[: _MOST_REMARKS_A_LINE * most_lines]
            while len(shown) > 1 and len(_lines(shown, has_one_file, in_full)) > most_lines:
                shown.pop()
        lines = _lines(shown, has_one_file, in_full)
        more = len(remarks) - len(shown)
        if more:
            lines.append(f"  {'and ' if shown else ''}{more:,} more: --show-all lists them")
        click.echo("\n".join([kind.capitalize(), *(lines or ["  nothing"])]))
        notes -= set(map(_as_note, shown))
    context.notes[:] = [note for note in context.notes if note in notes]


def _worth_showing(remarks: list[Remark], notes: set[str]) -> list[Remark]:
    """Each thing once, and of what was left out only that which every command tells."""
    distinct: dict[tuple[str, str | None], Remark] = {}
    for remark in remarks:
        is_minor = remark.kind == "left out" and _as_note(remark) not in notes
        if is_minor or remark.brief == "":
            continue
        key = (remark.brief, remark.where) if remark.brief else (remark.what, None)
        distinct[key] = remark
    return list(distinct.values())


def _lines(remarks: list[Remark], has_one_file: bool, in_full: bool) -> list[str]:
    """Each file is named once. A statement's figures run on, several to a line."""
    lines: list[str] = []
    indent = "  " if has_one_file else "    "
    for file, of_file in groupby(remarks, _file_of):
        name = PurePath(file).name
        if not has_one_file:
            lines.append(f"  {printable(name)}")
        for are_brief, run in groupby(of_file, lambda remark: bool(remark.brief) and not in_full):
            if are_brief:
                texts = [", ".join(str(remark.brief) for remark in run)]
            else:
                texts = [_place_in_file(each) + each.what.replace(file, name) for each in run]
            for text in map(printable, texts):
                wrapped = textwrap.wrap(indent + text, WIDTH, subsequent_indent=indent + "  ")
                lines += [indent + text] if in_full else wrapped
    return lines


def _as_note(remark: Remark) -> str:
    return f"{remark.where}: {remark.what}"


def _file_of(remark: Remark) -> str:
    found = _PLACE.fullmatch(remark.where)
    return found["file"] if found else remark.where


def _place_in_file(remark: Remark) -> str:
    found = _PLACE.fullmatch(remark.where)
    inside = ":".join(filter(None, found.group("sheet", "line"))) if found else ""
    return f"{inside}: " if inside else ""
