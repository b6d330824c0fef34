"""What the commands share: how they open files, print, and turn errors into messages and exit statuses."""

import io
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from hardata import formats, progress
from hardata.display import printable
from hardata.errors import HarError, HarWarning
from hardata.file import HarFile


class Command(click.Command):
    """A command whose faults end in one message, not a traceback."""

    fault_status = 1

    def invoke(self, context: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has only one code page
        with warnings.catch_warnings(), progress.drawn():
            warnings.simplefilter("default", HarWarning)
            warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
            try:
                return super().invoke(context)
            except BrokenPipeError:
                raise  # click ends quietly when the reader, such as head, has had enough
            except (HarError, OSError) as error:
                say(f"Error: {error}")
            except MemoryError:
                say("Error: there is not enough memory for this data. No earlier file was changed.")
        context.exit(self.fault_status)


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def emit(lines: Iterable[str], heading: bool = False) -> None:
    """Print results. On a terminal, a heading is bold; in a pipe, all is plain."""
    if heading:
        for line in lines:
            click.secho(line, bold=True)
    else:
        sys.stdout.writelines(f"{line}\n" for line in lines)
        sys.stdout.flush()


@dataclass(frozen=True)
class Reading:
    """The options that say how input is to be read."""

    raw: bool = False
    decimal: str | None = None

    def open(self, path: str, names: Sequence[str] = ()) -> HarFile:
        """The named headers of a file, or all. A CSV file has no name inside it, so it takes the one asked for."""
        data = formats.read(path, raw=self.raw, decimal=self.decimal)
        if len(names) == 1 and is_csv(path):
            return HarFile(header.replace(name=names[0]) for header in data.values())
        return data.only(names) if names else data


def is_csv(path: str) -> bool:
    return os.path.isfile(path) and formats.stored_format(Path(path)) == "csv"


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options of `Reading`; the command takes them as keyword arguments."""
    raw = click.option("--raw", is_flag=True, help="Take the headers of a .sl4 or .slc file as they are stored.")
    decimal = click.option(
        "--decimal", type=click.Choice(["point", "comma"]), help="The decimal mark of tables in which it is ambiguous."
    )
    return raw(decimal(command))


header_option = click.option(
    "--header", "-H", "names", multiple=True, metavar="NAME", help="Only this header; may be repeated."
)
