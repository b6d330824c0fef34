"""Reading, writing and converting HAR files, against harpy3."""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import hardata

from .measure import HARDATA, Row, compare

WORKER = (sys.executable, Path(__file__).with_name("har_worker.py"))


def _random_header(name: str, sizes: tuple[int, ...], zeros: float = 0) -> hardata.Header:
    random = np.random.default_rng(0)
    values = (random.lognormal(2, 2, sizes) * (random.random(sizes) >= zeros)).astype(np.float32)
    sets = [hardata.Set(f"SET{axis}", [f"e{axis}_{n}" for n in range(size)]) for axis, size in enumerate(sizes)]
    return hardata.Header(name, values, sets, long_name="Random values", coefficient=name)


def read_and_write(scratch: Path, path: Path | None, repeats: int) -> Iterator[Row]:
    name = path.name if path else "a made-up database"
    if path is None:
        path = scratch / "database.har"
        hardata.write([_random_header(f"H{n}", (20, 41, 41), zeros=0.9 * (n % 4 == 0)) for n in range(20)], path)
    for work, doing in (("read", "Reading"), ("write", "Writing")):
        costs = compare((*WORKER, "hardata", work, path), (*WORKER, "harpy", work, path), scratch, repeats)
        yield Row(f"{doing} {name}", "harpy3", *costs)


def to_csv(scratch: Path, repeats: int) -> Row:
    hardata.write([_random_header("BIG", (100, 100, 100, 10))], scratch / "big.har")
    costs = compare(
        (*HARDATA, "convert", "big.har", "ours.csv"), (*WORKER, "harpy", "csv", "big.har"), scratch, repeats
    )
    return Row("HAR to CSV, ten million cells", "harpy3 with pandas", *costs)
