"""Compare two sets of data by label, in GEMPACK's difference metric."""

from hardata.diff.comparison import TOLERANCE, Comparison, assert_close, compare

__all__ = ["TOLERANCE", "Comparison", "assert_close", "compare"]
