import numpy as np
import pytest

import tablo
from tests.models.support import changed, close, har, names, run, values


def convert(data):
    return run("supply-use/supply-use.tab", "RESULTS", DATA=data)["RESULTS"]


def test_the_example_worked_by_hand(library):
    results = library.result("supply-use/results")
    close(results["BAS"], [[8, 32, 24, 0, 18], [9, 27, 18, 18, 28], [13.5, 33, 70.5, 8, 10]])
    close(results["IMP"], [[1, 4, 3, 0, 0], [5, 15, 10, 10, 0], [0, 0, 0, 0, 0]])
    close(results["TAX"], [[0, 0, 0, 0, 0], [2, 6, 4, 4, 4], [1.5, 3, 10.5, 0, 0]])
    close(results["FLOW"], [[9.8, 37.4, 27.6, 3.6, 23.6], [20.7, 54.6, 84.9, 22.4, 32.4]])


def test_larger_tables_give_back_the_basic_prices_that_they_were_made_from():
    rng = np.random.default_rng(0)
    products, industries, margin_products, abroad = 7, 4, [5, 2], np.array([0, 0, 0, 0, 1, 0, 1])
    use = rng.uniform(10, 50, (products, len(abroad)))
    margin_rates, tax_rates = rng.uniform(0, 0.1, (products, 2)), rng.uniform(-0.05, 0.15, (products, 1))
    imports = use * rng.uniform(0, 0.3, (products, 1)) * (1 - abroad)
    basic = use * (1 - margin_rates.sum(1, keepdims=True) - tax_rates) - imports
    basic[margin_products] += margin_rates.T @ use
    market_shares = rng.dirichlet(np.ones(industries), products)
    make = market_shares * basic.sum(1, keepdims=True)
    data = har(
        COM=names("c", products),
        IND=names("i", industries),
        FIN=["East", "Home", "West"],
        EXPS=["West", "East"],
        MAR=["c6", "c3"],
        USE=use,
        MAKE=make,
        IMP=imports.sum(1),
        TAX=(use * tax_rates).sum(1),
        MARG=margin_rates * use.sum(1, keepdims=True),
        VADD=make.sum(0) - use[:, :industries].sum(0),
    )
    results = convert(data)
    close(results["BAS"], basic)
    close(results["IMP"], imports)
    close(results["FLOW"], market_shares.T @ basic)


@pytest.mark.parametrize(("name", "message"), [("IMP", "supply equals its use"), ("VADD", "costs equal its output")])
def test_unbalanced_tables_are_refused(library, name, message):
    data = library.tables("supply-use/data")
    with pytest.raises(tablo.TabloError, match=message):
        convert(changed(data, **{name: values(data, name) + 1}))
