import io
from pathlib import Path

import click

from stream.cli.failure import CannotRun
from stream.cli.output import write_file
from stream.files.template import write_template


@click.command()
@click.argument("path", type=click.Path(dir_okay=False, path_type=Path), default="trapline.xlsx")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def template(path: Path, force: bool) -> None:
    """Write a workbook to fill in, with described columns, drop-downs and example rows."""
    if path.suffix.lower() != ".xlsx":
        raise CannotRun(f"{path}: the template is a workbook, so its name must end in .xlsx")
    content = io.BytesIO()
    write_template(content)
    write_file(path, content.getvalue(), force)
