import gc
import weakref

import mesa
import pytest
from pytest import approx

from abm.model import BasinModel
from abm.rules import LinearRule
from abm.run import run
from abm.scenario import change, load_scenario
from streamflow.errors import InputError

STARTER = load_scenario("starter")


def test_monthly_steps_give_the_same_run_as_yearly_ones():
    model = BasinModel(STARTER, 0.3, 140, step_months=1)
    model.run_model()
    assert model.clock.now == 240
    last = model.datacollector.get_model_vars_dataframe().iloc[-1]
    assert last.sus == run(STARTER, LinearRule(0.3, 140)).indices.sus


def test_mesa_batch_run_sweeps_rules():
    rows = mesa.batch_run(
        BasinModel,
        {"scenario": "starter", "slope": [0.0, 0.9], "intercept": 150},
        display_progress=False,
    )
    assert [row["slope"] for row in rows] == [0.0, 0.9]
    for row in rows:
        assert row["sc"] == run(STARTER, LinearRule(row["slope"], 150)).indices.sc


def test_monthly_aquifer_steps_take_the_same_water():
    def stresses(step):
        model = BasinModel(change(STARTER, set={"aquifer.step": step}), 0, 120)
        model.step()
        return model.aquifer.run.history.steps

    yearly, monthly = stresses("year"), stresses("month")
    assert (len(yearly), len(monthly)) == (1, 12)
    for part, volumes in enumerate(yearly[0][1]):
        assert sum(step[1][part] for step in monthly) == approx(volumes, rel=1e-3)


def test_a_finished_model_is_not_kept_alive():
    model = weakref.ref(BasinModel(STARTER, 0, 100))
    gc.collect()
    assert model() is None


@pytest.mark.parametrize("rule", [{}, {"slope": 1}, {"slope": 1, "rule": abs}])
def test_the_rule_must_be_given_once(rule):
    with pytest.raises(InputError, match="either a slope and an intercept, or a rule"):
        BasinModel(STARTER, **rule)
