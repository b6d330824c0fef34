"""`hardata convert`."""

from typing import Any

import click

from hardata import formats
from hardata.cli.shell import Command, Reading, header_option, reading_options, say
from hardata.errors import counted


@click.command(cls=Command)
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@header_option
@click.option("--wide", is_flag=True, help="In CSV, run the last set across the columns.")
@click.option("--full", is_flag=True, help="In HAR, use no sparse storage, for old programs.")
@reading_options
def convert(source: str, target: str, names: tuple[str, ...], wide: bool, full: bool, **reading: Any) -> None:
    """Convert IN to the format that OUT's ending shows.

    \b
    .har     a header-array file (as is any ending not listed here)
    .csv     one header: a column for each set, then Value
    NAME/    a folder with a CSV file for each header
    .xlsx    a workbook: a contents sheet, then a sheet for each header
    .txt     GEMPACK text

    When IN is one CSV file, --header gives its header a name; otherwise it has the file's.
    """
    data = Reading(**reading).open(source, names)
    formats.write(data, target, sparse=not full, wide=wide)
    say(f"Wrote {counted(len(data.data_names()), 'header')} to {target}")
