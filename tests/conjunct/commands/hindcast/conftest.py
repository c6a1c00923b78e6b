import pandas as pd
import pytest

import conjunct


@pytest.fixture(scope="session")
def valley():
    """Water years 2001 to 2008 of a small basin."""
    return conjunct.load_scenario("small", history_years=(2001, 2008))


@pytest.fixture(scope="session")
def truth(valley):
    """What is then observed: a run from 300 hm3, where the scenario starts from 350."""
    lower = conjunct.load_scenario(valley, set={"reservoirs.lake.initial_storage_hm3": 300})
    return conjunct.simulate(lower, slope=0.25, intercept=110, forecast=50)


@pytest.fixture
def months(truth):
    eve = pd.DataFrame({"month": ["2000-09"], "storage_end_hm3": [300.0]})
    seen = truth.monthly[["month", "storage_end_hm3", "allocation_hm3"]]
    return pd.concat([eve, seen], ignore_index=True)


@pytest.fixture
def saved(tmp_path):
    def save(table, name="observed.csv"):
        pd.DataFrame(table).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save
