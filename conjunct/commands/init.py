"""Starting a basin."""

from pathlib import Path

from abm.scenario import Scenario, load_scenario, write_scenario
from abm.scenario.copying import files_of
from abm.scenario.starting import start_basin
from abm.scenario.writing import write_folder
from conjunct.commands.common.result_scenario import resolved
from streamflow.errors import InputError


def init(
    folder: str | Path,
    *,
    source: str | Path | Scenario = "starter",
    small: bool = False,
    units: str | None = None,
    workbook: bool = False,
) -> Path:
    """Writes a basin that runs as it is into a new or empty folder, and returns the folder.

    `source` is the scenario to copy: a bundled name, a folder, a TOML file, a result folder or a
    loaded scenario. `small` writes a basin of few values instead, named after the folder. So do
    `units` ("metric" or "us") and `workbook`, which puts its tables into one xlsx file.
    """
    folder = Path(folder).expanduser()
    if small or units is not None or workbook:
        if source != "starter":
            raise InputError(
                "A copy keeps the units and the files of its source; --small, --units and "
                "--workbook write a new basin. Leave out those or --from."
            )
        start_basin(folder, units or "metric", workbook=workbook)
    elif isinstance(source := resolved(source), Scenario):
        write_scenario(load_scenario(source), folder)
    else:
        write_folder(folder, files_of(source))
    return folder
