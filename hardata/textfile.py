"""The one place that turns the bytes of people's text files into text."""

import codecs
import os

from hardata import memory
from hardata.errors import cannot_read, located

# Python's own codec refuses five bytes that Windows passes through, and any file must survive a round trip.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_WINDOWS_1252_BYTES = codecs.charmap_build(_WINDOWS_1252)
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file, as `decode` gives it."""
    return decode(read_bytes(path))


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The whole of a file, if there is memory to decode it too."""
    try:
        with open(path, "rb") as file:
            with located(path):
                memory.require(3 * os.fstat(file.fileno()).st_size, "Reading this file")
            return file.read()
    except OSError as error:
        raise cannot_read(path, error) from None


def decode(data: bytes) -> str:
    """Decode UTF-8, UTF-16 or Windows-1252. Lines end in \\n; byte-order and DOS end-of-file marks are dropped."""
    if wide := _wide_encoding(data):
        text = data.decode(wide, "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:  # line by line, because a file may have been added to in another editor
            text = "".join(map(_decode_line, data.splitlines(keepends=True)))
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    head, mark, tail = text.rpartition("\x1a")
    return (head.rstrip("\x1a") if mark and not tail.strip() else text).lstrip("\ufeff")


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return from_windows_1252(line)


def is_unicode(data: bytes) -> bool:
    """Whether `decode` can be sure of the encoding. Otherwise it assumes Windows-1252."""
    if data.isascii() or _wide_encoding(data):
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return False
    return True


def from_windows_1252(data: bytes) -> str:
    return data.decode("ascii") if data.isascii() else codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0]


def to_windows_1252(text: str) -> bytes:
    """Raises UnicodeEncodeError for a character that the encoding lacks."""
    return text.encode("ascii") if text.isascii() else codecs.charmap_encode(text, "strict", _WINDOWS_1252_BYTES)[0]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of each Latin character.
    start = data[:4096]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 > len(start) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
