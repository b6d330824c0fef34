"""Reading and writing by path. Each format has a module, which is imported when it is first used."""

import os
from collections.abc import Iterable
from pathlib import Path

from hardata.errors import HarError, cannot_read
from hardata.file import HarFile
from hardata.formats import har
from hardata.formats.har.framing import is_framed
from hardata.header import Header
from hardata.staging import Staging

PathLike = str | os.PathLike[str]


def read(path: PathLike) -> HarFile:
    path = Path(path)
    try:
        with open(path, "rb") as file:
            start = file.read(8)
        if start and not is_framed(start):
            raise HarError(f"{path} is not a HAR file.")
        headers = har.read(path)
    except OSError as error:
        raise cannot_read(path, error) from None
    headers.path = path
    return headers


def write(headers: HarFile | Iterable[Header], path: PathLike, *, sparse: bool = True) -> None:
    with Staging() as staging:
        write_staged(headers, path, staging, sparse=sparse)


def write_staged(headers: HarFile | Iterable[Header], path: PathLike, staging: Staging, *, sparse: bool = True) -> None:
    data = headers if isinstance(headers, HarFile) else HarFile(headers)
    with staging.open(path) as file:
        har.write(data.stream(), file, sparse=sparse)


def is_har_path(path: PathLike) -> bool:
    return True
