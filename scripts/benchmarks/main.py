"""The benchmark's command line."""

import compileall
import os
import platform
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

import hardata
import tablo

from . import files, formulas, simulations
from .measure import TITLES, Row

PARTS = ("formulas", "growth", "har", "csv", "simulation")
_EXISTING = click.Path(exists=True, resolve_path=True, path_type=Path)


def _rows(
    part: str, scratch: Path, repeats: int, listing: Path | None, har: Path | None, job: Path | None
) -> Iterator[Row]:
    if part == "formulas" and not shutil.which("gfortran"):
        click.echo("gfortran is not installed, so the formulas are left out.", err=True)
    elif part == "formulas":
        yield from (formulas.against_fortran(scratch, regions, repeats) for regions in (12, 24, 240))
        yield from formulas.listing(scratch, listing, repeats) if listing else ()
    elif part == "growth":
        yield from formulas.growth(scratch, repeats)
    elif part == "har":
        yield from files.read_and_write(scratch, har, repeats)
    else:
        yield files.to_csv(scratch, repeats) if part == "csv" else simulations.against_superlu(scratch, job, repeats)


@click.command()
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@click.option("--repeats", type=click.IntRange(1), default=5, show_default=True, help="The median of this many runs.")
@click.option("--listing", type=_EXISTING, help="A folder with the paper's appendix.tab and an oracle.py for it.")
@click.option("--har", type=_EXISTING, help="A HAR file to read and write, in place of a made-up one.")
@click.option("--job", type=_EXISTING, help="A command file to solve, in place of a made-up model.")
def main(parts: tuple[str, ...], repeats: int, listing: Path | None, har: Path | None, job: Path | None) -> None:
    """Time the parts named, or all. It needs 4 GB of memory and 5 GB of disk, and takes a few minutes."""
    for package in (hardata, tablo):  # as pip leaves an installed copy
        compileall.compile_dir(package.__path__[0], quiet=2)
    click.echo(
        f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n"
    )
    click.echo(TITLES)
    for part in parts or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            for row in _rows(part, Path(scratch), repeats, listing, har, job):
                click.echo(row)
