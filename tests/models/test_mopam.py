import numpy as np
import pytest

import hardata
import tablo
from tests.models.support import MODELS, close, har, run, values


def by_label(header):
    return dict(zip(header.sets[0].labels, header.values.tolist(), strict=True))


def test_the_steady_state_gives_the_printed_balances(library):
    steady = library.result("mopam/steady")
    ours = [steady[name].values.item() for name in ("DEF", "PRIM", "CURR")]
    assert ours == pytest.approx([3.48, 2.29, -4.33], abs=0.01)


def test_the_tables_disagree_where_hand_arithmetic_says(library):
    steady = library.result("mopam/steady")
    implied = by_label(steady["IMPL"])
    expected = {
        "Investment": 179.31 * (1 - 0.89 / 1.035),
        "Spending": 17 + 6.5 + 0.75 + 5.77,
        "LabourIncome": 13 + 0.5 * 87,
        "WageInfl": 5.57,
        "OilImports": 0.07 * 58.6,
        "FoodUse": 13 + 4 - 4.5,
        "Phosphates": 4.1,
    }
    assert {name: implied[name] for name, flag in by_label(steady["FLAG"]).items() if flag} == pytest.approx(
        expected, abs=1e-4
    )
    assert implied["InvestOpen"] == pytest.approx(179.31 * (0.11 + 0.035), abs=1e-4)


def another_country(library, **changes):
    """Morocco's figures, but growing by a quarter a year, with other lists of items."""
    figures = by_label(library.tables("mopam/data")["STAT"])
    figures |= {"RealGrowth": 25, "CoreInfl": 0, "Debt": 50, "Interest": 4, "NFA": -20, "Capital": 100} | changes
    return har(
        ITEM=list(figures),
        STAT=list(figures.values()),
        RSET=["Tithes", "Tolls"],
        REV=[15, 6],
        GSET=["Army"],
        GOV=[20],
        XSET=["Food", "Phosphates", "Wool", "Tin"],
        EXP=[5, 0, 20, 10],
        MSET=["Oil", "Food"],
        IMP=[40, 3.1],
    )


def test_another_steady_state_by_hand(library):
    steady = run("mopam/steady.tab", "STEADY", DATA=another_country(library))["STEADY"]
    expected = {"DEF": 10, "PRIM": -6, "RATE": 10, "TRAN": 7, "CURR": -4, "RFOR": 12.5, "INV": 28.8}
    assert {name: steady[name].values.item() for name in expected} == pytest.approx(expected, abs=1e-4)


def test_accounts_that_do_not_add_up_are_refused(library):
    with pytest.raises(tablo.TabloError, match="accounts add up"):
        run("mopam/steady.tab", "STEADY", DATA=another_country(library, Consumption=60))


def debt_path(rule, target, growth, rate, c1, c2, cycle, *, start, actual_growth):
    """Equations 31, 33 and 42 to 45, solved a year at a time."""
    debt = [start]
    for gap, grown in zip(cycle, actual_growth, strict=True):
        deficit = target - target / growth - 100 * c1 * np.log(gap) + c2 * target
        if rule == "primary":
            deficit += rate * (debt[-1] / grown - target / growth)
        debt.append((debt[-1] / grown + deficit) / (1 + c2))
    return np.array(debt)


@pytest.mark.parametrize("rule", ["overall", "primary"])
def test_a_recession_is_traced_back_to_the_debt_target(library, rule):
    paths = library.result(f"mopam/{rule}-rule")
    growth, cycle = 1.035 * 1.02, [0.96, 0.97, 0.99] + [1] * 37
    debt = debt_path(rule, 66, growth, 5.77 * growth / 66, 0.5, 0.2, cycle, start=66, actual_growth=[growth] * 40)
    close(paths["DEBT"], debt)
    close(paths["DEF"], debt[1:] - debt[:-1] / growth, 1e-4)
    assert values(paths, "DEBT").max() > 68
    assert values(paths, "DEBT")[-1] == pytest.approx(66, abs=0.05)


@pytest.mark.parametrize("rule", ["overall", "primary"])
def test_other_shocks_over_another_horizon(tmp_path, rule):
    (tmp_path / "fiscal.tab").write_bytes((MODELS / "mopam/fiscal.tab").read_bytes())
    (tmp_path / "run.cmf").write_text(
        f"""auxiliary files = fiscal; method = gragg; steps = 4 8 12; verbal description = Three shocks;
        exogenous c_DEBT 1 c_RATE c_GROWTH c_CYCLE c_TARGET c_REVENUE c_PURCHASES c_OFF{rule}; rest endogenous;
        shock c_DEBT 1 = 15; shock c_TARGET = uniform -10; shock c_GROWTH 2 = -0.2;"""
    )
    assumed = har(C1=1, C2=0.5)
    assumed.add(hardata.Header("YRS", 6))
    steady = har(DEBT=50, GROW=1.25, RATE=10, REV=21, GOV=20, TRAN=7)
    result = tablo.run(tmp_path / "run.cmf", files={"STEADY": steady, "ASSUMED": assumed, "PATHS": None})
    growth = [1.25, 1.05, 1.25, 1.25, 1.25, 1.25]
    close(
        result.files["PATHS"]["DEBT"], debt_path(rule, 40, 1.25, 0.1, 1, 0.5, [1] * 6, start=65, actual_growth=growth)
    )
