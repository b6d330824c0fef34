"""Values for a variable's components, from a file, a coefficient or Python."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import hardata
from hardata.selection import select
from hardata.suggest import did_you_mean
from tablo.check.symbols import Coefficient, Variable
from tablo.compute.elements import Array, Elements
from tablo.errors import Place, TabloError, blamed_on
from tablo.runtime.files import Files, is_table
from tablo.runtime.fitting import Fitter, Offered
from tablo.simulate.components import Components
from tablo.syntax.selections import FromFile, Selection


class Sources:
    def __init__(self, components: Components, files: Files, fitter: Fitter) -> None:
        self._components, self._files, self._fitter = components, files, fitter

    def arranged(
        self, offered: Offered, variable: Variable, dimensions: Sequence[Elements] | None, place: Place
    ) -> Array:
        """The values in the order of the components. The caller checks their count."""
        header = offered.header
        if header.type == "1C":
            raise TabloError(f"{offered.what} holds text, but numbers are needed here", place)
        is_list = sum(size > 1 for size in header.values.shape) <= 1 and all(a.elements is None for a in header.axes)
        if dimensions is None or is_list or header.values.size != np.prod([over.size for over in dimensions]):
            return header.values.astype(np.float64).ravel("F")
        return self._fitter.fit(offered, variable.name, dimensions, place).astype(float).ravel("F")

    def offered(self, source: Any, place: Place) -> Offered:
        if isinstance(source, Selection):
            return Offered(self._coefficient(source), f"the coefficient {source.name.text}", by_label=True)
        with blamed_on(source.path if isinstance(source, FromFile) else place):
            if not isinstance(source, FromFile):
                return Offered(_as_header(source), "the array given", by_label=True)
            headers = hardata.read(Path(self._files.path(source.path)))
            if source.header is None and len(headers.data_names()) != 1:
                raise TabloError('this file has several arrays, so add: header "NAME"', source.path)
            header = headers[source.header or headers.data_names()[0]]
            what = f'the header "{header.name}" of {headers.path}'
            if source.slice is not None:
                if not header.sets:
                    raise TabloError(f"{what} has no sets, so it has no slices", source.path)
                header = select(header, {len(header.sets) - 1: source.slice})
                what = f'the slice "{source.slice}" of {what}'
            return Offered(header, what, is_table(headers))

    def _coefficient(self, selection: Selection) -> hardata.Header:
        program, store, name = self._components.program, self._components.store, selection.name
        symbol = program.symbols.get(name.text.lower())
        if not isinstance(symbol, Coefficient) or isinstance(symbol, Variable):
            hint = did_you_mean(name.text, [coefficient.name for coefficient in program.coefficients])
            raise TabloError(f"the model has no coefficient {name.text}.{hint}", name)
        values = store.get(symbol, name).ravel("F").astype(np.float64)
        positions, dimensions = self._components.part(symbol, selection)
        # Without labels, as GEMPACK takes these by position and the sets need not be the variable's.
        shape = [dimension.size for dimension in dimensions] if dimensions is not None else [-1]
        return hardata.Header(symbol.name, values[positions].reshape(shape, order="F"))


def _as_header(values: Any) -> hardata.Header:
    if isinstance(values, hardata.Header):
        return values
    if type(values).__module__.partition(".")[0] in ("pandas", "xarray"):
        raise hardata.HarError("to keep its labels, give this shock as a hardata.Header; or else give its .values")
    return hardata.Header("shock", values)
