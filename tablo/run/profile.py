"""Where a run's time and memory go."""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from tablo.errors import Place

LINES = 10


class Profile:
    def __init__(self) -> None:
        self.stages: dict[str, float] = {}
        self.statements: dict[Place, float] = {}
        self.runs: Counter[Place] = Counter()
        self.arrays: dict[str, tuple[int, tuple[int, ...]]] = {}  # bytes and shape
        self._inner_seconds = 0.0

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Time a stage, leaving out the stages within it."""
        start, outer = time.perf_counter(), self._inner_seconds
        self._inner_seconds = 0.0
        try:
            yield
        finally:
            seconds = time.perf_counter() - start
            self.stages[name] = self.stages.get(name, 0) + seconds - self._inner_seconds
            self._inner_seconds = outer + seconds

    def ran(self, place: Place, start: float) -> None:
        self.statements[place] = self.statements.get(place, 0) + time.perf_counter() - start
        self.runs[place] += 1

    def report(self) -> str:
        lines = ["Time by stage", *(f"{seconds:10.3f} s  {name}" for name, seconds in self.stages.items())]
        lines.append("Slowest statements")
        for place, seconds in sorted(self.statements.items(), key=lambda item: -item[1])[:LINES]:
            repeats = f" ({self.runs[place]:,} times)" if self.runs[place] > 1 else ""
            lines.append(f"{seconds:10.3f} s  {place.source.name}:{place.line}  {place.text}{repeats}")
        lines.append("Largest arrays")
        for name, (size, shape) in sorted(self.arrays.items(), key=lambda item: -item[1][0])[:LINES]:
            lines.append(f"{size / 1e6:9.1f} MB  {name} ({' x '.join(map(str, shape)) or 'scalar'})")
        return "\n".join(lines)
