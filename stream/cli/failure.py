"""Exit statuses, and the error for a command that cannot run."""

import click

from stream.reports.fitting import printable

FOUND_FAULTS = 1  # records refused, or a difference found
CANNOT_RUN = 2


class CannotRun(click.ClickException):
    exit_code = CANNOT_RUN

    def __init__(self, message: object) -> None:
        super().__init__(printable(str(message)))


def warn(message: str) -> None:
    click.echo(printable(message), err=True)
