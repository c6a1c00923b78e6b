"""The fitted rules, as the scenarios hold them, on years that no fit saw."""

import pytest

import conjunct
from benchmarks.california.build import DATA, HERE, build
from optim.fitting.skill import skill

pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the California records are not here")


@pytest.mark.parametrize(
    ("basin", "storage_nse", "delivery_error"), [("kings", 0.55, 0.11), ("tuolumne", 0.80, 0.08)]
)
def test_the_skill_on_2003_to_2015(basin, storage_nse, delivery_error):
    build()
    matched = conjunct.hindcast(HERE / basin, DATA / basin / "observed.csv").matched
    later = matched.query("water_year >= 2003").groupby(["variable", "step"])
    scores = {key: skill(*rows[["simulated", "observed"]].to_numpy().T) for key, rows in later}
    assert scores["storage_end_hm3", "month"]["nse"] >= storage_nse
    assert scores["allocation_hm3", "year"]["relative_error"] <= delivery_error
