import re
import textwrap
from collections import Counter
from itertools import groupby
from pathlib import PurePath

import click

from stream.cli.failure import warn
from stream.cli.inputs import file_inputs, finish, reading_with_progress, run_entries
from stream.cli.options import output_format
from stream.cli.output import print_json
from stream.files import reader
from stream.files.source import ReadContext, ReadOptions, Remark
from stream.reports.terminal import printable

WIDTH = 80
MOST_LINES = {"read": 14, "checked": 7, "assumed": 12, "left out": 4}


@click.command()
@click.option("--show", is_flag=True, help="Print what was read, checked and assumed.")
@click.option(
    "--show-all", is_flag=True, help="Print each figure's line, and all that is left out."
)
@output_format
@file_inputs(required=True)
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
    has_one_file = len({_place(remark)[0] for remark in context.account}) == 1
    if has_one_file:
        click.echo(printable(PurePath(_place(context.account[0])[0]).name))
    for kind, most in MOST_LINES.items():
        remarks = [remark for remark in context.account if remark.kind == kind]
        shown = remarks
        if not in_full:
            shown = [r for r in remarks if kind != "left out" or f"{r.where}: {r.what}" in notes]
            shown = [remark for remark in shown if remark.brief != ""]
            shown = list({(r.brief or r.what, r.brief and r.where): r for r in shown}.values())
            del shown[5 * most :]
            while len(shown) > 1 and len(_lines(shown, has_one_file, in_full)) > most:
                shown.pop()
        lines = _lines(shown, has_one_file, in_full)
        if more := len(remarks) - len(shown):
            lines.append(f"  {'and ' * bool(shown)}{more:,} more: --show-all lists them")
        click.echo("\n".join([kind.capitalize(), *(lines or ["  nothing"])]))
        notes -= {f"{remark.where}: {remark.what}" for remark in shown}
    context.notes[:] = [note for note in context.notes if note in notes]


def _lines(remarks: list[Remark], has_one_file: bool, in_full: bool) -> list[str]:
    """Each file is named once. A statement's figures run on, several to a line."""
    lines: list[str] = []
    for file, of_file in groupby(remarks, key=lambda remark: _place(remark)[0]):
        name = PurePath(file).name
        lines += [] if has_one_file else [f"  {printable(name)}"]
        indent = "  " if has_one_file else "    "
        for are_brief, run in groupby(of_file, lambda remark: bool(remark.brief) and not in_full):
            if are_brief:
                texts = [", ".join(str(remark.brief) for remark in run)]
            else:
                texts = [f"{_place(r)[1]}{r.what.replace(file, name)}" for r in run]
            for text in map(printable, texts):
                wrapped = textwrap.wrap(indent + text, WIDTH, subsequent_indent=indent + "  ")
                lines += [indent + text] if in_full else wrapped
    return lines


def _place(remark: Remark) -> tuple[str, str]:
    """Its file, and where in that file it is."""
    found = re.fullmatch(
        r"(.*?)(?:\[([^\[\]]*)\])?(?::([0-9]+(?:, column .*)?))?", remark.where, re.S
    )
    if not found:
        return remark.where, ""
    inside = ":".join(filter(None, found.groups()[1:]))
    return found[1], inside and f"{inside}: "
