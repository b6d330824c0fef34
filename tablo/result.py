"""What a run gives back to Python."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial

import numpy as np

from hardata import HarFile, Header
from hardata.errors import NotFoundError
from tablo.check import symbols
from tablo.runtime.job import Run
from tablo.runtime.output import Output
from tablo.runtime.writes import labelled


class _ByName(dict[str, HarFile]):
    def __missing__(self, name: str) -> HarFile:
        for known, headers in self.items():
            if known.lower() == name.lower():
                return headers
        raise NotFoundError(f"There is no {name} here. There are: {', '.join(self) or 'none'}.")


class Result(HarFile):
    """Every set, coefficient and variable by name, as a `hardata.Header` with its values at the end of the run.

    `files` holds what was written to each new file, and `updated` each input file after a simulation, by logical
    name. `subtotals` holds the variables of each subtotal, by its description.
    """

    files: Mapping[str, HarFile]
    updated: Mapping[str, HarFile]
    subtotals: Mapping[str, HarFile]


def result_of(run: Run) -> Result:
    result = Result()
    for symbol in run.program.symbols.values():
        if symbol in run.store.sets or symbol in run.store.values or symbol in run.interpreter.deferral.recipes:
            result.add_lazily(symbol.name, partial(_header, run, symbol))
    result.files = _contents(run.files.outputs)
    result.updated = _contents(run.files.updated if run.simulation else {})
    result.subtotals = _ByName(run.simulation.subtotals() if run.simulation else {})
    return result


def _contents(outputs: Mapping[symbols.File, Output]) -> _ByName:
    return _ByName({file.name: output.contents() for file, output in outputs.items()})


def _header(run: Run, symbol: symbols.Symbol) -> Header:
    store = run.store
    if isinstance(symbol, symbols.Set):
        return Header(symbol.name, np.array(store.sets[symbol].names, str), long_name=symbol.label.strip(), type="1C")
    assert isinstance(symbol, symbols.Coefficient)
    if run.simulation and not isinstance(symbol, symbols.Variable):
        run.simulation.bring_coefficients_up_to_date()
    run.interpreter.deferral.compute(symbol)
    return labelled(symbol, store.get(symbol, symbol.place).copy("F"), store.dimensions(symbol))
