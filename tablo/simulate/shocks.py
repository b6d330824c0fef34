"""Work out the total shock to every component."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import hardata
from hardata.suggest import did_you_mean
from tablo.check import tree
from tablo.check.symbols import Coefficient, Variable
from tablo.compute.elements import Array, Elements
from tablo.compute.evaluation import Evaluation
from tablo.compute.store import Store
from tablo.errors import Place, TabloError, blamed_on, plural
from tablo.runtime.files import Files, is_table
from tablo.runtime.fitting import Offered
from tablo.runtime.interpreter import Interpreter
from tablo.simulate.closure import refuse_omitted
from tablo.simulate.components import Components, Part, find_variable
from tablo.syntax.selections import FromFile, Listed, Selection, Shock

_PLAIN = ("shock", "change", "percent_change", "final_level")


def level_of(store: Store, variable: Variable) -> Array | None:
    """The present level of each component, if the model gives it."""
    if variable.level is None or (isinstance(variable.level, Coefficient) and variable.level not in store.values):
        return None
    if not isinstance(variable.level, Coefficient):
        return np.full(store.shape(variable), variable.level).ravel()
    quantifiers, cell = tree.every_cell(variable.place, variable.level, variable.sets)
    indices = [index for index, _ in quantifiers]
    return Evaluation(store, f"in the level of {variable.name}", indices, cell).table().astype(np.float64).ravel("F")


class Shocks:
    def __init__(self, components: Components, exogenous: Array, interpreter: Interpreter, files: Files) -> None:
        self._components, self._exogenous, self._interpreter, self._files = components, exogenous, interpreter, files
        self._describe = components.numbering.describe
        self.total = np.zeros(components.numbering.size)
        self._given = {kind: np.zeros(components.numbering.size, bool) for kind in ("", "a", "t")}
        # A plain shock comes first, an additional one goes on top of it, and a target replaces both.
        for kind in self._given:
            for shock in interpreter.settings.shocks:
                if kind == ("" if shock.keyword in _PLAIN else shock.keyword[0]):
                    self._apply(shock, kind)

    def _apply(self, shock: Shock, kind: str) -> None:
        place, variable = shock.target.name, find_variable(self._components.program, shock.target.name)
        refuse_omitted(self._components, place, "shocked")
        part = self._exogenous_part(shock.target, variable)
        if part is None:
            return
        chosen = self._components.numbering.blocks[variable].span.start + part.positions
        if (twice := chosen[self._given[kind][chosen]]).size:
            raise TabloError(f"this is shocked twice: {self._describe(twice)}\nTo add to a shock, use ashock.", place)
        self._given[kind][chosen] = True
        with np.errstate(all="ignore"):
            values = self._converted(
                shock.keyword[len(kind) :], variable, part, self._values(shock, variable, part), place
            )
            if kind == "a":
                values = self._on_top(variable, self.total[chosen], values, place)
        if (bad := chosen[~(np.abs(values) <= np.finfo(np.float32).max)]).size:
            cause = "" if shock.keyword.endswith("shock") else " Is its starting level zero?"
            raise TabloError(f"the shock is not a finite number for {self._describe(bad)}.{cause}", place)
        self.total[chosen] = values

    def _on_top(self, variable: Variable, first: Array, second: Array, place: Place) -> Array:
        if variable.change:
            return first + second
        if (first * second).any():
            fault = "this is compounded with the other shock, so that 10 and 5 make 15.5; GEMPACK may add them"
            self._interpreter.reporter.warn(f"{fault}. To be sure, give one shock.", place)
        return first + second + first * second / 100

    def _exogenous_part(self, selection: Selection, variable: Variable) -> Part | None:
        part, start = self._components.part(variable, selection), self._components.numbering.blocks[variable].span.start
        exogenous = self._exogenous[start + part.positions]
        if exogenous.all():
            return part
        if exogenous.any() and not (selection.arguments or selection.numbers):
            fault = f"{variable.name} is partly endogenous, so this shock goes only to its exogenous components"
            self._interpreter.reporter.warn(
                f"{fault}: {self._describe(start + part.positions[exogenous])}", selection.name
            )
            return Part(part.positions[exogenous], None)
        excused = self._interpreter.settings.is_on("statements to shock variable with none exogenous are ok")
        if excused and not self._exogenous[self._components.numbering.blocks[variable].span].any():
            self._interpreter.reporter.warn(f"{variable.name} is endogenous, so it is not shocked", selection.name)
            return None
        fault = f"an endogenous component cannot be shocked: {self._describe(start + part.positions[~exogenous])}"
        raise TabloError(f"{fault}\nMake it exogenous with a swap, or shock something else.", selection.name)

    def _values(self, shock: Shock, variable: Variable, part: Part) -> Array:
        place, wanted = shock.target.name, part
        if shock.select_from:
            wanted = self._components.part(variable, Selection(place))
        count = len(wanted.positions)
        source = self._source(shock.source, place)
        if isinstance(source, Listed):
            given, values = sum(source.repeats), np.zeros(0)
            if given in (1, count):
                values = np.repeat(source.values, source.repeats)
        else:
            given, values = source.header.values.size, self._arranged(source, variable, wanted.dimensions, place)
        if shock.uniform and given == 1:
            return np.repeat(values, len(part.positions))
        if given != count or shock.uniform:
            needs = f"this needs {'one value' if shock.uniform else plural(count, 'value')}, but has {given:,}."
            if given == 1:
                needs += " To give it to every component, write: = uniform VALUE;"
            elif given == self._components.numbering.blocks[variable].size and not shock.uniform:
                needs += f" To pick from values for all of {variable.name}, write: = select from ..."
            raise TabloError(needs, place)
        return values[part.positions] if shock.select_from else values

    def _arranged(
        self, offered: Offered, variable: Variable, dimensions: Sequence[Elements] | None, place: Place
    ) -> Array:
        header = offered.header
        if header.type == "1C":
            raise TabloError(f"{offered.what} holds text, but shocks are numbers", place)
        is_list = sum(size > 1 for size in header.values.shape) <= 1 and all(a.elements is None for a in header.axes)
        if dimensions is None or is_list or header.values.size != np.prod([over.size for over in dimensions]):
            return header.values.astype(np.float64).ravel("F")
        return self._interpreter.reader.fitter.fit(offered, variable.name, dimensions, place).astype(float).ravel("F")

    def _source(self, source: Any, place: Place) -> Listed | Offered:
        if isinstance(source, Listed):
            return source
        if isinstance(source, Selection):
            return Offered(self._coefficient(source), f"the coefficient {source.name.text}", by_label=True)
        with blamed_on(source.path if isinstance(source, FromFile) else place):
            if not isinstance(source, FromFile):
                return Offered(_as_header(source), "the array given", by_label=True)
            headers = hardata.read(Path(self._files.path(source.path)))
            if source.header is None and len(headers.data_names()) != 1:
                raise TabloError('this file has several arrays, so add: header "NAME"', source.path)
            header = headers[source.header or headers.data_names()[0]]
            return Offered(header, f'the header "{header.name}" of {headers.path}', is_table(headers))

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

    def _converted(self, unit: str, variable: Variable, part: Part, values: Array, place: Place) -> Array:
        if unit in ("shock", "change" if variable.change else "percent_change"):
            return values
        levels = level_of(self._components.store, variable)
        if levels is None:
            cure = "Declare it with (orig_level = ...), or use a plain shock."
            raise TabloError(f"{unit} needs the starting level of {variable.name}, which is not known. {cure}", place)
        level = levels[part.positions]
        change = {"final_level": values - level, "change": values, "percent_change": level * values / 100}[unit]
        return change if variable.change else np.where(change == 0, 0, 100 * change / level)


def _as_header(values: Any) -> hardata.Header:
    if isinstance(values, hardata.Header):
        return values
    if type(values).__module__.partition(".")[0] in ("pandas", "xarray"):
        raise hardata.HarError("to keep its labels, give this shock as a hardata.Header; or else give its .values")
    return hardata.Header("shock", values)
