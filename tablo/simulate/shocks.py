"""Work out the total shock to every component."""

from __future__ import annotations

import numpy as np

from hardata.errors import counted
from tablo.check import tree
from tablo.check.symbols import Coefficient, Variable
from tablo.compute.elements import Array
from tablo.compute.evaluation import Evaluation
from tablo.compute.store import Store
from tablo.errors import Place, TabloError
from tablo.runtime.interpreter import Interpreter
from tablo.simulate.closure import refuse_omitted
from tablo.simulate.components import Components, Part, find_variable
from tablo.simulate.sources import Sources
from tablo.syntax.selections import Listed, Selection, Shock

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
    def __init__(self, components: Components, exogenous: Array, interpreter: Interpreter, sources: Sources) -> None:
        self._components, self._exogenous, self._interpreter = components, exogenous, interpreter
        self._sources = sources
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
        if isinstance(source := shock.source, Listed):
            given, values = sum(source.repeats), np.zeros(0)
            if given in (1, count):
                values = np.repeat(source.values, source.repeats)
        else:
            values = self._sources.arranged(self._sources.offered(source, place), variable, wanted.dimensions, place)
            given = len(values)
        if shock.uniform and given == 1:
            return np.repeat(values, len(part.positions))
        if given != count or shock.uniform:
            needs = f"this needs {'one value' if shock.uniform else counted(count, 'value')}, but has {given:,}."
            if given == 1:
                needs += " To give it to every component, write: = uniform VALUE;"
            elif given == self._components.numbering.blocks[variable].size and not shock.uniform:
                needs += f" To pick from values for all of {variable.name}, write: = select from ..."
            raise TabloError(needs, place)
        return values[part.positions] if shock.select_from else values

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
