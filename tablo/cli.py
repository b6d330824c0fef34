"""The `tablo` command."""

from __future__ import annotations

import io
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from hardata import HarError, HarWarning
from hardata.display import printable
from hardata.errors import counted
from tablo.api import SOLVERS
from tablo.errors import TabloError, WrongCall
from tablo.runtime.job import Options, Run, safety_net
from tablo.runtime.loading import Job, load_job
from tablo.runtime.profile import Profile
from tablo.runtime.reporter import Reporter

PARAMETERS = range(10)
SECONDS_BETWEEN_LINES = 10


def _tell(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))), file=sys.stderr)


class Terminal(Reporter):
    """Progress is a bar on a terminal, and an occasional line in a pipe."""

    def __init__(self, stack: ExitStack) -> None:
        super().__init__()
        self._stack = stack
        self._advance: Callable[[float], None] | None = None
        self._last_line = time.monotonic()

    def show_warning(self, text: str) -> None:
        _tell(text)

    show_message = show_warning

    def progress(self, share: float) -> None:
        if self._advance:
            self._advance(share)
        elif sys.stderr.isatty() and not self.quiet:
            from rich.console import Console
            from rich.progress import Progress

            bar = self._stack.enter_context(
                Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            )
            task = bar.add_task("Solving", total=1)
            self._advance = lambda share: bar.update(task, completed=share, visible=share < 1)
        elif time.monotonic() - self._last_line > SECONDS_BETWEEN_LINES and not self.quiet:
            self._last_line = time.monotonic()
            _tell(f"Solving: {share:.0%}")


@contextmanager
def _terminal() -> Iterator[Terminal]:
    """Ends any fault with its message and exit status, and no traceback."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows pipe has only one code page
    try:
        with ExitStack() as stack, safety_net(), warnings.catch_warnings():
            terminal = Terminal(stack)
            warnings.simplefilter("always", HarWarning)
            warnings.showwarning = lambda message, *_, **__: terminal.warn(str(message))
            yield terminal
    except BrokenPipeError:
        raise  # click ends quietly
    except (TabloError, HarError, OSError) as error:
        _tell(str(error) if isinstance(error, TabloError) else f"error: {error}")
        sys.exit(2 if isinstance(error, WrongCall) else 1)
    except KeyboardInterrupt:
        _tell("\nStopped. Output files are as they were.")
        sys.exit(130)


def _pairs(option: str, written: Sequence[str], example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for pair in written:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise WrongCall(f"{option} {pair} needs a name, = and a value, as in {option} {example}")
        if name.lower() in map(str.lower, pairs):
            raise WrongCall(f"{option} is given twice for {name}")
        pairs[name] = value
    return pairs


def _loading_options(command: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.argument("path", metavar="FILE"),
        click.option("--lenient", is_flag=True, help="Ignore repeated declarations, and supply missing ones."),
        click.option("--define", multiple=True, metavar="NAME=VALUE", help="Declare a scalar and set it."),
        click.option("--sti", metavar="PATH", help="The stored-input file that omits variables, if not MODEL.sti."),
        *(
            click.option(
                f"-p{n}", f"p{n}", metavar="TEXT", hidden=n != 1, help="The text for <p1>; likewise -p2 to -p9."
            )
            for n in PARAMETERS
        ),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def _load(path: str, lenient: bool, define: Sequence[str], sti: str | None, **markers: str | None) -> Job:
    values: dict[str, Any] = _pairs("--define", define, "SMALL=0.1")
    parameters = {name: text for name, text in markers.items() if text is not None}
    return load_job(path, lenient=lenient, define=values, parameters=parameters, sti=sti)


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="tablo-har")
def main() -> None:
    """Check and run GEMPACK's TABLO models (.tab) and command files (.cmf)."""


@main.command()
@_loading_options
def check(**loading: Any) -> None:
    """Report all the errors in a .tab or .cmf FILE. No data is read."""
    with _terminal() as terminal:
        job = _load(**loading)
        checked = job.program
        for place, message, _ in (*checked.warnings, *job.settings.warnings):
            terminal.warn(message, place)
        counts = len(checked.coefficients), len(checked.variables), len(checked.equations)
        nouns = "coefficient", "variable", "equation"
        contents = ", ".join(counted(count, noun) for count, noun in zip(counts, nouns, strict=True) if count)
        click.echo(f"{job.settings.path}: no errors{f' ({contents})' if contents else ''}")


@main.command()
@_loading_options
@click.option("--file", "files", multiple=True, metavar="LOGICAL=PATH", help="The path for one of the model's files.")
@click.option("--solution", metavar="PATH", help="Where a simulation's .sl4 file goes.")
@click.option("--double", is_flag=True, help="Compute in double precision, where GEMPACK uses single.")
@click.option("--solver", type=click.Choice(SOLVERS), default="auto", help="superlu is the plain, slow fallback.")
@click.option("--threads", type=click.IntRange(1, 256), help="How many to use. Results do not depend on it.")
@click.option("--profile", "profiled", is_flag=True, help="List the slowest statements and the largest arrays.")
def run(
    files: Sequence[str],
    solution: str | None,
    double: bool,
    solver: str,
    threads: int | None,
    profiled: bool,
    **loading: Any,
) -> None:
    """Run a .tab or .cmf FILE. Output files are written only if the whole run succeeds."""
    with _terminal() as terminal:
        options = Options(_pairs("--file", files, "DATA=data.har"), double, solver, threads, solution)
        profile = Profile()
        with profile.stage("parsing and checking"):
            job = _load(**loading)
        finished = Run(job, options, terminal, profile)
        finished.carry_out()
        if profiled:
            click.echo(finished.report_profile())
