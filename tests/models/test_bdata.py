"""The reconstruction of the Chenery-Moses model's input."""

import numpy as np
import pytest

import tablo
from tests.models import smallland
from tests.models.support import changed, close, har, ras, run, values

TABLES = {name: np.array(table) for name, table in smallland.TABLES.items()}


def national_totals(riodata, trade, transport):
    """Figure 2's first five rows, added up by numpy. Imports are the last origin."""
    table = np.zeros((5, 6))
    for column, user in enumerate("12345"):
        basic, margins = values(riodata, f"BAS{user}"), values(riodata, f"MAR{user}")
        table[:4, column] = (
            basic[:, :-1].sum(),
            basic[:, -1].sum(),
            margins[..., trade].sum(),
            margins[..., transport].sum(),
        )
        table[4, column] = values(riodata, f"TAX{user}").sum()
    table[0, 5] = values(riodata, "BAS7").sum()
    return table


def test_morocco_meets_figure_2(library):
    riodata = library.result("morocco/riodata")
    printed = [
        [384216, 180257, 416546, 209975, 174771, 51478],
        [252210, 60248, 117216, 0, 1951, 0],
        [42594, 9859, 28566, 15142, 411, 0],
        [3967, 610, 1506, 1159, 31, 0],
        [16244, 22418, 24570, 7386, 1145, 0],
    ]
    assert national_totals(riodata, 0, 1) == pytest.approx(np.array(printed), abs=3)
    factors = [values(riodata, name).sum() for name in ("LABR", "CPTL", "OCTS", "MAKE")]
    assert factors == pytest.approx([293755, 517364, 10737, 1521087], abs=3)
    assert values(library.result("morocco/summary"), "FIG2")[:5] == pytest.approx(np.array(printed), abs=3)


def test_morocco_balances_and_has_no_negative_flow(library):
    riodata = library.result("morocco/riodata")
    assert np.abs(values(riodata, "CHKA")).max() < 0.1
    assert all(values(riodata, name).min() >= 0 for name in riodata if name not in ("BAS7", "CHKA", "CHKB", "STOK"))


def test_another_country_meets_its_tables(small):
    close(national_totals(small["RIODATA"], 0, 1), TABLES["FIG2"][:5])
    output = np.einsum("iis->is", values(small["BDATA"], "MAKE"))
    close(output, 1000 * TABLES["SSHR"][:, None] * TABLES["RSHR"])
    exports = values(small["BDATA"], "EXP")
    close(exports.sum(1), [10, 40, 0, 70, 0])
    close(exports.sum(0), [36, 72, 12])
    assert (exports <= output).all()


def test_distances_are_great_circles(small):
    latitude, longitude = np.radians(TABLES["CAPL"].T)
    haversine = np.sin(np.subtract.outer(latitude, latitude) / 2) ** 2
    haversine += np.outer(np.cos(latitude), np.cos(latitude)) * np.sin(np.subtract.outer(longitude, longitude) / 2) ** 2
    close(small["BDATA"]["DIST"], 2 * 6371 * np.arcsin(np.sqrt(haversine)))


@pytest.mark.parametrize("times", [None, [[0, 2, 9], [3, 0, 1], [9, 4, 0]]])
def test_trade_follows_equations_3_and_4_then_ras(small, times):
    bdata = smallland.build(TIME=times)["BDATA"] if times else small["BDATA"]
    distance = np.array(times or values(bdata, "DIST")) + np.eye(3)
    supplies = np.einsum("iis->is", values(bdata, "MAKE")) - values(bdata, "EXP")
    for trade, supply, bias in zip(values(bdata, "TRAD")[:, :3], supplies, TABLES["F"], strict=True):
        demand = trade.sum(0)
        own = bias * np.minimum(supply / demand, 1)
        pull = supply[:, None] / distance ** TABLES["BETA"] * (1 - np.eye(3))
        shares = np.diag(own) + pull / pull.sum(0) * (1 - own)
        close(trade, ras(shares * demand, supply, demand), 1e-4)


def test_regional_demand_follows_the_national_pattern(small):
    bought = values(small["BDATA"], "TRAD").sum(1)
    riodata = small["RIODATA"]
    used = sum(values(riodata, f"BAS{user}").reshape(5, -1, 3).sum(1) for user in "1235")
    for product in (1, 3, 4):
        close(bought[product] / bought[product].sum(), used[product] / used[product].sum())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"SSHR": [8, 22, 12, 38, 20]}, "shares add up to 1"),
        ({"FIG2": TABLES["FIG2"] + np.eye(8, 6, 2)}, "National costs equal national sales"),
        ({"XMIX": [1, 0, 0, 0, 0]}, "exports less than it makes"),
        ({"CAPL": [[1, 2], [1, 2], [3, 4]]}, "regions lie apart"),
    ],
)
def test_inconsistent_tables_are_refused(change, message):
    with pytest.raises(tablo.TabloError, match=message):
        run("morocco/bdata.tab", "BDATA", "REGSETS", DATA=har(**smallland.TABLES | change))


def test_the_summary_refuses_a_system_that_misses_its_totals(small):
    files = {name: small[name] for name in ("DATA", "REGSETS", "RIODATA")}
    close(run("morocco/summary.tab", "TOTALS", **files)["TOTALS"]["FIG2"], TABLES["FIG2"])
    files["RIODATA"] = changed(small["RIODATA"], TAX3=1.01 * values(small["RIODATA"], "TAX3"))
    with pytest.raises(tablo.TabloError, match="adds up to the national summary"):
        run("morocco/summary.tab", "TOTALS", **files)
