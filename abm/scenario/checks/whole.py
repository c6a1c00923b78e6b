"""Runs every check that looks at more than one value."""

from weakref import WeakValueDictionary

from abm.scenario.checks.cells import with_linked_cells
from abm.scenario.checks.contradictions import check_contradictions
from abm.scenario.checks.links import linked
from abm.scenario.keys import tables_of
from abm.scenario.problems import Findings
from abm.scenario.schema import Scenario

# Each public function loads what it is given, so a scenario that has passed is let through.
_passed: WeakValueDictionary[int, Scenario] = WeakValueDictionary()


def passed(scenario: Scenario) -> Scenario:
    """Remembers that this very object has no problems, and returns it."""
    _passed[id(scenario)] = scenario
    return scenario


def has_passed(scenario: Scenario) -> bool:
    return id(scenario) in _passed


def checked(scenario: Scenario, findings: Findings, *, since: Scenario | None = None) -> Scenario:
    """The scenario with its references spelled exactly. What is wrong goes to `findings`.

    `since` is a checked scenario that this one was changed from; a change renames nothing, so
    the long tables of an aquifer that both share need no second look.
    """
    scenario = linked(scenario, findings)
    if since is None or scenario.aquifer is not since.aquifer:
        scenario = with_linked_cells(scenario, findings)
    check_contradictions(scenario, findings)
    if findings.problems:
        for table, rows in tables_of(scenario):
            for index, row in enumerate(rows):
                if name := vars(row).get("name"):
                    findings.row_names[(*table, index)] = name
    return scenario
