"""The numpy plan against a plain element-by-element evaluator."""

import os
from random import Random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hardata
from tests.tablo.plain_evaluator import RandomProgram

EXAMPLES = int(os.environ.get("EXAMPLES", 150))
SEEDS = st.integers(0, 2**32)


def inputs(program):
    return [
        hardata.Header(name, np.reshape(values, [len(program.sets[s]) for s in program.shapes[name]]), type="RE")
        for name, values in program.start.items()
    ]


def assert_same_meaning(bench, seed, **options):
    program = RandomProgram(Random(seed))
    text, files = "\n".join(program.lines), {"DATA": inputs(program)}
    if program.fails:
        message = bench.error(text, files=files, double=True, **options)
        assert f"m.tab:{len(program.lines)}:" in message, text
        assert any(fault in message for fault in ("by zero", "steps outside", "SQRT of a negative")), text
        return
    result = bench.run(text, files=files, double=True, **options)
    for name, cells in program.data.items():
        expected = [cells[cell] for cell in program.cells(name)]
        np.testing.assert_allclose(result[name].values.ravel(), expected, 1e-9, 1e-9, err_msg=f"{name} in\n{text}")


@settings(max_examples=EXAMPLES)
@given(SEEDS)
def test_whole_arrays(bench, seed):
    assert_same_meaning(bench, seed)


@pytest.mark.parametrize("block", [4, 12])
@settings(max_examples=EXAMPLES)
@given(SEEDS)
def test_blocks_threads_contractions_and_recipes(bench, tiny_thresholds, monkeypatch, block, seed):
    monkeypatch.setattr("tablo.compute.blocks.BLOCK_CELLS", block)
    assert_same_meaning(bench, seed, threads=3)


@settings(max_examples=EXAMPLES // 3)
@given(SEEDS)
def test_files_are_the_same_when_memory_is_reused_and_on_any_number_of_threads(bench, tiny_thresholds, seed):
    program = RandomProgram(Random(seed), formulas=6)
    if program.fails:
        return
    hardata.write(inputs(program), "in.har")
    writes = [f'Write {name} to file OUT header "{name}";' for name in program.shapes]
    text, saved = "\n".join([*program.lines, "File (new) OUT;", *writes]), []
    for threads in ("1", "4"):
        assert (
            bench.cli(text, "file DATA = in.har; file OUT = out.har;", "--double", "--threads", threads).exit_code == 0
        )
        saved.append((bench.folder / "out.har").read_bytes())
    assert saved[0] == saved[1]
    for name, header in hardata.read("out.har").items():
        expected = [program.data[name][cell] for cell in program.cells(name)]
        np.testing.assert_allclose(header.values.ravel(), expected, 1e-6, 1e-6, err_msg=text)


def test_the_programs_cover_the_language():
    programs = [RandomProgram(Random(seed)) for seed in range(100)]
    formulas = [line for program in programs for line in program.lines if line.startswith("Formula (all")]
    for feature in (",SUB", "M(i", ": ", "IF(", " in SUB", "-1)", "+1", ",NONE", "maxs", "prod", "$POS", " / "):
        assert sum(feature in formula for formula in formulas) >= 3, feature
    assert 5 < sum(program.fails for program in programs) < 60
