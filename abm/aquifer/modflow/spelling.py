"""Respell input that MODFLOW accepts but FloPy rejects or, worse, reads differently."""

import warnings
from collections.abc import Collection

from abm.aquifer.modflow.arrays import arrays_in, factor_of, parts_of, plain_numbers, values_by_row
from abm.aquifer.modflow.deck import GRIDS, Deck
from abm.scenario.reading.modflow_files import (
    ROOT,
    Block,
    InputFile,
    content_lines,
    keyword,
    words,
)
from streamflow.errors import InputNotice

_AREAL_ARRAYS = {"irch", "recharge", "ievt", "surface", "rate", "depth"}
_VALUES = {"chd": 1, "wel": 1, "rch": 1, "drn": 2, "ghb": 2, "riv": 3, "evt": 3}  # after the cell
_ONE_VALUE = {"length_units", "time_units", "xorigin", "yorigin", "angrot", "auxmultname"}
_OUTPUT = ("obs6", "list", "auto_flow_reduce_csv", "grb6", "ncf6", "ats6", "tvk6", "tvs6")
_MULTIPLIER = "multiplier"


def respelled(deck: Deck, only: Collection[str] | None = None) -> Deck:
    """The first flow model alone, which means to FloPy what the deck's means to MODFLOW."""
    wanted = [
        file.copy()
        for kind, file in deck.packages()
        if kind in GRIDS or (kind in only if only else kind not in ("oc", "obs"))
    ]
    listed = [f"{file.kind}6 {k}.{file.kind}" for k, file in enumerate(wanted)]
    files = {words(line)[1]: file for line, file in zip(listed, wanted, strict=True)}
    files["sim.tdis"] = deck.timing.copy()
    plain = Deck(files, {})
    for file in files.values():
        file.source = None
        file.drop("options", *_OUTPUT)
        _respell(file, deck, plain)
    files["model.nam"] = InputFile("model.nam", "gwf", [Block("packages", "", listed)])
    files["sim.ims"] = InputFile("sim.ims", "ims", [Block("options")])
    root = [
        Block("timing", "", ["tdis6 sim.tdis"]),
        Block("models", "", ["gwf6 model.nam model"]),
        Block("exchanges"),
        Block("solutiongroup", "1", ["ims6 sim.ims model"]),
    ]
    files[ROOT] = InputFile(ROOT, "simulation", root)
    return plain


def _respell(file: InputFile, deck: Deck, plain: Deck) -> None:
    as_arrays = "readasarrays" in file.options()
    if as_arrays:
        _drop_idle_arrays(file)
    elif file.kind in _VALUES:
        _drop_idle_columns(file, deck)
    elif file.kind == "sto":
        file.blocks = [block for block in file.blocks if block.lines]
    for block in file.blocks:
        block.label = str(block.period or "")
        if block.name in ("griddata", "connectiondata") or (as_arrays and block.period):
            arrays = arrays_in(block.lines).values()
            block.lines = [x for lines in arrays for x in _array(lines, block, deck, plain)]
        else:
            block.lines = [_line(line, block, deck, plain) for line in block.lines]


def _line(line: str, block: Block, deck: Deck, plain: Deck) -> str:
    if keyword(line) == "open/close":
        return f"open/close {_taken_over(line, deck, plain)} (binary)"
    if block.name == "dimensions" or keyword(line) in _ONE_VALUE:
        line = " ".join(words(line)[:2])
    return plain_numbers(line)


def _array(lines: list[str], block: Block, deck: Deck, plain: Deck) -> list[str]:
    """An array with exactly the values that MODFLOW takes, in files of their own."""
    layers, rows, columns = deck.shape
    name, layered = keyword(lines[0]), "layered" in words(lines[0].lower())[1:2]
    if name in ("delr", "delc"):
        rows, columns = 1, columns if name == "delr" else rows
    elif block.name == "connectiondata" and name != "iac":
        rows, columns = 1, int(deck.grid.value("dimensions", "nja"))
    elif not (layered or block.period or name == "top"):
        rows, columns = 1, layers * rows * columns
    respelled = [f"{name} layered" if layered else name]
    for control, values in parts_of(lines):
        if keyword(control) == "constant":
            respelled.append(plain_numbers(" ".join(words(control)[:2])))
        elif "(binary)" in control.lower():
            file_name = _taken_over(control, deck, plain)
            respelled.append(f"open/close {file_name} factor {factor_of(control)} (binary)")
        else:
            if keyword(control) == "open/close":
                values = content_lines(deck.data[words(control)[1]])
            taken, file_name = values_by_row(values, rows, columns), f"{len(plain.data)}.txt"
            if block.period and taken != values_by_row(values, 1, rows * columns):
                _notice_surplus(name)
            by_row = (" ".join(taken[k : k + columns]) for k in range(0, len(taken), columns))
            plain.data[file_name] = "".join(f"{row}\n" for row in by_row).encode(errors="replace")
            respelled.append(f"open/close {file_name} factor {factor_of(control)}")
    return respelled


def _notice_surplus(name: str) -> None:
    warnings.warn(
        f"The MODFLOW array {name.upper()} has rows with more values than the grid has columns. "
        "Conjunct drops the surplus, as MODFLOW 6.4.1 does, but 6.8.1 reads it into the next row. "
        "Remove it, so that all agree.",
        InputNotice,
        stacklevel=2,
    )


def _taken_over(control: str, deck: Deck, plain: Deck) -> str:
    name = f"{len(plain.data)}.bin"
    plain.data[name] = deck.data[words(control)[1]]
    return name


def _auxiliaries(file: InputFile) -> list[str]:
    lines = [line for line in file.lines("options") if keyword(line) in ("aux", "auxiliary")]
    return [name.lower() for line in lines for name in words(line)[1:]]


def _name_auxiliaries(file: InputFile, names: list[str]) -> None:
    file.drop("options", "aux", "auxiliary", "auxmultname", "boundnames")
    if names:
        file.set("options", "auxiliary", " ".join(names))
    if _MULTIPLIER in names:
        file.set("options", "auxmultname", _MULTIPLIER)


def _drop_idle_arrays(file: InputFile) -> None:
    """FloPy takes auxiliary arrays by their order, not their names. Keep the multiplier alone."""
    multiplier = file.value("options", "auxmultname")
    _name_auxiliaries(file, [_MULTIPLIER] if multiplier else [])
    for block in file.blocks:
        if block.period:
            arrays = arrays_in(block.lines)
            block.lines = [x for name in arrays if name in _AREAL_ARRAYS for x in arrays[name]]
            if multiplier in arrays.keys() - _AREAL_ARRAYS:
                block.lines += [_MULTIPLIER, *arrays[multiplier][1:]]


def _drop_idle_columns(file: InputFile, deck: Deck) -> None:
    """The user's names for boundaries and auxiliaries can be ones that FloPy cannot take."""
    multiplier, names = file.value("options", "auxmultname"), _auxiliaries(file)
    _name_auxiliaries(
        file, [_MULTIPLIER if n == multiplier else f"a{k}" for k, n in enumerate(names)]
    )
    segments = file.value("dimensions", "nseg")
    count = {"dis": 3, "disv": 2, "disu": 1}[deck.grid.kind] + _VALUES[file.kind] + len(names)
    count += 2 * (int(segments) - 1) if segments.isdecimal() else 0
    for block in file.blocks:
        if block.period and not any(keyword(line) == "open/close" for line in block.lines[:1]):
            block.lines = [" ".join(words(plain_numbers(line))[:count]) for line in block.lines]
