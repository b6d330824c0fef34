"""Simulations, against the plain solver."""

import shutil
from pathlib import Path

from .measure import TABLO, Row, compare

JOB = "exogenous labour skill numeraire; rest endogenous; shock skill 1-16 = uniform 20; steps = 4 8 12;\n"


def against_superlu(scratch: Path, job: Path | None, repeats: int) -> Row:
    """A user's `job` runs in a copy of its folder."""
    folder = scratch / "simulation"
    if job:
        shutil.copytree(job.parent, folder)
    else:
        folder.mkdir()
        shutil.copy(Path(__file__).with_name("trade.tab"), folder)
        (folder / "trade.cmf").write_text(JOB, encoding="ascii")
    ours = (*TABLO, "run", job.name if job else "trade.cmf")
    costs = compare(ours, (*ours, "--solver", "superlu"), folder, repeats)
    return Row(f"Simulation, {job.parent.name if job else 'a made-up trade model'}", "--solver superlu", *costs)
