"""Long jobs say how far they are. Nothing is drawn unless a command has asked for it."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

T = TypeVar("T")
PATIENCE = 0.3  # seconds of work before a bar appears
_drawing = ContextVar("drawing", default=False)


@contextmanager
def drawn(wanted: bool = True) -> Iterator[None]:
    """Within this block, draw bars if standard error is a terminal."""
    before = _drawing.get()
    _drawing.set(wanted and sys.stderr.isatty())
    try:
        yield
    finally:
        _drawing.set(before)


def track(steps: Iterable[T], total: int, description: str) -> Iterator[T]:
    """The steps, with a bar once they prove to be slow."""
    steps, start = iter(steps), time.monotonic()
    for done, step in enumerate(steps, 1):
        yield step
        if _drawing.get() and done < total and time.monotonic() - start > PATIENCE:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            with drawn(False), bar:  # one bar at a time
                task = bar.add_task(escape(description), total=total, completed=done)
                for step in steps:
                    yield step
                    bar.advance(task)
