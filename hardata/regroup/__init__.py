"""Aggregate sets and split them. Both move each element's values to new elements, so they share one mechanism."""

from hardata.regroup.apply import aggregate, split

__all__ = ["aggregate", "split"]
