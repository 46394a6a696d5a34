import base64
import sys
from collections.abc import Callable

import click

from stream.cli.broker import Kafka, kafka_options, on_kafka
from stream.cli.failure import FOUND_FAULTS, CannotRun, warn
from stream.cli.options import output_format, with_settings
from stream.cli.output import as_text, print_json, print_sheets
from stream.kafka.settings import InletSettings
from stream.kafka.tools.dead_letters import DeadLetter, list_letters
from stream.kafka.tools.dead_letters import redrive as send_again
from stream.reports.sheet import TEXT, Sheet


@click.group("dead-letters")
def dead_letters() -> None:
    """List refused records, or send them again."""


@dead_letters.command("list")
@output_format
@kafka_options
def list_(kafka: Kafka, as_json: bool) -> None:
    """List the dead letters. The JSON form has their original bytes."""
    letters = on_kafka(list_letters(kafka()))
    if as_json:
        print_json({"dead_letters": list(map(_with_its_bytes, letters))})
    else:
        rows = [(each.source, "yes" if each.redriven else "no", each.reason) for each in letters]
        columns = ("Source", "Redriven", "Reason")
        print_sheets([Sheet("Dead letters", dict.fromkeys(columns, TEXT), rows)])


def _with_its_bytes(letter: DeadLetter) -> dict[str, object]:
    key, value = letter.record.key, letter.record.value
    return {
        "source": letter.source,
        "reason": letter.reason,
        "redriven": letter.redriven,
        "key_base64": None if key is None else base64.b64encode(key).decode(),
        "value": as_text(value),
        "value_base64": base64.b64encode(value or b"").decode(),
    }


@dead_letters.command()
@click.option("--source", "sources", multiple=True, help="Only this one, as `list` names it.")
@click.option("--dry-run", is_flag=True, help="Say what would be sent.")
@with_settings("kafka", InletSettings)
def redrive(kafka: Callable[[], InletSettings], sources: tuple[str, ...], dry_run: bool) -> None:
    """Send again, once each, the dead letters that would now be read, in the formats given here.

    A redriven event arrives last: without a revision it replaces whatever was sent since.
    Exits with 1 if a letter named with --source is held back.
    """
    results = on_kafka(send_again(kafka(), set(sources), dry_run))
    for letter, cause in results:
        fate = f"still refused: {cause}" if cause else "to be sent"
        warn(f"{letter.source}: {fate}")
    held = sum(1 for _, cause in results if cause)
    click.echo(f"{'would send' if dry_run else 'sent'} {len(results) - held}, held {held}")
    unknown = set(sources) - {letter.source for letter, _ in results}
    if unknown:
        raise CannotRun(f"no dead letter is waiting from {', '.join(sorted(unknown))}")
    sys.exit(FOUND_FAULTS if held and sources else 0)
