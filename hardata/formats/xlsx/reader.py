"""From a workbook to headers. Its cells become text, and are then read as those of a CSV file are."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import load_workbook

from hardata import memory
from hardata.errors import HarError, located, warn
from hardata.file import HarFile
from hardata.formats.tables.assemble import read_table
from hardata.formats.tables.cells import STRING_TITLE, Row
from hardata.formats.tables.contents import Entry
from hardata.formats.tables.layout import filled, is_prose
from hardata.formats.tables.scan import Origin
from hardata.formats.xlsx import contents
from hardata.formats.xlsx.contents import CONTENTS, SETS
from hardata.header import Header
from hardata.textfile import read_bytes

_BATCH = 200


class _Book:
    """A workbook's bytes as they were when it was opened."""

    def __init__(self, path: Path) -> None:
        self.path, self._data = path, read_bytes(path)
        self._calculated: dict[str, set[tuple[int, int]]] = {}
        with self._guarded():
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                memory.require(2 * sum(part.file_size for part in archive.infolist()), f"Unpacking {path}")
            self.sheets = self._load(values=True)

    def _load(self, values: bool) -> dict[str, Any]:
        book = load_workbook(io.BytesIO(self._data), read_only=True, data_only=values, keep_links=False)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # other programs often record the wrong ones
        return {sheet.title.strip().lower(): sheet for sheet in book.worksheets}

    @cached_property
    def _formulas(self) -> dict[str, Any]:
        return self._load(values=False)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UserWarning)  # about styles and extensions, which we do not use
                yield
        except (HarError, MemoryError):
            raise
        except Exception as error:  # openpyxl lets those of zipfile, zlib and xml through, and more
            reason = str(error).partition("\n")[0][:100]
            raise HarError(f"{self.path} is not an .xlsx workbook, or is damaged ({reason}).") from None

    def rows(self, name: str) -> Iterator[Row]:
        """The rows that are not empty."""
        if (sheet := self.sheets.get(name.lower())) is None:
            raise HarError(f"{self.path}: sheet {name} is missing. Put it back, or take it out of {CONTENTS}.")
        source = enumerate(sheet.iter_rows(), 1)
        while True:
            with self._guarded():
                batch = [(line, [self._text(name, cell) for cell in cells]) for line, cells in islice(source, _BATCH)]
            if not batch:
                return
            if batch[-1][0] > contents.MOST_ROWS:
                raise HarError(f"{self.path}: sheet {name} has more rows than a sheet can. The file is damaged.")
            yield from (row for row in batch if filled(row[1]))

    def _text(self, sheet: str, cell: Any) -> str:
        value = cell.value
        if value is None:
            is_stored = hasattr(cell, "row") and cell.data_type == "n"
            if is_stored and (cell.row, cell.column) in self._formula_cells(sheet):
                raise HarError(
                    f"{self.path}, sheet {sheet}: the formula in {cell.coordinate} has no saved value. "
                    "Open the workbook in a spreadsheet program and save it."
                )
            return ""
        if isinstance(value, datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        if type(value) is int and re.fullmatch("00+", cell.number_format):  # a code that is shown as 001
            return f"{value:0{len(cell.number_format)}}"
        # A fourth decimal keeps 1.234 from looking like a number with a thousands separator.
        return re.sub(r"\.\d{3}\Z", r"\g<0>0", repr(value)) if type(value) is float else str(value)

    def _formula_cells(self, name: str) -> set[tuple[int, int]]:
        if name not in self._calculated:
            rows = islice(self._formulas[name.lower()].iter_rows(), contents.MOST_ROWS)
            self._calculated[name] = {(cell.row, cell.column) for row in rows for cell in row if cell.data_type == "f"}
        return self._calculated[name]


def read(path: Path, decimal: str | None = None) -> HarFile:
    """The listed headers in their order, then a header for each other sheet that is not empty."""
    book = _Book(path)
    entries = _entries(book)
    listed = {place.lower() for entry in entries or () for place in entry.places}
    listed |= set() if entries is None else {CONTENTS.lower(), SETS.lower()}
    tables: list[tuple[str, Entry | None]] = [(entry.name, entry) for entry in entries or ()]
    others = (sheet.title.strip() for key, sheet in book.sheets.items() if key not in listed)
    tables += [(name, None) for name in others if _holds_table(book, name)]
    headers = HarFile()
    with located(path):
        if entries is None and not tables:
            raise HarError("no sheet holds a table.")
        for name, entry in tables:
            headers.add_lazily(name, partial(_load, book, name, decimal, entry))
    return headers


def read_rows(path: Path) -> list[list[Row]]:
    """The rows of each sheet that has any."""
    book = _Book(path)
    return [rows for name in book.sheets if (rows := list(book.rows(name)))]


def _holds_table(book: _Book, sheet: str) -> bool:
    texts = [[cells[n] for n in filled(cells)] for _, cells in islice(book.rows(sheet), 100)]
    is_notes = all(len(row) == 1 for row in texts) and all(is_prose(row[0]) for row in texts[len(texts) > 1 :])
    if texts and is_notes and texts[0][0].strip().lower() != STRING_TITLE.lower():
        warn(f"{book.path}: sheet {sheet} was left out, as notes. If it is a list of strings, title it {STRING_TITLE}.")
        return False
    return bool(texts)


def _entries(book: _Book) -> list[Entry] | None:
    listing, sets = (
        [cells for _, cells in book.rows(name)] if name.lower() in book.sheets else [] for name in (CONTENTS, SETS)
    )
    with located(book.path):
        return contents.read_entries(listing, sets) if contents.is_contents(listing) else None


def _load(book: _Book, name: str, decimal: str | None, entry: Entry | None) -> Header:
    sheets = entry.places if entry else (name,)
    rows = (row for n, sheet in enumerate(sheets) for row in islice(book.rows(sheet), min(n, 1), None))
    return read_table(rows, name, Origin(f"{book.path}, sheet {' or '.join(sheets)}", decimal, unit="row"), entry)
