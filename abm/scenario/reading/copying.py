"""Copies a scenario into a folder of its own, with every file that it names."""

import re
import shutil
from pathlib import Path

from abm.scenario.problems import Findings
from abm.scenario.reading.document import FILE_NAME, beside, locate, read_text
from abm.scenario.reading.loading import examine, subject_of
from streamflow.errors import InputError

README = "README.md"


def copy_scenario(source: str | Path, folder: Path) -> None:
    """Writes a copy that needs nothing outside `folder`. The TOML file keeps its comments."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an empty folder. Name a new or empty one.")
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
    try:
        for place, path in copies.items():
            (folder / place).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / place)
        (folder / FILE_NAME).write_text(text, encoding="utf-8")
    except OSError as error:
        # Half a copy would make the next attempt refuse the folder.
        for name in {Path(place).parts[0] for place in (*copies, FILE_NAME)}:
            if (folder / name).is_file():
                (folder / name).unlink()
            shutil.rmtree(folder / name, ignore_errors=True)
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None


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
