"""Carry out Read statements, testing each header against what it is read into."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

import hardata
from hardata import Header
from tablo.check import program, tree
from tablo.check.symbols import Coefficient, File, Mapping
from tablo.compute.assignment import LARGEST_INTEGER, Assignment
from tablo.compute.elements import Array, Elements, cell_names
from tablo.compute.store import Store
from tablo.errors import Place, TabloError, some
from tablo.run.files import Files, Input, blamed_on
from tablo.run.reporter import Reporter
from tablo.run.settings import Settings

LABEL_LENGTH = 12


class Reader:
    def __init__(self, store: Store, files: Files, settings: Settings, reporter: Reporter) -> None:
        self._store, self._files, self._settings, self._reporter = store, files, settings, reporter
        # What each file gave and to which Read, if any: the makings of its updated version.
        self.taken: dict[File, list[tuple[program.Read | None, Header]]] = {}
        self.keeps_headers = False

    def _take(self, location: program.Location, read: program.Read | None) -> tuple[Input, Header, str]:
        source = self._files.input(location.file)
        header = source.take(location)
        with blamed_on(location.place):
            values = header.values
        if self.keeps_headers or values.dtype.kind == "U":
            self.taken.setdefault(source.file, []).append((read, header))
        return source, header, f'the header "{header.name}" of {source.name}'

    def names(self, location: program.Location, read: program.Read | None = None) -> list[str]:
        _, header, what = self._take(location, read)
        if header.type != "1C":
            raise TabloError(f"{what} holds numbers, but names of elements are needed here", location.place)
        names = [name.strip() for name in header.values.tolist()]
        if "" in names:
            raise TabloError(f"element {names.index('') + 1} in {what} is blank", location.place)
        return names

    def positions(self, location: program.Location) -> list[int]:
        _, header, what = self._take(location, None)
        if header.type != "2I":
            raise TabloError(f"{what} must hold integers", location.place)
        return header.values.ravel("F").tolist()

    def read(self, statement: program.Read) -> bool:
        """Whether anything was read."""
        store, symbol, place = self._store, statement.target.symbol, statement.place
        if statement.optional and statement.location.header not in self._files.input(statement.location.file).headers:
            return False
        if not statement.target.arguments:
            store.put(symbol, self._values(statement, None if symbol.sets_from_labels else store.dimensions(symbol)))
            return True
        indices = [index for index, _ in statement.quantifiers]
        part = Coefficient.temporary(place, symbol.name, tuple(index.set for index in indices))
        part.integer = symbol.integer
        store.put(part, self._values(statement, store.dimensions(part)))
        value = tree.Ref(place, part, tuple(tree.At(place, index) for index in indices))
        formula = program.Formula(place, statement.quantifiers, statement.target, value)
        Assignment(store, formula, doing=f"in the Read of {symbol.name}").run()
        store.release(part)
        return True

    def _values(self, statement: program.Read, dimensions: Sequence[Elements] | None) -> Array:
        symbol, place = statement.target.symbol, statement.place
        if isinstance(symbol, Mapping) and statement.by_elements and dimensions is not None:
            return self._mapping_by_elements(statement, symbol, dimensions)
        source, header, what = self._take(statement.location, statement)
        if header.type == "1C":
            cure = " Write Read (by_elements)." if isinstance(symbol, Mapping) else ""
            raise TabloError(f"{what} holds text, but {symbol.name} needs numbers.{cure}", place)
        if dimensions is None:
            dimensions = self._store.labelled[symbol] = _sets_from_labels(header, what, place)
        if source.by_label:
            header = _arranged_by_label(header, dimensions)
        self._check_sizes_and_labels(header, what, symbol.name, dimensions, place, source.by_label)
        if header.coefficient and header.coefficient.lower() != symbol.name.lower()[:LABEL_LENGTH]:
            self._mismatch("coefficients", f"{what} holds {header.coefficient}, but is read into {symbol.name}", place)
        values = header.values.reshape([dimension.size for dimension in dimensions], order="F")
        return self._storable(values, what, symbol, dimensions, place)

    def _mapping_by_elements(self, statement: program.Read, mapping: Mapping, domain: Sequence[Elements]) -> Array:
        names, codomain = self.names(statement.location, statement), self._store.sets[mapping.codomain]
        shape = [dimension.size for dimension in domain]
        if len(names) != (wanted := int(np.prod(shape))):
            fault = f"{mapping.name} needs {wanted} names, one for each element, but its header has {len(names)}"
            raise TabloError(fault, statement.place)
        return np.array([codomain.position(name, statement.place) + 1 for name in names], np.int32).reshape(shape)

    def _check_sizes_and_labels(
        self, header: Header, what: str, name: str, dimensions: Sequence[Elements], place: Place, by_label: bool
    ) -> None:
        theirs, ours = list(header.axes), list(dimensions)
        if [axis.size for axis in theirs] != [dimension.size for dimension in ours]:
            theirs, ours = [axis for axis in theirs if axis.size != 1], [over for over in ours if over.size != 1]
        if [axis.size for axis in theirs] != [dimension.size for dimension in ours]:
            if header.values.size == 0 and any(dimension.size == 0 for dimension in ours):
                return
            sides = f"{name} is {_sizes(dimensions)}\nthe header is {_sizes(header.axes)}"
            extra = "".join(_difference(*pair) for pair in zip(theirs, ours, strict=False) if len(theirs) == len(ours))
            raise TabloError(f"{what} does not have the sizes of {name}\n{sides}{extra}", place)
        for axis, dimension in zip(theirs, ours, strict=True):
            if axis.elements is not None and dimension.named:
                self._check_elements(axis, dimension, what, name, place)
            named_alike = axis.name.lower() == dimension.name.lower()[:LABEL_LENGTH]
            if axis.elements is not None and not (named_alike or axis.single or by_label):
                fault = f"{what} is labelled with the set {axis.name}, where {name} has {dimension.name}"
                self._mismatch("sets", fault, place, topic=(axis.name.lower(), dimension.name))

    def _check_elements(self, axis: hardata.Set, dimension: Elements, what: str, name: str, place: Place) -> None:
        if axis.elements == dimension.names:
            return
        pairs = [(label.strip().lower(), key) for label, key in zip(axis.labels, dimension.lookup, strict=True)]
        differing = [n for n, (label, key) in enumerate(pairs) if label not in (key, key[:LABEL_LENGTH].rstrip())]
        if not differing:
            return
        first = differing[0]
        fault = (
            f"the elements on {what} are not those of {dimension.name}, over which {name} is declared\n"
            f'element {first + 1} is "{axis.labels[first]}" on the header, but "{dimension.names[first]}" in the set\n'
            f"the header has: {some(axis.labels, most=12)}\nthe set has:    {some(dimension.names, most=12)}"
        )
        only_cut_short = all(
            (label.startswith(key) or key.startswith(label)) and label not in dimension.lookup
            for label, key in (pairs[n] for n in differing)
        )
        if self._settings.is_on("check-on-read elements"):
            if self._settings.is_on("check-on-read exact") or not only_cut_short:
                cure = "To take the values by position anyway, put in the command file: check-on-read elements = warn;"
                raise TabloError(f"{fault}\n{cure}", place)
        elif self._settings.choice("check-on-read elements") == "no":
            return
        self._reporter.warn(f"{fault}\nThe values are taken by position.", place, topic=(axis.elements, dimension))

    def _mismatch(self, kind: str, fault: str, place: Place, topic: object = None) -> None:
        severity = self._settings.choice(f"check-on-read {kind}")
        if severity == "yes":
            raise TabloError(fault, place)
        if severity == "warn":
            self._reporter.warn(fault, place, topic=topic)

    def _storable(
        self, values: Array, what: str, symbol: Coefficient, dimensions: Sequence[Elements], place: Place
    ) -> Array:
        def refuse(bad: Array, fault: str) -> None:
            if bad.any():
                raise TabloError(f"{what} holds {fault}: {cell_names(symbol.name, dimensions, bad, values)}", place)

        with np.errstate(all="ignore"):
            if symbol.integer:
                whole = (values == np.trunc(values)) & (np.abs(values.astype(np.float64)) <= LARGEST_INTEGER)
                refuse(~whole, f"values that the integer {symbol.name} cannot take")
            stored = np.asarray(values, self._store.dtype(symbol), order="F")
            if isinstance(symbol, Mapping):
                codomain = self._store.sets[symbol.codomain]
                refuse((stored < 1) | (stored > codomain.size), f"numbers that are no positions in {codomain.name}")
            elif stored.size and not (np.isfinite(stored.min()) and np.isfinite(stored.max())):
                refuse(~np.isfinite(stored), "values that are not finite numbers in single precision")
        stored = stored.view()
        stored.flags.writeable = False  # the caller's header may hold the same memory
        return stored


def _sizes(axes: Sequence[Elements | hardata.Set]) -> str:
    return " x ".join(f"{axis.name} ({axis.size})" for axis in axes) or "a scalar"


def _difference(axis: hardata.Set, dimension: Elements) -> str:
    if axis.elements is None or axis.size == dimension.size:
        return ""
    labels = {label.lower() for label in axis.elements}
    sides = {
        "the header": [label for label in axis.elements if label.lower() not in dimension.lookup],
        dimension.name: [name for name in dimension.names if name.lower() not in labels],
    }
    return "".join(f"\nonly {side} has: {some(names)}" for side, names in sides.items() if names)


def _sets_from_labels(header: Header, what: str, place: Place) -> tuple[Elements, ...]:
    if all(axis.elements is None for axis in header.axes) and header.values.size == 1:
        return ()
    if any(axis.elements is None for axis in header.axes):
        raise TabloError(f"{what} has no labels for --lenient to take sets from. Declare the coefficient.", place)
    return tuple(Elements(axis.name, axis.labels) for axis in header.axes)


def _arranged_by_label(header: Header, dimensions: Sequence[Elements]) -> Header:
    """The header with its sets and elements in the order of `dimensions`, as far as their names match."""
    if len(header.sets) != len(dimensions):
        return header
    values, axes = header.values, list(header.sets)
    theirs, ours = [axis.name.lower() for axis in axes], [dimension.name.lower() for dimension in dimensions]
    if sorted(theirs) == sorted(ours) and len(set(ours)) == len(ours):
        order = [theirs.index(name) for name in ours]
        values, axes = values.transpose(order), [axes[position] for position in order]
    for number, (axis, dimension) in enumerate(zip(axes, dimensions, strict=True)):
        where = {label.strip().lower(): position for position, label in enumerate(axis.elements or ())}
        if axis.size == dimension.size and where.keys() == dimension.lookup.keys():
            order = [where[key] for key in dimension.lookup]
            if order != sorted(order):
                values, axes[number] = values.take(order, number), hardata.Set(axis.name, dimension.names)
    return header.replace(values=values, sets=axes)
