"""The built-in engine against MODFLOW 6."""

import numpy as np
import pandas as pd
import pytest

from abm.aquifer import run_folder
from tests.abm.aquifer.random_models import RandomModel, write_hillside
from tests.paths import SHARED

CASES = SHARED / "data" / "modflow"


def assert_agree(result, heads, budget, tolerance):
    np.testing.assert_allclose(result.heads, heads, rtol=0, atol=tolerance)
    ours, theirs = (table.set_index(["period", "package"]) for table in (result.budget, budget))
    total_flow = theirs.rate_in.groupby("period").sum()
    error = ours.sub(theirs, fill_value=0).abs().div(total_flow, axis=0, level="period")
    assert error.to_numpy().max() < 1e-5


@pytest.mark.skipif(not CASES.is_dir(), reason="needs the reference cases in ../shared")
@pytest.mark.parametrize(
    "case", ["confined_well", "layered_drains", "canal_evt", "water_table", "coastal_valley"]
)
def test_reference_case(case, engine):
    heads = np.load(CASES / case / "expected_heads.npy")
    budget = pd.read_csv(CASES / case / "expected_budget.csv")
    result = run_folder(CASES / case, engine)
    assert_agree(result, heads, budget, 1e-6)
    assert set(result.budget.package) == set(budget.package)


@pytest.mark.parametrize(("seed", "newton"), [(seed, seed >= 10) for seed in range(16)])
def test_random_model(seed, newton, tmp_path, mf6):
    units_per_metre = RandomModel(seed, tmp_path, newton).m
    real = run_folder(tmp_path, "mf6")
    assert_agree(run_folder(tmp_path), real.heads, real.budget, 1e-6 * units_per_metre)


@pytest.mark.parametrize("seed", [0, 4, 11])
def test_cells_that_dry_and_wet_again(seed, tmp_path, mf6):
    write_hillside(seed, tmp_path)
    real = run_folder(tmp_path, "mf6")
    assert_agree(run_folder(tmp_path), real.heads, real.budget, 1e-5)
