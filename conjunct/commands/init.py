"""Starting a basin."""

from pathlib import Path

from abm.scenario.reading.copying import copy_scenario


def init(folder: str | Path, *, source: str | Path = "starter") -> Path:
    """Writes a basin that runs as it is into a new or empty folder, and returns the folder.

    `source` is the scenario to copy: a bundled name, a folder or a TOML file.
    """
    folder = Path(folder).expanduser()
    copy_scenario(source, folder)
    return folder
