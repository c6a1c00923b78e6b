"""Reads the input files of a user's MODFLOW 6 simulation, without FloPy and without writing."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from abm.scenario.problems import Findings, Place
from abm.scenario.reading.document import beside

SIMULATION_FILE = "mfsim.nam"
MAX_MODFLOW_BYTES = 300_000_000

_FILE = rb"""("[^"\r\n]+"|'[^'\r\n]+'|[^\s,]+)"""
# A name file lists `TYPE6 file`; any file may read another with OPEN/CLOSE or FILEIN.
LISTED = re.compile(rb"(?im)^[ \t]*(?:[a-z]+6(?:-[a-z]+6)?)[ \t,]+(?!filein\b)" + _FILE)
INCLUDED = re.compile(rb"(?i)\b(?:open/close|filein)[ \t,]+" + _FILE)
MODEL = re.compile(rb"(?im)^[ \t]*(?:gw[fte]|prt)6[ \t,]+" + _FILE)


def read_modflow(folder: Path, place: Place, findings: Findings) -> dict[str, bytes]:
    """The files that the simulation reads, by their path in the folder. Outputs are left out."""
    if not beside(folder, SIMULATION_FILE).is_file():
        findings.add(
            place, f"{folder} has no {SIMULATION_FILE}. Name the folder of a MODFLOW 6 simulation."
        )
        return {}
    files: dict[str, bytes] = {}
    name_files = {SIMULATION_FILE}
    waiting = {SIMULATION_FILE: "the simulation"}
    seen, size = set(waiting), 0
    while waiting:
        name = next(iter(waiting))
        referrer = waiting.pop(name)
        if name.startswith(("/", "../")) or name[1:2] == ":":
            findings.add(
                place,
                f"{referrer} reads {name}, which is not a path within {folder.name}. "
                "Copy the file into the folder and give its relative path.",
            )
            continue
        try:
            path = beside(folder, name)
            size += path.stat().st_size
            if size > MAX_MODFLOW_BYTES:
                findings.add(
                    place,
                    f"the model's input passes the limit of {MAX_MODFLOW_BYTES // 10**6} MB at "
                    f"{name}. Use a copy with only the stress period that the scenario needs.",
                )
                break
            content = files[name] = path.read_bytes()
        except OSError as error:
            findings.add(
                place,
                f"{referrer} reads {name}, which cannot be opened ({error.strerror}). "
                f"Put the file in {folder.name}.",
            )
            continue
        if name == SIMULATION_FILE:
            name_files.update(_named(MODEL, content))
        for pattern in (LISTED, INCLUDED) if name in name_files else (INCLUDED,):
            for other in _named(pattern, content):
                if other not in seen:
                    seen.add(other)
                    waiting[other] = name
    return dict(sorted(files.items()))


def _named(pattern: re.Pattern[bytes], content: bytes) -> Iterator[str]:
    for match in pattern.finditer(content):
        before = content[content.rfind(b"\n", 0, match.start()) + 1 : match.start()]
        if not any(mark in before for mark in (b"#", b"!", b"//")):
            written = match[1].strip(b"\"'").decode(errors="replace").replace("\\", "/")
            yield Path(os.path.normpath(written)).as_posix()
