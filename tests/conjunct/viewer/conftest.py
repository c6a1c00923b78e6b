import pytest

from abm.options import Options
from abm.scenario import change, load_scenario
from conjunct.viewer.model import Stage, Tab
from tests.browser import chromium


@pytest.fixture(scope="session")
def starter():
    """The starter basin, on three years of history."""
    years = {"inflows.first_year": 2001, "inflows.last_year": 2003}
    return change(load_scenario("starter"), set=years)


@pytest.fixture
def tab(starter):
    return Tab(Stage(starter, Options()))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
