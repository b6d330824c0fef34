"""GEMPACK's header-array files. `framing` finds the records; `decode` and `encode` mirror each other."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import BinaryIO

from hardata.errors import HarError, cannot_read, located
from hardata.file import HarFile
from hardata.formats.har import framing
from hardata.formats.har.decode import Records, decode_header, text
from hardata.formats.har.encode import encode_header
from hardata.formats.har.limits import check_header
from hardata.header import Header

__all__ = ["check_header", "read", "write"]

SMALL_FILE = 16 << 20


class _Source:
    """A file's bytes as they were when it was opened.

    A small file is held in memory. A large one is opened anew for each header, because Windows cannot replace an
    open file, and is refused if it has changed meanwhile.
    """

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._data: bytes | None = None
        with open(path, "rb") as file:
            self._version = _version(file)
            self.size = os.fstat(file.fileno()).st_size
            if self.size <= SMALL_FILE:
                self._data = file.read(self.size)
                self._check(file)

    @contextmanager
    def opened(self) -> Iterator[BinaryIO]:
        if self._data is not None:
            yield io.BytesIO(self._data)
            return
        try:
            with open(self._path, "rb", buffering=256) as file:
                self._check(file)
                try:
                    yield file
                finally:
                    self._check(file)
        except OSError as error:
            raise cannot_read(self._path, error) from None

    def _check(self, file: BinaryIO) -> None:
        if _version(file) != self._version:
            raise HarError("the file has changed since it was opened. Read it again.")


def _version(file: BinaryIO) -> tuple[int, ...]:
    status = os.fstat(file.fileno())
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def read(path: Path) -> HarFile:
    """Find the headers of a file, and leave each to be decoded when it is used."""
    headers = HarFile()
    with located(path):
        source = _Source(path)
        records: list[framing.Record] = []
        with source.opened() as file:
            for record, start in framing.scan(file, source.size):
                if start == framing.PAD and headers:
                    records.append(record)
                elif record[1] == 4 and text(start).strip():
                    records = []
                    headers.add_lazily(text(start), partial(_load, path, source, text(start), records))
                else:
                    raise HarError(f"the record at byte {record[0]:,} belongs to no header. The file is damaged.")
    return headers


def _load(path: Path, source: _Source, name: str, records: list[framing.Record]) -> Header:
    with located(f"{path}, header {name}"), source.opened() as file:
        return decode_header(name, Records(file, records))


def write(headers: Iterable[Header], file: BinaryIO, *, sparse: bool = True) -> None:
    for header in headers:
        check_header(header)
        for buffers in encode_header(header, sparse):
            framing.write_all(file, buffers)
