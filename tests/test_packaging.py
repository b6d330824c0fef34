import os
import shutil
import subprocess
import sys

import hardata
from tests.conftest import ROOT


def test_an_installed_copy_runs_a_job_away_from_the_checkout(tmp_path):
    source, site, work = tmp_path / "source", tmp_path / "site", tmp_path / "work"
    for package in ("tablo", "hardata"):
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", *offline, "--target", site, source], check=True)
    shutil.rmtree(source)

    work.mkdir()
    (work / "m.tab").write_text("Variable x; y; Equation E y = 2*x;")
    (work / "m.cmf").write_text("exogenous x; rest endogenous; shock x = 3; method = johansen;")
    environment = {**os.environ, "PYTHONPATH": str(site)}
    subprocess.run([sys.executable, "-m", "tablo", "run", "m.cmf"], cwd=work, env=environment, check=True)
    assert float(hardata.read(work / "m.sl4")["y"]) == 6
    # The tables of both grammars are cached beside the copy that ran.
    assert len(list((site / "tablo/syntax/__pycache__").glob("*.lark.*"))) == 2
