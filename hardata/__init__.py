"""Read, write, convert and compare GEMPACK's header-array (HAR) data."""

from hardata.errors import HarError, HarWarning
from hardata.file import HarFile
from hardata.formats import read, write
from hardata.header import Header, Set

__all__ = ["HarError", "HarFile", "HarWarning", "Header", "Set", "read", "write"]
