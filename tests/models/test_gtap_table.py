import numpy as np
import pytest

import tablo
from tests.models.support import changed, close, har, run, values

# Columns: Wheat, Oats, Shops, households, investment, stocks, government, exports.
USE = np.array([[10, 10, 0, 24, 10, 0, 0, 6], [0, 0, 20, 0, 0, 6, 0, 14], [0, 10, 0, 20, 0, 0, 10, 0]])
# Rows: labour, capital, tax, imports, duty, margins.
COSTS = np.array([[10, 4, 20], [10, 2, 20], [6, 4, 0], [10, 0, 0], [4, 0, 0], [10, 10, -20]])
DATA = {
    "SRC": ["Wheat", "Oats", "Shops"],
    "SEC": ["Trade", "Grain"],
    "SMAR": ["Shops"],
    "NUM": [47, 3],
    "CONC": [3, 3, 47],
    "DIV": np.array([], str),
    "VAT": [0, 0.2],
}


def prepare(table, **changes):
    return run("gtap-table/gtap-table.tab", "RESULTS", DATA=har(**DATA | changes), TABLE=table)["RESULTS"]


def test_three_sectors_joined_into_two_by_hand():
    results = prepare(har(USE=USE, COST=COSTS))
    # Grain's uses are 20, 20, 24, 10, 6, 0 and 20. A fifth of each is margin.
    close(values(results, "MARG")[1], [4, 4, 4.8, 2, 1.2, 0, 4])
    # Of the 80 left, industries and investors pay 10/80 in tax, and households 0.2/1.2.
    tax = np.array([2, 2, 3.2, 1, 0, 0, 0])
    close(values(results, "DTAX")[1] + values(results, "MTAX")[1], tax)
    close(results["OTAX"], [0, 10 - 8.2])
    # Imports with duty are 14 of the 55.8 that is used at home.
    before_tax, imported = np.array([14, 14, 16, 7, 4.8, 0, 16]), 14 / 55.8 * np.array([1, 1, 1, 1, 1, 1, 0])
    close(results["IMP"], [np.zeros(7), before_tax * imported])
    close(results["DOM"], [[4, 14, 24.8, 2, 1.2, 10, 4], before_tax * (1 - imported)])
    close(results["MTAX"], [np.zeros(7), tax * imported])
    close(results["OUTP"], [60, 57.8])
    close(results["GDP"], [80, 80])


def test_a_split_divides_row_and_column_alike():
    table = har(USE=USE, COST=COSTS)
    shares = {"DIV": ["Oats", "Wheat"], "SPLT": [[0, 0], [0.25, 0.25], [0.75, 0.75]]}
    split = prepare(table, SEC=["Trade", "Feed", "Food"], NUM=[47, 3, 4], VAT=[0, 0.2, 0.2], **shares)
    close(split["OUTP"], [60, 0.25 * 57.8, 0.75 * 57.8])
    close(values(split, "DOM")[1:, 1:3], 14 * (1 - 14 / 55.8) * np.outer([0.25, 0.75], [0.25, 0.75]))


def test_unbalanced_input_is_refused():
    table = har(USE=USE, COST=COSTS)
    with pytest.raises(tablo.TabloError, match="uses equal resources"):
        prepare(changed(table, USE=USE + 1))
    with pytest.raises(tablo.TabloError, match="exactly once"):
        prepare(table, CONC=[3, 5, 47])


def test_the_synthetic_table_goes_from_132_sectors_to_45_in_balance(library):
    source, results = library.result("gtap-table/synthetic"), library.result("gtap-table/results")
    assert source["USE"].values.shape == (132, 137)
    assert results["DOM"].values.shape == (45, 50)
    purchases = sum(values(results, name) for name in ("DOM", "IMP", "DTAX", "MTAX"))
    costs = purchases[:, :45].sum(0) + sum(values(results, name) for name in ("LABR", "CPTL", "OTAX"))
    close(values(results, "DOM").sum(1), costs)
    close(purchases[:, 45:].sum(0), values(source, "USE")[:, 132:].sum(0))
    close(values(results, "IMP").sum(), values(source, "COST")[3:5].sum())

    sectors = results["DOM"].sets[0].labels
    households = {name: values(results, name)[:, 45] for name in ("DOM", "DTAX")}
    rates = dict(zip(sectors, households["DTAX"] / households["DOM"], strict=True))
    printed = {"Textiles": 0.2, "Construction": 0.14, "Water": 0.07, "Petroleum": 0.07, "Dairy": 0, "Machinery": 0}
    assert {sector: rates[sector] for sector in printed} == pytest.approx(printed, abs=1e-6)
