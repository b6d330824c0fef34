"""Plain Fortran loops are an independent check of whole data programs, and the benchmark's baseline."""

import shutil
import subprocess
import sys

import pytest

import tablo
from scripts.benchmarks import formulas

pytestmark = pytest.mark.skipif(not shutil.which("gfortran"), reason="gfortran is not installed")


def test_the_benchmark_times_a_program_that_gives_our_numbers_and_refuses_one_that_does_not(tmp_path, monkeypatch):
    row = formulas.against_fortran(tmp_path, regions=3, repeats=1)
    assert str(row).startswith("| Our Morocco model, 3 regions | gfortran -O2 |")

    translate = formulas.Translation.__str__
    monkeypatch.setattr(formulas.Translation, "__str__", lambda self: translate(self).replace(" + ", " - "))
    with pytest.raises(SystemExit, match="does not give our"):
        formulas.against_fortran(tmp_path, regions=2, repeats=1)


def test_the_papers_listing_agrees_with_its_oracle(shared, tmp_path):
    oracle = [sys.executable, shared / "morocco/oracle.py"]
    subprocess.run([*oracle, "build", tmp_path, "3"], check=True)
    files = {name: tmp_path / f"{name.lower()}.har" for name in ("BDATA", "REGSETS", "RIODATA")}
    with pytest.warns(tablo.TabloWarning) as caught:
        tablo.run(shared / "morocco/appendix.tab", lenient=True, define={"SMALL": 0.1}, files=files)
    assert len(caught) == 5
    assert b"23 of 23" in subprocess.run([*oracle, "check", tmp_path, "3"], capture_output=True, check=True).stdout
