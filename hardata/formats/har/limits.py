"""What a HAR file can hold."""

from functools import lru_cache

from hardata.errors import HarError, located
from hardata.header import LABEL_WIDTH, LONG_NAME_WIDTH, Header, Set, UnknownHeader
from hardata.textfile import to_windows_1252

NAME_WIDTH = 4
MAX_RANK = 7
MAX_WIDTH = 100_000
MAX_INT = 2**31 - 1
_HISTORY = {"XXCR", "XXCD", "XXCP", "XXHS", "XXTD", "XXTT", "XXWT", "XXNB", "XXPG", "XXPR", "XXVN"}


def check_header(header: Header) -> None:
    """Raise HarError if HAR cannot hold the header's names, labels or shape. Its values are not looked at."""
    with located(f"Header {header.name} cannot be written to a HAR file"):
        _check_name(header)
        if isinstance(header, UnknownHeader):
            return
        header.check_shape()
        field(header.long_name, LONG_NAME_WIDTH, "the long name")
        if header.storage not in (None, "FULL", "SPSE"):
            raise HarError(f"the storage must be FULL or SPSE, not {header.storage!r}.")
        most = 2 if header.type[0] == "2" else MAX_RANK
        if header.values.ndim > most:
            holder = "an integer array" if header.type == "2I" else f"type {header.type}"
            raise HarError(f"it has {header.values.ndim} dimensions, and {holder} can have {most}.")
        if max(header.values.shape, default=0) > MAX_INT:
            raise HarError(f"a dimension can have at most {MAX_INT:,} elements.")
        if header.type == "RE":
            field(header.coefficient, LABEL_WIDTH, "the coefficient name")
            _check_sets(header.sets)


def field(text: str, width: int, what: str) -> bytes:
    """Text as HAR stores it: in Windows-1252, padded to `width`."""
    try:
        data = to_windows_1252(text.rstrip(" "))
    except UnicodeEncodeError as error:
        letter = error.object[error.start]
        raise HarError(f"{what} {text!r} has the character {letter!r}, which is not in Windows-1252.") from None
    if len(data) > width:
        raise HarError(f"{what} {text!r} has {len(data)} characters, and the most is {width}. Shorten it.")
    return data.ljust(width)


@lru_cache(maxsize=32)
def label_bytes(set_name: str, elements: tuple[str, ...]) -> bytes:
    what = f"in set {set_name}, the element"
    return b"".join([field(element, LABEL_WIDTH, what) for element in elements])


def _check_name(header: Header) -> None:
    if not field(header.name, NAME_WIDTH, "the name").strip():
        raise HarError("it needs a name of 1 to 4 characters.")
    was_read_from_a_file = header.storage is not None
    is_history = header.name.upper() in _HISTORY and header.type in ("1C", "2I")
    if header.name.upper().startswith("XX") and not (was_read_from_a_file or is_history):
        raise HarError("GEMPACK reserves the names that begin with XX. Choose another.")


@lru_cache(maxsize=32)
def _check_sets(sets: tuple[Set, ...]) -> None:
    known: dict[str, tuple[str, ...]] = {}
    for each in sets:
        field(each.name, LABEL_WIDTH, "the set name")
        if each.elements is not None:
            label_bytes(each.name, each.elements)
            if not each.single and known.setdefault(each.name, each.elements) != each.elements:
                raise HarError(f"two of its sets are named {each.name}, but their elements differ. Rename one.")
