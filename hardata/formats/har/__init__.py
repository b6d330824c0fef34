"""GEMPACK's header-array files. `framing` finds the records; `decode` and `encode` mirror each other."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from pathlib import Path
from typing import BinaryIO

from hardata.errors import HarError, located
from hardata.file import HarFile
from hardata.formats.har import framing
from hardata.formats.har.decode import Records, decode_header, text
from hardata.formats.har.encode import encode_header
from hardata.formats.har.limits import check_header
from hardata.formats.snapshot import Snapshot
from hardata.header import Header

__all__ = ["check_header", "read", "write"]


def read(path: Path) -> HarFile:
    """Find the headers of a file, and leave each to be decoded when it is used."""
    headers = HarFile()
    headers.path = path
    with located(path):
        source = Snapshot(path)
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


def _load(path: Path, source: Snapshot, name: str, records: list[framing.Record]) -> Header:
    with located(f"{path}, header {name}"), source.opened() as file:
        return decode_header(name, Records(file, records))


def write(headers: Iterable[Header], file: BinaryIO, *, sparse: bool = True) -> None:
    framing.write_all(file, chain.from_iterable(map(partial(_records, sparse=sparse), headers)))


def _records(header: Header, sparse: bool) -> Iterator[list[framing.Buffer]]:
    check_header(header)
    return encode_header(header, sparse)
