import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hardata
from hardata import HarError, HarFile, HarWarning, Header, Set
from tests.hardata.helpers import COM, REG, by_hand_headers, every_kind, flows


def essentials(header):
    return header.name, header.long_name, header.coefficient, header.type, header.sets, repr(header.values.tolist())


def test_selection_by_label():
    header = flows()
    assert header["goods", "North", "SOUTH"] == 212
    assert header[["Services", "Crops"], :, "North"].values.tolist() == [[311, 321], [111, 121]]
    part = header.select(com="Goods", REG_2=["South"])
    assert (part.sets, part.values.tolist()) == ((REG, Set("REG_2", ["South"])), [[212], [222]])
    assert Header("Y", [5, 6], [Set("YEAR", ["2010", "2011"])])[2011] == 6


def test_a_wrong_label_gets_a_suggestion():
    with pytest.raises(KeyError, match=r"set COM has no element Good\. Did you mean Goods"):
        flows().select(COM="Good")
    with pytest.raises(KeyError, match="Its sets are: COM, REG, REG_2"):
        flows().sum_over("IND")


def test_sums():
    assert flows().sum_over("COM", "reg_2").values.tolist() == [1269, 1329]
    assert float(flows().sum_over()) == np.sum(flows()) == 2598


def test_repr_and_notebook_table():
    assert repr(Header("P", [1.5, 2], [REG], long_name="People")).splitlines() == [
        "<Header P: People [RE, REG(2)]>",
        "REG    Value",
        "North    1.5",
        "South      2",
    ]
    assert len(repr(Header("BIG", np.ones((500, 500)))).splitlines()) == 13
    header = Header("P", [1.5], [Set("S", ["<b>"])], long_name="<i>")
    assert "<th>&lt;b&gt;</th><td>1.5</td>" in header._repr_html_()
    assert "<i>" not in header._repr_html_() + HarFile(header)._repr_html_()
    assert all(header.name in repr(header) and header._repr_html_() for header in every_kind())


def test_to_pandas_and_xarray_put_values_under_their_labels():
    assert flows().to_pandas()["Goods", "North", "South"] == 212
    assert flows().to_pandas(wide=True).loc[("Goods", "North"), "South"] == 212
    assert flows().to_xarray().sel(COM="Goods", REG="North", REG_2="South") == 212


@pytest.mark.parametrize("header", [flows(), Header("ONE", 2.5), *by_hand_headers()], ids=lambda header: header.name)
def test_round_trips(header):
    assert essentials(Header.from_pandas(header.to_pandas())) == essentials(header)
    assert essentials(Header.from_pandas(header.to_pandas(wide=True))) == essentials(header)
    assert essentials(Header.from_xarray(header.to_xarray())) == essentials(header)


def test_frames_made_by_hand():
    long = pd.DataFrame({"REG": ["North", "South", "North"], "YEAR": [1, 1, 2], "Value": [1, 2, 3]})
    with pytest.warns(HarWarning, match="1 missing cell of 4"):
        header = Header.from_pandas(long, "T")
    assert (header.type, header.sets, header.values.tolist()) == (
        "RE",
        (REG, Set("YEAR", ["1", "2"])),
        [[1, 3], [2, 0]],
    )
    wide = pd.DataFrame([[1, 2], [3, 4]], pd.Index(["a", "b"], name="S"), pd.Index(["b", "a"], name="S"))
    assert Header.from_pandas(wide, "T").values.tolist() == [[2, 1], [4, 3]]
    array = xr.DataArray([[1, 2], [3, 4]], {"S": ["a", "b"], "S_2": ["b", "a"]}, name="T")
    assert Header.from_xarray(array).values.tolist() == [[2, 1], [4, 3]]
    with pytest.raises(HarError, match=r"\(North, 1\) is repeated"):
        Header.from_pandas(long.assign(YEAR=1), "T")
    with pytest.raises(HarError, match="label is missing"):
        Header.from_pandas(long.assign(REG=[None, "a", "b"]), "T")
    with pytest.raises(HarError, match="needs a name"):
        Header.from_pandas(long)


def test_to_and_from_harpy3_through_its_own_files(harpy):
    headers = [flows(), Header("ONE", 2.5), Header("COM", COM.elements), Header("INT", [[1, 2]]), Header("M", [[0.5]])]
    theirs = harpy.HarFileObj()
    theirs.addHeaderArrayObjs([header.to_harpy() for header in headers])
    theirs.writeToDisk("theirs.har")
    hardata.assert_close(headers, "theirs.har", tolerance=0)
    assert hardata.read("theirs.har")["FLOW"].sets == flows().sets
    hardata.write(headers, "ours.har")
    back = map(Header.from_harpy, harpy.HarFileObj.loadFromDisk("ours.har")["head_arrs"])
    assert list(map(essentials, back)) == list(map(essentials, headers))


def test_a_file_is_a_mutable_mapping():
    data = HarFile({"A": flows()})
    data["b"] = flows()
    del data["a"]
    assert [header.name for header in data.values()] == ["b"]
    with pytest.raises(HarError, match="Expected a header"):
        data["C"] = np.ones(3)


def test_every_public_name_exists():
    assert [getattr(hardata, name).__name__ for name in hardata.__all__] == hardata.__all__
