import numpy as np
import pytest

import tablo
from tests.models import smallland
from tests.models.support import changed, close, har, names, ras, run, values

SECTORS, REGIONS, PARTNERS = 3, 4, 2
PARTNER_MIX = np.array([30, 10])
KNOWN_FLOWS = np.array([[0, 20], [0, 0], [5, 0]])


@pytest.fixture(scope="module")
def table():
    rng = np.random.default_rng(0)
    inter = rng.uniform(0, 9, (SECTORS, REGIONS, SECTORS, REGIONS))
    final, exports = rng.uniform(5, 40, (SECTORS, REGIONS, REGIONS)), rng.uniform(0, 40, (SECTORS, REGIONS))
    output = inter.sum((2, 3)) + final.sum(2) + exports
    added = 0.8 * (output - inter.sum((0, 1)))
    sets = {"COM": names("c", SECTORS), "REG": names("r", REGIONS)}
    return har(**sets, INTM=inter, FINL=final, EXPO=exports, VADD=added, OUTP=output)


def trace(table):
    data = har(PART=names("p", PARTNERS), PMIX=PARTNER_MIX, FLOW=KNOWN_FLOWS)
    return run("value-added/value-added.tab", "RESULTS", IOTABLE=table, DATA=data)["RESULTS"]


def test_another_country_against_numpy(table):
    inter, final, exports, added, output = (values(table, h) for h in ("INTM", "FINL", "EXPO", "VADD", "OUTP"))
    sectors, partners = exports.sum(1) / exports.sum(), PARTNER_MIX / PARTNER_MIX.sum()
    flows = ras(np.where(KNOWN_FLOWS, KNOWN_FLOWS / 100, np.outer(sectors, partners)), sectors, partners)
    abroad = exports[..., None] * (flows / sectors[:, None])[:, None, :]
    size = SECTORS * REGIONS
    caused = np.linalg.solve(
        np.eye(size) - (inter / output).reshape(size, size), np.dstack([final, abroad]).reshape(size, -1)
    )
    embodied = (added / output)[..., None] * caused.reshape(SECTORS, REGIONS, -1)
    at_home = embodied.sum(0)[:, :REGIONS]
    expected = {
        "TIVA": embodied,
        "RVA": embodied.sum(0),
        "SVA": embodied.sum(1),
        "HSHR": 100 * at_home.sum(1) / added.sum(),
        "PSHR": 100 * embodied.sum((0, 1))[REGIONS:] / added.sum(),
        "NET": at_home - at_home.T,
        "BAL": at_home.sum(1) - at_home.sum(0),
        "SPCP": np.abs(flows / partners - sectors[:, None]).sum(0) / 2,
        "SPCR": np.abs(abroad.sum(0) / exports.sum(0)[:, None] - partners).sum(1) / 2,
    }
    results = trace(table)
    for name, array in expected.items():
        close(results[name], array, 1e-4)


def test_a_table_whose_sales_miss_its_output_is_refused(table):
    with pytest.raises(tablo.TabloError, match="sums to value added"):
        trace(changed(table, FINL=0.9 * values(table, "FINL")))


@pytest.mark.parametrize("share", [0, 1e-6])
def test_a_region_that_makes_next_to_none_of_a_margin(share):
    table = smallland.build(RSHR=[[0.4, 0.6, share], *smallland.TABLES["RSHR"][1:]])["IOTABLE"]
    data = har(PART=["Abroad"], PMIX=[1], FLOW=np.zeros((5, 1)))
    results = run("value-added/value-added.tab", "RESULTS", IOTABLE=table, DATA=data)["RESULTS"]
    close(values(results, "TIVA").sum(2), values(table, "VADD"))
    close(results["TOTL"], 580)


def test_moroccos_value_added_by_destination_sums_to_figure_2(library):
    results = library.result("value-added/results")
    assert values(results, "TIVA").sum() == pytest.approx(293755 + 517364 + 10737, abs=3)
    close(values(results, "TIVA").sum(2), values(library.result("morocco/iotable"), "VADD"))
    assert values(results, "HSHR").sum() + values(results, "PSHR").sum() == pytest.approx(100, abs=0.001)
