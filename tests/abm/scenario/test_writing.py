"""A written scenario loads back equal."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.scenario import calibrate, change, load_scenario, write_scenario
from abm.scenario.reading.document import bundled
from streamflow.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::streamflow.errors.InputNotice")


@pytest.mark.parametrize("name", bundled())
def test_a_bundled_scenario(tmp_path, name):
    scenario = load_scenario(name)
    assert load_scenario(write_scenario(scenario, tmp_path)) == scenario
    assert (tmp_path / "crops.csv").is_file()


def test_changes_of_every_kind(starter, tmp_path):
    values = {
        "title": 'El "Álamo" \\ valley',
        "reservoirs.lake.flood_limit_hm3": [400] * 6 + [520] * 6,
        "crops.maize.usual_area_ha": 1e4 / 3,
        "wells.upper_1.specific_capacity_m2_day": None,
        "wells.upper_1.salinity_ds_m": 1.234,
        "modules.lower.wells_only": True,
        "modules.lower.reach": None,
    }
    scenario = calibrate(change(starter, scale={"inflows.scale": 0.7}), values, "Fitted.")
    assert load_scenario(write_scenario(scenario, tmp_path)) == scenario


@settings(max_examples=15, derandomize=True, deadline=None)
@given(
    name=st.from_regex(r'[a-zé0-9][A-Z0-9,;."#%-]{0,5}', fullmatch=True),
    capacity=st.floats(0, 1e3),
    depths=st.lists(st.floats(0, 400), min_size=12, max_size=12),
)
def test_any_names_and_numbers(tmp_path_factory, small_basin, name, capacity, depths):
    well = small_basin.wells[0].model_copy(update={"name": name, "capacity_hm3": capacity})
    scenario = load_scenario(small_basin.model_copy(update={"wells": (well,)}))
    scenario = change(scenario, {"crops.maize.irrigation_mm": depths})
    assert load_scenario(write_scenario(scenario, tmp_path_factory.mktemp("any"))) == scenario


@pytest.fixture(scope="module")
def small_basin():
    return load_scenario("small")


def test_rows_that_a_table_would_lose_go_into_the_toml_file(basin, tmp_path):
    basin.drop_aquifer()
    basin.edit('name = "lower"', 'name = "Total"')
    basin.edit(",lower,", ",total,", "wells.csv")
    scenario = basin.load()
    assert load_scenario(write_scenario(scenario, tmp_path / "out")) == scenario


def test_a_modflow_model(basin, tmp_path):
    basin.cut("\n[[aquifer.layers]]", "\n# Alternatives")
    basin.edit('grid = "grid.csv"', 'modflow = "model"')
    (basin.folder / "model").mkdir()
    basin.write("model/mfsim.nam", "BEGIN TIMING\n  TDIS6 a.tdis\nEND TIMING\n")
    basin.write("model/a.tdis", "# Año\r\n", "cp1252")
    scenario = basin.load()
    assert load_scenario(write_scenario(scenario, tmp_path / "out")) == scenario


def test_a_folder_in_use_is_written_to_only_on_request(starter, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="not an empty folder"):
        write_scenario(starter, tmp_path)
    assert load_scenario(write_scenario(starter, tmp_path, overwrite=True)) == starter
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_record_with_a_gap_and_flows_that_look_like_codes(basin, tmp_path):
    rows = basin.read("inflow.csv").splitlines()
    rows[200:230] = [f"{row[:7]},-999" for row in rows[200:230]]
    basin.write("inflow.csv", "\n".join(rows[:30] + rows[35:]))
    scenario = basin.load(missing=[])
    assert scenario.inflows.gap_years == (1983,)
    assert load_scenario(write_scenario(scenario, tmp_path / "out")) == scenario
