"""`hardata ls` and `hardata show`."""

from typing import Any

import click
import numpy as np

from hardata import display
from hardata.cli.shell import Command, Reading, emit, reading_options
from hardata.header import Header, UnknownHeader


@click.command(cls=Command)
@click.argument("file")
@reading_options
def ls(file: str, **reading: Any) -> None:
    """List the headers of FILE: name, type, sets, total and long name."""
    rows = [["Header", "Type", "Sets", "Total", "Long name"]]
    for header in Reading(**reading).open(file).stream():
        long_name = f"(internal) {header.long_name}" if header.internal else header.long_name
        rows.append([header.name, header.type, display.dimensions(header), _total(header), long_name])
    titles, *lines = display.aligned(rows, {0, 1, 2, 4}).split("\n")
    emit([titles], heading=True)
    emit(lines)


def _total(header: Header) -> str:
    if isinstance(header, UnknownHeader) or header.type == "1C":
        return ""
    with np.errstate(invalid="ignore"):
        return display.number(header.values.sum(dtype=np.int64 if header.type == "2I" else np.float64).item())
