"""The small basin that `init` writes, and what is filled in for it."""

import openpyxl
import pytest

import conjunct
from abm.scenario import change, provenance_table
from abm.scenario.known_crops import known_name
from conjunct.cli import main
from streamflow.errors import InputError, InputNotice
from tests.abm.scenario.conftest import Basin

pytestmark = pytest.mark.filterwarnings("error::streamflow.errors.InputNotice")


@pytest.fixture
def small(tmp_path):
    return Basin(conjunct.init(tmp_path / "valley", small=True))


@pytest.mark.parametrize("units", ["metric", "us"])
def test_files_and_a_workbook_hold_the_same_basin(tmp_path, units):
    name = "Río \\1 Seco"
    files = conjunct.init(tmp_path / "a" / name, units=units)
    book = conjunct.init(tmp_path / "b" / name, units=units, workbook=True)
    assert sorted(path.name for path in book.iterdir()) == ["basin.xlsx", "scenario.toml"]
    scenario = conjunct.load_scenario(book)
    assert scenario == conjunct.load_scenario(files)
    assert (scenario.name, scenario.units) == (name, units)
    assert conjunct.check(book).set_index("item").value["Inflow"] == pytest.approx(300, rel=1e-3)


def test_a_problem_in_a_workbook_names_its_sheet(tmp_path):
    basin = Basin(conjunct.init(tmp_path, workbook=True))
    book = openpyxl.load_workbook(tmp_path / "basin.xlsx")
    book["wells"]["C2"], book["crops"]["D3"] = -1, "much"
    book.save(tmp_path / "basin.xlsx")
    crops, wells = sorted(basin.problems())
    assert 'sheet "crops"), line 3' in crops and 'sheet "wells"), line 2' in wells


def test_check_speaks_the_basins_units_and_does_not_pass_the_implausible(tmp_path, capsys):
    basin = Basin(conjunct.init(tmp_path, units="us"))
    basin.edit("capacity_af", "capacity_hm3", "reservoirs.csv")
    with pytest.raises(SystemExit):
        main(["check", str(tmp_path)])
    printed = capsys.readouterr()
    assert "no problems" not in printed.out and "50,000  acres" in printed.out
    assert "write capacity_af" in printed.err


def test_options_that_conflict(tmp_path):
    with pytest.raises(InputError, match="--from"):
        conjunct.init(tmp_path, source="yaqui", units="us")
    with pytest.raises(InputError, match="metric or us"):
        conjunct.init(tmp_path, units="imperial")


def test_what_is_left_out_is_filled_in_and_marked(small):
    small.edit('"pumping" = { status = "assumed"', '"pumping" = { status = "published"')
    small.edit("600,11,4", "600,Nov,april", "crops.csv")
    scenario = small.load()
    wheat, maize, _ = scenario.crops
    assert (maize.ky, maize.salt_threshold_ds_m, maize.salt_slope_pct_per_ds_m) == (1.25, 1.7, 12)
    assert wheat.irrigation_mm == (100,) * 4 + (0,) * 6 + (100,) * 2
    assert (scenario.modules[0].reach, scenario.wells[0].module) == ("canal", "district")
    table = provenance_table(scenario).set_index("key")
    assert table.status["crops.maize.ky"] == "published"
    assert "Table 24" in table.source["crops.maize.ky"]
    assert table.status["crops.wheat.ky"] == "derived"
    assert table.status["pumping.lift_m"] == "published"
    assert table.status["pumping.efficiency"] == "assumed"


def test_a_crop_that_the_table_lacks(small):
    small.edit("maize", "quinoa", "crops.csv")
    scenario = small.load()
    assert (scenario.crops[1].ky, scenario.crops[1].salt_slope_pct_per_ds_m) == (1, 0)
    with pytest.warns(InputNotice, match="no salt tolerance is known for quinoa"):
        conjunct.load_scenario(scenario, set={"wells.*.salinity_ds_m": 1})
    small.edit("\n", ",like\n", "crops.csv")
    small.edit("5,9\n", "5,9,Sorghum\n", "crops.csv")
    assert small.load().crops[1].ky == 0.9
    small.edit("Sorghum", "sorgum", "crops.csv")
    assert 'Did you mean "sorghum"' in small.problems()[0]


@pytest.mark.parametrize(
    ("written", "known"),
    [
        ("Summer corn", "maize"),
        ("corn silage", "forage_maize"),
        ("Potatoes", "potato"),
        ("winter_wheat", "winter_wheat"),
        ("sweet potato", None),
        ("buckwheat", None),
    ],
)
def test_names_of_crops(written, known):
    assert known_name(written) == known


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("900,5,9", "900,5,", "irrigation_last_month: is missing"),
        ("900,5,9", "900,5,13", "13 is too large"),
        ("900,5,9", ",,", "irrigation_mm: is missing"),
    ],
)
def test_a_seasons_irrigation_needs_its_months(small, old, new, expected):
    small.edit(old, new, "crops.csv")
    (problem,) = small.problems()
    assert expected in problem


def test_a_registers_columns_are_no_slips(small):
    small.edit("\n", ",county,year,depth\n", "wells.csv")
    with pytest.warns(InputNotice, match="not used: county, year, depth"):
        small.load()


def test_ponds_and_areas_can_be_set_by_key(starter):
    rows = [{"storage_af": 0, "area_acres": 0}, {"storage_hm3": 520, "area_km2": 22}]
    changed = change(starter, {"recharge.capacity_hm3": 3, "reservoirs.lake.area_table": rows})
    assert changed.recharge.capacity_hm3 == (3,) * 12
    assert changed.reservoirs[0].area_table[1].area_km2 == 22


@pytest.mark.parametrize(
    ("file", "old", "new", "expected"),
    [
        ("crops.csv", "name,", "note,", "lacks the column name"),
        ("reservoirs.csv", "420000", "", "capacity_af: is missing"),
    ],
)
def test_one_cause_is_told_once_and_in_the_files_terms(tmp_path, file, old, new, expected):
    basin = Basin(conjunct.init(tmp_path, units="us"))
    basin.edit(old, new, file)
    (problem,) = basin.problems()
    assert expected in problem


def test_a_blank_count_or_salinity_is_noticed(small):
    small.write("wells.csv", "name,count,capacity_hm3,salinity_ds_m\na,,1,1\nb,2,1,\n")
    with pytest.warns(InputNotice) as notices:
        small.load()
    count, salinity = (str(notice.message) for notice in notices)
    assert "count is blank on line 2" in count and "salinity_ds_m is blank on line 3" in salinity


def test_a_pump_never_gives_more_than_its_rate():
    years = {"inflows.first_year": 2001, "inflows.last_year": 2002}
    monthly = conjunct.simulate(conjunct.load_scenario("small_us", set=years)).monthly
    month_hm3 = 40 * 1200 * 3.785412e-9 * 525_960 / 12
    assert monthly["pumping_hm3"].max() == pytest.approx(month_hm3, rel=1e-3)
