"""The report's second part: printed figures that the models were given."""

from collections.abc import Iterator

from .comparison import Comparison
from .library import Library
from .markup import folded, heading, number, side_by_side, stacked


def sections(library: Library) -> Iterator[str]:
    summary, analysis = library.result("morocco/summary"), library.result("morocco/analysis")
    given, printed, names = library.tables("morocco/data"), library.tables("interregional/published"), library.names()
    yield heading("Morocco's interregional system, added back up")
    for title, ours, theirs, places in (
        ("Figure 2: national totals, million dirhams", summary["FIG2"], given["FIG2"], 0),
        ("Table 1: regional shares of final demand", summary["DSHR"], given["DSHR"], 4),
        ("Table 5: regions' shares of each sector's output", analysis["RSHR"], given["RSHR"], 3),
        ("Table 6: sectors' shares of each region's output", analysis["OSHR"], printed["OSHR"], 3),
        ("Table 7: location quotients", analysis["LQ"], printed["LQ"], 3),
    ):
        each = Comparison.of(ours, theirs)
        yield folded(f"{title} (mean absolute error {number(each.mean_error, places)})", stacked(each, places, names))

    balanced, sums = library.result("key-sectors/results"), library.tables("key-sectors/data")
    columns, rows = (Comparison.of(balanced[name], sums[name]) for name in ("TCOL", "TROW"))
    yield heading("Key sectors' technical coefficients, after balancing")
    yield folded("Table 4: column and row sums", side_by_side({"Column sum": (columns, 3), "Row sum": (rows, 3)}, {}))
    yield folded("Appendix: the matrix", stacked(Comparison.of(balanced["A"], sums["TECH"]), 3, names))
