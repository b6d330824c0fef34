"""Refuse an array that cannot fit, before the machine starts to swap or the process is killed."""

import os
import sys
from functools import cache

from hardata.errors import HarError

_ALWAYS_FITS = 64 << 20


def require(nbytes: int, what: str) -> None:
    """Raise HarError, naming `what`, unless `nbytes` more bytes can be allocated."""
    if nbytes <= _ALWAYS_FITS:
        return
    room = min(_installed(), _address_space_left())
    if nbytes > room:
        raise HarError(f"{what} needs {in_units(nbytes)} of memory, but only {in_units(room)} can be used here.")


def in_units(nbytes: int) -> str:
    for unit, size in ("MB", 10**6), ("GB", 10**9), ("TB", 10**12):
        if nbytes < 1000 * size:
            return f"{nbytes / size:.1f} {unit}"
    return "more than 1,000 TB"


@cache
def _installed() -> int:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong(0)
        if ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes)):
            return kilobytes.value * 1024
        return 1 << 40  # some virtual machines do not say
    else:
        physical = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
        container = _first_number("/sys/fs/cgroup/memory.max")
        return min(physical, container or physical)


def _address_space_left() -> int:
    if sys.platform == "win32":
        return sys.maxsize
    else:
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit == resource.RLIM_INFINITY:
            return sys.maxsize
        return max(0, limit - _first_number("/proc/self/statm") * resource.getpagesize())


def _first_number(path: str) -> int:
    """The number with which a Linux status file begins, or 0 where there is none."""
    try:
        with open(path, "rb") as file:
            return int(file.read().split()[0])
    except (OSError, ValueError, IndexError):
        return 0
