"""The headline tests: how near each model comes to figures that it was not given."""

from dataclasses import dataclass

from .comparison import Comparison
from .library import Library


@dataclass(frozen=True)
class Score:
    subject: str
    measure: str
    error: float
    limit: float
    places: int
    unit: str = ""

    @property
    def met(self) -> bool:
        return self.error <= self.limit

    @property
    def cells(self) -> tuple[str, str, str, str, str]:
        error, limit = f"{self.error:.{self.places}f}{self.unit}", f"{self.limit:g}{self.unit}"
        return self.subject, self.measure, error, limit, "met" if self.met else "MISSED"


COLUMNS = ("Printed figure", "Measure", "Error", "Limit", "Result")
MOPAM_BALANCES = {"Deficit": "deficit", "Primary": "primary balance", "CurrentAcct": "current account"}


def domestic_trade(library: Library) -> Comparison:
    """Table 2 without its imports and exports."""
    regions = library.result("morocco/regsets")["REG"].values.tolist()
    ours, printed = library.result("morocco/analysis"), library.tables("interregional/published")
    return Comparison.of(ours["TRAD"], printed["TRAD"], [regions, regions])


def scores(library: Library) -> list[Score]:
    return [*_interregional(library), *_key_sectors(library), *_mopam(library)]


def _interregional(library: Library) -> list[Score]:
    ours, printed = library.result("morocco/analysis"), library.tables("interregional/published")
    trade = domestic_trade(library).relative_error
    multipliers, origins = (Comparison.of(ours[name], printed[name]).mean_error for name in ("INTR", "DCMP"))
    return [
        Score("Trade table, 12x12 (Table 2)", "absolute errors / total", trade, 8, 1, "%"),
        Score("Multipliers (Table 8)", "mean error, points", multipliers, 2, 2),
        Score("Output by origin (Table 9)", "mean error, points", origins, 1, 2),
    ]


def _key_sectors(library: Library) -> list[Score]:
    ours, printed = library.result("key-sectors/results"), library.tables("key-sectors/published")
    backward, forward, classes = (Comparison.of(ours[name], printed[name]) for name in ("BL", "FL", "CLAS"))
    total, printed_total = ours["TOTL"].values.item(), printed["TOTL"].values.item()
    return [
        Score("Key sectors: linkages", "largest error", max(backward.largest_error, forward.largest_error), 0.01, 4),
        Score("Key sectors: classes", "sectors in a wrong class", int((classes.error != 0).sum()), 0, 0),
        Score(
            "Key sectors: total multiplier",
            f"{total:.3f} for {printed_total:.2f}",
            abs(total - printed_total),
            0.005,
            4,
        ),
    ]


def _mopam(library: Library) -> list[Score]:
    steady = library.result("mopam/steady")
    balances = Comparison.of(steady["IMPL"], steady["PRNT"], [list(MOPAM_BALANCES)])
    return [
        Score(f"MOPAM: {name}", f"{ours:.3f} for {printed:.2f}", abs(ours - printed), 0.01, 4)
        for name, ours, printed in zip(MOPAM_BALANCES.values(), balances.ours, balances.printed, strict=True)
    ]
