"""Reads the input files of a user's MODFLOW 6 simulation, without FloPy and without writing."""

import re
from pathlib import Path

from abm.scenario.problems import Findings, Place
from abm.scenario.reading.document import beside
from abm.scenario.reading.modflow_files import ROOT, Inputs, is_inside

MAX_MODFLOW_BYTES = 300_000_000
_OLDER_NAME_FILE = re.compile(rb"(?im)^[ \t]*bas6[ \t,]+\d")


def read_modflow(folder: Path, place: Place, findings: Findings) -> dict[str, bytes]:
    """The files that the simulation reads, by their path in the folder. Outputs are left out."""
    if problem := no_simulation(folder):
        findings.add(place, problem)
        return {}
    files: dict[str, bytes] = {}
    reasons: dict[str, str] = {}
    size = 0

    def read(name: str) -> bytes | None:
        nonlocal size
        if not is_inside(name):
            reasons[name] = (
                f"is not a path within {folder.name}. "
                "Copy the file into the folder and give its relative path."
            )
        elif name not in files and size <= MAX_MODFLOW_BYTES:
            try:
                size += beside(folder, name).stat().st_size
                if size <= MAX_MODFLOW_BYTES:
                    files[name] = beside(folder, name).read_bytes()
                else:
                    findings.add(
                        place,
                        f"the model's input passes the limit of {MAX_MODFLOW_BYTES // 10**6} MB at "
                        f"{name}. Use a copy with only the stress periods that the scenario needs.",
                    )
            except OSError as error:
                reasons[name] = (
                    f"cannot be opened ({error.strerror}). Put the file in {folder.name}."
                )
        return files.get(name)

    for name, referrer in Inputs(read).missing.items():
        if name in reasons:
            findings.add(place, f"{referrer} reads {name}, which {reasons[name]}")
    return dict(sorted(files.items()))


def no_simulation(folder: Path) -> str:
    """Why a folder is not that of a MODFLOW 6 simulation, or nothing if it is."""
    if beside(folder, ROOT).is_file():
        return ""
    for file in sorted(folder.glob("*.[nN][aA][mM]")):
        if file.is_file() and _OLDER_NAME_FILE.search(file.read_bytes()):
            return (
                f"{folder} has no {ROOT}: {file.name} is the name file of a MODFLOW-2005 or "
                "MODFLOW-NWT model. Convert it with mf5to6, which comes with MODFLOW 6."
            )
    return f"{folder} has no {ROOT}. Name the folder of a MODFLOW 6 simulation."
