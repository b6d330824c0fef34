"""The things that a TABLO file declares. Each is equal only to itself."""

from __future__ import annotations

from typing import NamedTuple

from tablo.errors import Place


class Symbol:
    kind = "name"

    def __init__(self, place: Place, label: str = "", name: str = "") -> None:
        self.name = name or place.text
        self.place = place
        self.label = label
        self.postsim = False

    def __repr__(self) -> str:
        return f"<{self.kind} {self.name}>"


class File(Symbol):
    kind = "file"
    new = False
    text = False
    order = "row_order"
    separator = ","
    actual_name: str | None = None


class Set(Symbol):
    kind = "set"
    intertemporal = False
    listed: dict[str, str] | None = None  # the elements by their lower-case form, if the file itself gives them
    factors: tuple[Set | None, ...] = ()  # of a product; None stands for a factor without a name


class Bound(NamedTuple):
    operator: str  # >=, >, <= or <
    value: float


class Coefficient(Symbol):
    kind = "coefficient"
    sets: tuple[Set, ...] = ()
    sets_from_labels = False  # --lenient declared it at a Read, so that only the header knows its sets
    integer = False
    double = False  # held in double precision whatever the run's precision
    parameter = False
    bounds: tuple[Bound, ...] = ()
    linear: Variable | None = None  # set if this is the level of a levels variable

    @staticmethod
    def temporary(place: Place, name: str, sets: tuple[Set, ...], *, double: bool = False) -> Coefficient:
        coefficient = Coefficient(place, name=name)
        coefficient.sets, coefficient.double = sets, double
        return coefficient


class Mapping(Coefficient):
    """Held as an integer coefficient over its domain: positions in `codomain` from 1, or 0 while unset."""

    kind = "mapping"
    integer = True
    parameter = True
    codomain: Set
    onto = False


class Variable(Coefficient):
    """A linear variable. In Updates and PostSim it acts as a coefficient that holds its result."""

    kind = "variable"
    change = False
    no_split = False
    level: Coefficient | float | None = None  # where its starting level comes from


class Index:
    def __init__(self, place: Place, set: Set) -> None:
        self.name = place.text
        self.place = place
        self.set = set
