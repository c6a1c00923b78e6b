import warnings

import pytest

import conjunct
from abm import run
from abm.scenario.schema.rules import NamedRule

NOTE = "Invented flows at $5 or $6 a drop, <b>not measured</b>."
TITLE = "Valle <script>document.title = 'ran'</script> & Río"
FORMULA = r"</script><i>$\notacommand$</i>"  # Matplotlib raises if it reads this as mathematics
SMALL = {"front_rules": 5, "realizations": 4, "years": 6, "workers": 1}


@pytest.fixture(scope="session")
def basin():
    """Ten years of the starter basin, with names that look like markup and like formulas."""
    starter = conjunct.load_scenario("starter")
    first = starter.inflows.first_year
    inflows = starter.inflows.model_copy(
        update={"note": NOTE, "first_year": first + 1, "last_year": first + 10}
    )
    named = {FORMULA: NamedRule(slope=0.3, intercept=140)}
    rule = starter.rule.model_copy(update={"named": named, "current": FORMULA})
    crops = (starter.crops[0].model_copy(update={"name": FORMULA}), *starter.crops[1:])
    changes = {"inflows": inflows, "rule": rule, "crops": crops, "title": TITLE, "currency": "$US$"}
    return starter.model_copy(update=changes)


@pytest.fixture(scope="session")
def bare(basin):
    """No aquifer, no wells, no note and no named rules."""
    changes = {
        "aquifer": None,
        "wells": (),
        "variants": {},
        "provenance": {},
        "inflows": basin.inflows.model_copy(update={"note": ""}),
        "rule": basin.rule.model_copy(update={"named": {}, "current": None}),
    }
    return basin.model_copy(update=changes)


@pytest.fixture(scope="session")
def study(basin, tmp_path_factory):
    return conjunct.study(basin, trials=24, out=tmp_path_factory.mktemp("study"), **SMALL)


@pytest.fixture(scope="session")
def robust(basin):
    options = {"rule": "piecewise", "profit": True, "search_realizations": 2, "forecast": 40}
    return conjunct.study(basin, trials=8, **options, **SMALL)


@pytest.fixture
def failing(monkeypatch):
    """`failing(test)` makes every simulation fail for which `test(rule, flows)` holds."""

    def arrange(test):
        real = run.run

        def flaky(scenario, rule, flows=None, *args, **kwargs):
            if test(rule, flows):
                raise conjunct.SimulationError("The solver <gave up>.")
            return real(scenario, rule, flows, *args, **kwargs)

        monkeypatch.setattr(run, "run", flaky)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", conjunct.InputNotice)
        yield arrange
