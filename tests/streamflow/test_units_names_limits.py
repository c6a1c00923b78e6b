import pandas as pd
import pytest

from streamflow import limits
from streamflow.errors import InputError
from streamflow.names import fold, suggest
from streamflow.tables.table import read_table
from streamflow.units import from_hm3, to_hm3, units_in


@pytest.mark.parametrize(
    ("unit", "month", "hm3"),
    [
        ("m3/s", "2023-01", 2.6784),
        ("m³ s-1", "2023-02", 2.4192),
        ("CMS", "2024-02", 2.5056),
        ("cumecs", "1900-02", 2.4192),
        ("cfs", "2023-04", 0.0733972664),
        ("l/s", "2023-04", 0.002592),
        ("acre-feet", "2023-04", 0.00123348184),
        ("Ac-Ft/day", "2023-04", 0.0370044551),
        ("kaf", "2023-04", 1.23348184),
        ("m3", "2023-04", 1e-6),
        ("miles de m3", "2023-04", 1e-3),
        ("10^6 m^3", "2023-04", 1),
        ("Mm3/month", "2023-04", 1),
    ],
)
def test_one_of_each_unit(unit, month, hm3):
    months = pd.PeriodIndex([month], freq="M")
    assert to_hm3([1], unit, months) == pytest.approx([hm3], rel=1e-8)
    assert from_hm3([[hm3, 0]], unit, months)[0] == pytest.approx([1, 0], rel=1e-8)


def test_an_unknown_unit_lists_the_known_ones():
    with pytest.raises(InputError, match=r"gallons.*acre-feet"):
        to_hm3([1], "gallons", pd.PeriodIndex(["2023-01"], freq="M"))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Discharge, cubic feet per second", ["cfs"]),
        ("Novillo (x1000 m3)", ["dam3"]),
        ("Aportaciones en millones de metros cúbicos", ["hm3"]),
        ("q_m3_s", ["m3/s"]),
        ("Dam 3 after rainfall", []),
    ],
)
def test_units_are_found_within_text(text, names):
    assert [unit.name for unit in units_in(text)] == names


def test_names():
    assert fold(" El  OVIÁCHIC ") == fold("el_ovia\u0301chic") == "el_oviachic"
    assert suggest("novilo", ["Angostura", "Novillo"]) == 'Did you mean "Novillo"?'
    assert suggest("x", ["Angostura", "Novillo"]) == "Choose from: Angostura, Novillo."


@pytest.mark.parametrize("name", ["years", "realizations", "trials", "aquifer_cells"])
def test_counts_run_from_one_to_their_limit(name):
    limit = getattr(limits, f"MAX_{name.upper()}")
    limits.check(**{name: 1})
    limits.check(**{name: limit})
    with pytest.raises(InputError, match=f"limit of {limit:,}"):
        limits.check(**{name: limit + 1})
    for count in (0, -3, 2.5, True, "7"):
        with pytest.raises(InputError, match="at least 1"):
            limits.check(**{name: count})


def test_a_huge_file_is_refused(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_table(tmp_path / "huge.csv")


def test_a_workbook_is_judged_by_its_unpacked_size(workbook, monkeypatch):
    path = workbook(flows=[["a", "b"]] + [[1, 2]] * 500)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2 * path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to"):
        read_table(path)


def test_too_many_cells_are_refused(save, workbook, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TABLE_CELLS", 50)
    for path in save(["a,b"] + ["1,2"] * 30), workbook(flows=[["a", "b"]] + [[1, 2]] * 30):
        with pytest.raises(InputError, match="more cells"):
            read_table(path)
