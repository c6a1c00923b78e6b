"""Changing values by key, and what that does to their provenance."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from abm.scenario import apply_variant, change, fingerprint, history, provenance_table, to_json
from abm.scenario.provenance import unmarked_keys
from conjunct.commands.load_scenario import load_scenario
from streamflow.errors import InputError


def statuses(scenario):
    return provenance_table(scenario).set_index("key")["status"]


def test_a_change_equals_editing_the_file_and_leaves_the_original(basin, starter):
    before = to_json(starter)
    changed = change(
        starter,
        set={"Crops.Wheat.price_per_t": np.int64(300), "reservoirs.lake.fixed_release_hm3": 2},
        scale={"modules.*.area_ha": 1.5},
    )
    basin.edit(",240,", ",300,", "crops.csv")
    basin.edit("fixed_release_hm3 = 1", "fixed_release_hm3 = 2")
    for _ in starter.modules:
        basin.edit("10_000", "15_000")
    assert to_json(changed.model_copy(update={"provenance": starter.provenance})) == to_json(
        basin.load()
    )
    assert to_json(starter) == before
    assert fingerprint(changed) != fingerprint(starter)


def test_monthly_lists_and_nested_values(starter):
    changed = change(
        starter,
        set={
            "reservoirs.lake.rain_mm": np.arange(12),
            "rule.named.steady.intercept": 100,
            "aquifer.step": "Month",
            "inflows.first_year": 1990,
            "district.max_monthly_release_hm3": None,
        },
        scale={"crops.maize.irrigation_mm": 0.5, "aquifer.grid.*.recharge_mm": 3},
    )
    assert changed.crops[1].irrigation_mm[4:9] == (70, 110, 120, 100, 50)
    assert changed.reservoirs[0].rain_mm == tuple(range(12))
    assert changed.rule.named["steady"].intercept == 100
    assert {cell.recharge_mm for cell in changed.aquifer.grid} == {30}
    assert (changed.aquifer.step, changed.district.max_monthly_release_hm3) == ("month", None)
    assert history(changed).years == 21


def test_a_name_may_hold_dots(basin):
    basin.edit("wheat", "wheat var. 2", "crops.csv")
    assert change(basin.load(), {"crops.wheat var. 2.ky": 2}).crops[0].ky == 2


def test_limits_may_move_past_each_other_together(starter):
    changed = change(
        starter, {"reservoirs.lake.capacity_hm3": 100, "reservoirs.lake.initial_storage_hm3": 50}
    )
    assert changed.reservoirs[0].capacity_hm3 == 100


@settings(derandomize=True, deadline=None, max_examples=25)
@given(factor=st.floats(0, 100))
def test_scaling_multiplies_and_touches_nothing_else(starter, factor):
    changed = change(starter, scale={"wells.*.capacity_hm3": factor, "inflows.scale": factor})
    assert [w.capacity_hm3 for w in changed.wells] == [c * factor for c in (12, 8, 12, 8)]
    assert np.array_equal(history(changed).volumes_hm3, history(starter).volumes_hm3 * factor)
    assert (changed.crops, changed.aquifer) == (starter.crops, starter.aquifer)


def test_a_change_to_the_same_value_is_no_change(starter):
    assert change(starter, {"pumping.efficiency": 0.6}, {"wells.*.capacity_hm3": 1}) is starter


@pytest.mark.parametrize(
    ("how", "key", "value", "expected"),
    [
        ("set", "crop.wheat.ky", 1, 'Did you mean "crops"'),
        ("set", "crops.weat.ky", 1, 'Did you mean "wheat"'),
        ("set", "crops.wheat.price", 1, 'Did you mean "price_per_t"'),
        ("set", "wells.capacity_hm3", 1, r"wells\.\*\.capacity_hm3"),
        ("set", "crops.wheat", 1, "a row, not a value"),
        ("set", "district", 1, "a group, not a value"),
        ("set", "crops.wheat.ky.high", 1, "has no parts"),
        ("set", "crops.wheat.name", "rye", "Rename it in the files"),
        ("set", "crops.wheat.ky", -1, r"crops\.wheat\.ky: -1 is too small"),
        ("set", "crops.wheat.ky", None, "not a number"),
        ("set", "reservoirs.lake.capacity_hm3", 100, "350 is above capacity_hm3"),
        ("set", "modules.upper.reach", "canal", "is no reach"),
        ("set", "reservoirs.lake.inflow_site", "river", "is no site"),
        ("set", "inflows.water_year_start_month", 1, "Edit the scenario's file"),
        ("set", "inflows.file", "other.csv", "pass it as `inflows`"),
        ("set", "inflows.last_year", 2050, "outside the record"),
        ("set", "aquifer.cells.upper_1.layer", 5, "below the aquifer's last layer"),
        ("scale", "crops.*.season", 2, "cannot be scaled"),
        ("scale", "crops.*.ky", "twice", "not a finite number"),
        ("scale", "modules.*.efficiency", 1.2, r"modules\.upper\.efficiency: 1.02 is too large"),
        ("scale", "district.max_annual_release_hm3", 2, "no value here"),
        ("scale", "reaches.*.capacity_m3_s", 2, "no value here"),
    ],
)
def test_a_bad_change_says_why(starter, how, key, value, expected):
    with pytest.raises(InputError, match=f"(?s)1 problem.*{expected}"):
        change(starter, **{how: {key: value}})


def test_a_variant_comes_before_set_and_set_before_scale(starter):
    scenario = load_scenario(
        "starter",
        variant="More Wells",
        set={"wells.upper_1.capacity_hm3": 5},
        scale={"wells.*.capacity_hm3": 10},
    )
    assert [well.capacity_hm3 for well in scenario.wells] == [50, 160, 240, 160]
    with pytest.raises(InputError, match='Did you mean "drier"'):
        apply_variant(starter, "dryer")


@pytest.fixture
def marked(basin):
    basin.write(
        "scenario.toml",
        basin.read()
        + '"crops.wheat.price_per_t" = { status = "published", source = "A price list" }\n'
        + '"crops.*.price_per_t" = { status = "derived" }\n'
        + '"wells.upper_1" = { status = "published", source = "A drilling log" }\n',
    )
    return basin.load()


def test_the_most_exact_provenance_entry_wins(marked):
    status = statuses(marked)
    assert status["crops.wheat.price_per_t"] == status["wells.upper_1.capacity_hm3"] == "published"
    assert status["crops.*.price_per_t"] == "derived"
    assert status["crops.*.ky"] == status["wells.*.capacity_hm3"] == "assumed"


def test_a_changed_value_becomes_assumed(marked):
    status = statuses(change(marked, scale={"crops.*.price_per_t": 2}))
    assert status.filter(like="price_per_t").to_dict() == {"crops.*.price_per_t": "assumed"}
    status = statuses(change(marked, {"wells.upper_1.capacity_hm3": 3}))
    assert status["wells.upper_1.capacity_hm3"] == "assumed"
    assert status["wells.upper_1.salinity_ds_m"] == "published"


def test_values_without_an_entry_count_as_assumed(basin, starter):
    assert unmarked_keys(starter) == []
    basin.cut('"modules" = ', '"wells" = ')
    scenario = basin.load()
    keys = ["modules.*.reach", "modules.*.area_ha", "modules.*.efficiency"]
    assert unmarked_keys(scenario) == keys
    assert set(statuses(scenario)[keys]) == {"assumed"}
