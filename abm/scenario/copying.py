"""Gathers a scenario's files, to copy it into a folder of its own."""

import re
from pathlib import Path

from abm.scenario.problems import Findings
from abm.scenario.reading.document import FILE_NAME, beside, locate, read_text
from abm.scenario.reading.loading import examine, subject_of

README = "README.md"


def files_of(source: str | Path) -> dict[str, bytes]:
    """The files of a copy that needs nothing outside it. The TOML file keeps its comments."""
    findings = Findings()
    scenario, named = examine(source, findings)
    findings.raise_any(subject_of(source))
    toml = locate(source)
    text = read_text(toml)
    copies = {README: toml.with_name(README)} if toml.with_name(README).is_file() else {}
    places = _places(named, toml.parent)
    for written, path in named.items():
        place = places[written]
        if place != written:
            text = _renamed(text, written, place)
        if path.is_dir() and scenario.aquifer is not None:
            copies |= {f"{place}/{name}": beside(path, name) for name in scenario.aquifer.modflow}
        else:
            copies[place] = path
    files = {place: path.read_bytes() for place, path in copies.items()}
    return files | {FILE_NAME: text.encode()}


def _places(named: dict[str, Path], home: Path) -> dict[str, str]:
    """Where each file goes: where it was if that is inside the folder, else at the top."""
    places = {
        written: path.relative_to(home).as_posix()
        for written, path in named.items()
        if path.is_relative_to(home)
        and ".." not in path.relative_to(home).parts
        and not Path(written).is_absolute()
    }
    for written, path in named.items():
        place = path.resolve().name
        while written not in places:
            if place not in (*places.values(), FILE_NAME, README):
                places[written] = place
            place = f"other_{place}"
    return places


def _renamed(text: str, written: str, place: str) -> str:
    """The TOML text with one path replaced, in either of TOML's two kinds of quotes."""
    quoted = (f"'{written}'", '"{}"'.format(written.replace("\\", "\\\\")))
    pattern = r"(=\s*)(?:" + "|".join(map(re.escape, quoted)) + ")"
    return re.sub(pattern, lambda match: f'{match[1]}"{place}"', text)
