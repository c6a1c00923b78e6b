"""Respell input that MODFLOW accepts but FloPy rejects or, worse, reads differently."""

import re

from abm.aquifer.modflow.deck import Deck, InputFile, content_lines, keyword, words
from abm.aquifer.modflow.support import ARRAY_CONTROLS, arrays_in
from streamflow.limits import MAX_AQUIFER_CELLS

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_FORTRAN_EXPONENT = re.compile(rf"(?<![^\s,*])({_NUMBER})(?:[dD]([-+]?\d+)|([-+]\d+))(?![^\s,])")
_REPEAT = re.compile(r"(?<![^\s,])(\d+)\*([^\s,]+)")
_UNUSUAL = re.compile(r"[*#!]|[\d.][dD+-]")
_ZERO_FACTOR = re.compile(r"(?i)\sfactor[\s,]+[-+]?(?:0+\.?0*|\.0+)(?:[ed][-+]?\d+)?(?![^\s,])")
_AREAL_ARRAYS = {"irch", "recharge", "ievt", "surface", "rate", "depth"}


def respell(deck: Deck) -> None:
    """Change the deck in place. Its meaning to MODFLOW stays the same."""
    binary = set()
    for file in deck.files.values():
        for block in file.blocks:
            if block.name == "options":
                block.lines = [re.sub(r"(?i)^aux\b", "auxiliary", line) for line in block.lines]
            elif block.name in ("griddata", "period", "perioddata"):
                block.lines = [_plain_line(line) for line in block.lines]
                binary |= {words(line)[1] for line in block.lines if "(binary)" in line.lower()}
    for name in deck.data.keys() - binary:
        lines = map(_plain_numbers, content_lines(deck.data[name]))
        deck.data[name] = "".join(f"{line}\n" for line in lines).encode()
    for kind, file in deck.packages():
        if kind == "sto":
            file.blocks = [block for block in file.blocks if block.lines]
        elif "readasarrays" in file.options():
            _drop_idle_arrays(file)


def _plain_line(line: str) -> str:
    control = keyword(line) if line[0].isalpha() else ""
    if control in ARRAY_CONTROLS:
        line = _ZERO_FACTOR.sub("", line)  # to MODFLOW, a factor of zero is no factor
    return line if control == "open/close" else _plain_numbers(line)


def _plain_numbers(line: str) -> str:
    """Without closing comments, or Fortran's 1D-3, 1.0-3 and 3*2.0."""
    if not _UNUSUAL.search(line):
        return line
    if "'" not in line and '"' not in line:
        line = " ".join(words(line))
    line = _FORTRAN_EXPONENT.sub(lambda match: f"{match[1]}e{match[2] or match[3]}", line)
    return _REPEAT.sub(lambda match: f"{match[2]} " * min(int(match[1]), MAX_AQUIFER_CELLS), line)


def _drop_idle_arrays(file: InputFile) -> None:
    """FloPy takes auxiliary arrays by their order, not their names. Keep the multiplier alone."""
    used = [words(x)[-1].lower() for x in file.lines("options") if keyword(x) == "auxmultname"]
    for block in file.blocks:
        if block.name == "options":
            others = [line for line in block.lines if keyword(line) != "auxiliary"]
            block.lines = [f"auxiliary {name}" for name in used] + others
        elif block.name == "period":
            arrays = arrays_in(block.lines)
            block.lines = [x for k in arrays if k in _AREAL_ARRAYS or k in used for x in arrays[k]]
