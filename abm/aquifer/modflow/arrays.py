"""Arrays and numbers in MODFLOW's input, read as its Fortran reads them."""

import re
from collections.abc import Iterator, Mapping

import numpy as np

from abm.scenario.reading.modflow_files import content_lines, keyword, words
from streamflow.errors import InputError
from streamflow.limits import MAX_AQUIFER_CELLS

CONTROLS = ("constant", "internal", "open/close")
BINARY_HEADER_BYTES = 52
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_FORTRAN_EXPONENT = re.compile(rf"(?<![^\s,*])({_NUMBER})(?:[dD]([-+]?\d+)|([-+]\d+))(?![^\s,])")
_REPEAT = re.compile(r"(?<![^\s,])(\d+)\*([^\s,]+)")
_UNUSUAL = re.compile(r"[*#!/]|[\d.][dD+-]")


def arrays_in(lines: list[str]) -> dict[str, list[str]]:
    """The lines of each array, by its name. Of two with one name, the later counts."""
    arrays: dict[str, list[str]] = {}
    current: list[str] = []
    for line in lines:
        if line[0].isalpha() and keyword(line) not in (*CONTROLS, "nan"):
            current = arrays[keyword(line)] = []
        current.append(line)
    return arrays


def plain_numbers(line: str) -> str:
    """Without closing comments, or Fortran's 1D-3, 1.0-3 and 3*2.0."""
    if not _UNUSUAL.search(line):
        return line
    if "'" not in line and '"' not in line:
        line = " ".join(words(line))
    line = _FORTRAN_EXPONENT.sub(lambda match: f"{match[1]}e{match[2] or match[3]}", line)
    return _REPEAT.sub(lambda match: f"{match[2]} " * min(int(match[1]), MAX_AQUIFER_CELLS), line)


def numbers(line: str, count: int, origin: str) -> list[float]:
    """The first `count` numbers on a line."""
    try:
        found = [float(word) for word in words(plain_numbers(line))[:count]]
    except ValueError:
        found = []
    if len(found) < count:
        raise InputError(f"In {origin}, {line!r} should start with {count} numbers. Correct it.")
    return found


def parts_of(lines: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each control record in an array's lines, with the lines of values that follow it."""
    starts = [k for k, line in enumerate(lines) if line[0].isalpha() and keyword(line) in CONTROLS]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=False):
        yield lines[start], lines[start + 1 : end]


def values_by_row(lines: list[str], rows: int, width: int) -> list[str]:
    """The words that MODFLOW takes: each row starts a line, and the rest of its last is lost.

    Where rows run on without a break, as later versions allow, they are taken as they come.
    """
    split = [plain_numbers(line).replace(",", " ").split() for line in lines]
    taken: list[str] = []
    for line in split:
        taken += line[: width - len(taken) % width]
    if len(taken) < rows * width:
        taken = [word for line in split for word in line]
    return taken[: rows * width]


def factor_of(control: str) -> str:
    """To MODFLOW, a factor of zero is no factor."""
    parts = [*words(control.lower()), "1"]
    factor = plain_numbers(parts[parts.index("factor") + 1]) if "factor" in parts else "1"
    return "1" if not factor.partition("e")[0].strip("+-0.") else factor


def read_array(lines: list[str], data: Mapping[str, bytes], rows: int, width: int) -> np.ndarray:
    """The real numbers of one control record, flat. Raises ValueError if they are not all there."""
    (control, values), *_ = parts_of(lines)
    kind, name, *_ = *words(control), ""
    if kind.lower() == "constant":
        return np.full(rows * width, float(plain_numbers(name)))
    if "(binary)" in control.lower():
        array = np.frombuffer(data[name], float, rows * width, BINARY_HEADER_BYTES)
    else:
        values = values if kind.lower() == "internal" else content_lines(data[name])
        array = np.array(values_by_row(values, rows, width), float).reshape(rows * width)
    return array * float(factor_of(control))
