"""Mesa's batch_run on the model. It differs by version, so run these on each that is allowed."""

import inspect

import mesa
import pytest

from abm.model import BasinModel
from abm.rules import LinearRule
from abm.run import run
from abm.scenario import bootstrap_of, change, load_scenario
from streamflow.errors import InputError, InputNotice

YEARS = 2
SMALL = change(
    load_scenario("small"), set={"inflows.first_year": 2001, "inflows.last_year": 2000 + YEARS}
)
SYNTHETIC = {"realization": 0, "years": YEARS}
pytestmark = [
    pytest.mark.filterwarnings("error::streamflow.errors.InputNotice"),
    pytest.mark.filterwarnings("ignore:The `iterations` keyword"),
]


def batch(parameters, **settings):
    parameters = {"scenario": SMALL, "slope": 0.3, "intercept": 100} | parameters
    return mesa.batch_run(BasinModel, parameters, display_progress=False, **settings)


def last_inflows(seeds):
    totals = [bootstrap_of(SMALL).realization(s, 0, YEARS).volumes_hm3[-1].sum() for s in seeds]
    assert len(set(totals)) == len(set(seeds))
    return pytest.approx(totals)


def test_each_seed_has_its_own_flows():
    rows = batch(SYNTHETIC | {"seed": [1, 2, 3]})
    assert [row["seed"] for row in rows] == [1, 2, 3]
    assert [row["inflow_hm3"] for row in rows] == last_inflows([1, 2, 3])


def test_mesas_own_name_for_the_seed():
    if "rng" in inspect.signature(mesa.batch_run).parameters:
        rows = batch(SYNTHETIC, rng=[2, 1])
    else:
        rows = batch(SYNTHETIC | {"rng": [2, 1]})
    assert [row["inflow_hm3"] for row in rows] == last_inflows([2, 1])


def test_iterations_differ_and_all_rules_meet_the_same_flows():
    rows = batch(SYNTHETIC | {"slope": [0, 0.5]}, iterations=2)
    assert [row["inflow_hm3"] for row in rows] == last_inflows([0, 0, 1, 1])


@pytest.mark.parametrize(
    ("parameters", "iterations", "words"),
    [
        ({"seed": [1, 2]}, 1, "Give a realization"),
        ({}, 2, "Give a realization"),
        (SYNTHETIC | {"seed": 4}, 2, "every iteration is the same"),
    ],
)
def test_runs_that_must_repeat_say_so(parameters, iterations, words):
    with pytest.warns(InputNotice, match=words):
        first, second = batch(parameters, iterations=iterations)
    assert first["profit"] == second["profit"]


def test_a_scenario_is_one_value_and_a_list_holds_several():
    dry = change(SMALL, scale={"inflows.scale": 0.5})
    [alone], [whole, half] = batch({}), batch({"scenario": [SMALL, dry]})
    assert alone["inflow_hm3"] == whole["inflow_hm3"] == pytest.approx(2 * half["inflow_hm3"])
    assert dict(SMALL)["name"] == SMALL.name


@pytest.mark.parametrize("step_months", [1, 12])
@pytest.mark.parametrize(("period", "years"), [(1, slice(None)), (-1, slice(-1, None))])
def test_any_step_gives_each_year_once(step_months, period, years):
    rows = batch({"step_months": step_months}, data_collection_period=period)
    annual = run(SMALL, LinearRule(0.3, 100), detail=True).tables["annual"][years]
    for column in ("water_year", "storage_end_hm3"):
        assert [row[column] for row in rows] == pytest.approx(annual[column].tolist())


def test_wrong_keywords_are_refused():
    with pytest.raises(TypeError, match="'sead'"):
        BasinModel(SMALL, 0, 100, sead=1)
    with pytest.raises(InputError, match="give one"):
        BasinModel(SMALL, 0, 100, **SYNTHETIC, seed=1, rng=2)
