"""Numbers as people and spreadsheets spell them. One table has one decimal mark, and it is never guessed blindly."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from hardata.errors import HarError, warn

if TYPE_CHECKING:
    from numpy.typing import NDArray

DECIMALS = ("point", "comma")
_BETWEEN = "\0"
_PLAIN = re.compile(r"[-+.eE0-9\0]*")
_NOT_WHOLE = re.compile(r"[^-+0-9\0 ]")
_MISSING = {"", "-"}  # a dash is how accountants, and Excel for them, write zero
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.I)
_TYPOGRAPHY = str.maketrans("−–—\xa0\u202f\u2009’", "---   '") | {
    0xFEE0 + n: n for n in range(33, 127)
}  # and full-width


def _spelling(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}|\d+"
    return re.compile(rf"([-+]?)(?=[{mark}]?\d)({whole})?(?:[{mark}](\d*))?(?:[eEdD]([-+]?\d+))?", re.ASCII)


_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}


def parse(text: str, decimal: str) -> float | None:
    """The value of a cell, or None if it is no number with this decimal mark."""
    text = _tidy(text)
    if match := len(text) < 400 and _SPELLINGS[decimal].fullmatch(text):
        sign, whole, fraction, exponent = match.groups("")
        value = float(f"{sign}0{re.sub('[^0-9]', '', whole)}.{fraction}e{exponent or 0}")
        return max(-1e308, min(value, 1e308))  # still finite, so that it is refused as too big for HAR
    return float(text) if _NOT_FINITE.fullmatch(text) and text.isascii() else None


def is_number(text: str) -> bool:
    return any(parse(text, decimal) is not None for decimal in DECIMALS)


def is_fraction(text: str) -> bool:
    """Whether a cell holds a number that is unlikely to be the code of an element."""
    return is_number(text) and ("." in text or "," in text)


def is_missing(text: str) -> bool:
    return _tidy(text) in _MISSING


def _tidy(text: str) -> str:
    text = (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip()
    if text[:1] == "(" and text[-1:] == ")" and len(text) > 2:
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1]}" if text[-1:] == "-" and text[:1].isdigit() else text


class Numbers:
    """The value cells of a table. They are kept as packed text until all have been seen."""

    def __init__(self) -> None:
        self._blocks: list[str] = []
        self.blanks = 0

    def extend(self, cells: Sequence[str]) -> None:
        if (block := _BETWEEN.join(cells)).count(_BETWEEN) >= len(cells):
            block = _BETWEEN.join(cell.replace(_BETWEEN, "?") for cell in cells)
        if cells:
            self._blocks.append(block)

    @property
    def whole(self) -> bool:
        """Whether every cell is written as an integer."""
        return not any(map(_NOT_WHOLE.search, self._blocks))

    def values(self, decimal: str | None, semicolons: bool, place_of: Callable[[int], str]) -> NDArray[np.float64]:
        """Every cell's value, with 0 for a blank. `place_of` says where the cell at a position is."""
        decimal = decimal or self._decimal(semicolons, place_of)
        parts, start = [np.empty(0)], 0
        for block in self._blocks:
            part = _plain(block, decimal)
            if part is None:
                cells = enumerate(block.split(_BETWEEN), start)
                part = np.array([self._value(cell, decimal, at, place_of) for at, cell in cells])
            parts.append(part)
            start += len(part)
        return np.concatenate(parts)

    def _value(self, cell: str, decimal: str, at: int, place_of: Callable[[int], str]) -> float:
        if (value := parse(cell, decimal)) is not None:
            return value
        if not is_missing(cell):
            raise HarError(f"{place_of(at)}: {cell.strip()[:40]!r} is not a number{_why_not(cell, decimal)}")
        self.blanks += 1
        return 0.0

    def _marked(self) -> Iterator[tuple[int, str]]:
        start = 0
        for block in self._blocks:
            cells = block.split(_BETWEEN)
            yield from ((at, cell) for at, cell in enumerate(cells, start) if "." in cell or "," in cell)
            start += len(cells)

    def _decimal(self, semicolons: bool, place_of: Callable[[int], str]) -> str:
        """The mark that the first telling cell shows. 1,234 and 1.234 tell nothing."""
        doubtful, commas = None, any("," in block for block in self._blocks)
        for at, cell in self._marked():
            fitting = [decimal for decimal in DECIMALS if parse(cell, decimal) is not None]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and not doubtful:
                doubtful = at, cell
        if doubtful is None or not (commas or semicolons):
            return "point"
        at, cell = doubtful
        point, comma = (f"{parse(cell, decimal):g}" for decimal in DECIMALS)
        if semicolons and not any("." in block for block in self._blocks):
            warn(f"{place_of(at)}: {cell.strip()} was read as {comma}, because semicolons go with decimal commas.")
            return "comma"
        raise HarError(
            f"{place_of(at)}: {cell.strip()} is ambiguous: it is {point} with a decimal point and {comma} with a "
            "decimal comma. Save the table without thousands separators, or give --decimal point or --decimal comma."
        )


def _plain(block: str, decimal: str) -> NDArray[np.float64] | None:
    """The fast way, for cells that Python reads as they are."""
    if decimal == "comma":
        block = block.replace(".", "?").replace(",", ".")
    try:
        values = np.array(list(map(float, block.split(_BETWEEN)))) if _PLAIN.fullmatch(block) else None
    except ValueError:
        return None
    return values if values is not None and np.isfinite(values).all() else None


def _why_not(cell: str, decimal: str) -> str:
    if is_number(cell):
        return f" with the decimal {decimal} that this table uses. Use one decimal mark throughout."
    if "%" in cell:
        return ". Format the cells as plain numbers: 5% could mean 5 or 0.05."
    if cell.strip().lower() == "value":
        return ". A second table seems to begin here; keep each table in a file or sheet of its own."
    return ". Write a plain number, without units, or leave the cell empty for zero."
