"""Small models, written as a person types them, and a district to put on them."""

import numpy as np

from abm.scenario.schema import Scenario
from abm.scenario.schema.aquifer import Aquifer, CellLink
from abm.scenario.schema.district import Module, Reach, Well
from abm.scenario.schema.inflows import Inflows


def block(name, *lines):
    return f"BEGIN {name}\n" + "".join(f"  {line}\n" for line in lines) + f"END {name.split()[0]}\n"


def listing(*lines):
    return block("options") + block("dimensions", "MAXBOUND 3") + block("period 1", *lines)


KINDS = ("dis", "ic", "npf", "sto", "wel", "ghb", "rch")

# Two layers of 2 x 3 cells of 100 m, through three periods of 10 days.
FILES = {
    "mfsim.nam": block("options")
    + block("timing", "TDIS6 m.tdis")
    + block("models", "GWF6 m.nam m")
    + block("exchanges")
    + block("solutiongroup 1", "IMS6 m.ims m"),
    "m.tdis": block("options", "TIME_UNITS days")
    + block("dimensions", "NPER 3")
    + block("perioddata", "10 1 1", "10 2 1.5", "10 1 1"),
    "m.ims": block("nonlinear", "OUTER_DVCLOSE 1e-10", "OUTER_MAXIMUM 200")
    + block("linear", "INNER_DVCLOSE 1e-12", "INNER_RCLOSE 1e-8", "LINEAR_ACCELERATION bicgstab"),
    "m.nam": block("options") + block("packages", *(f"{kind.upper()}6 m.{kind}" for kind in KINDS)),
    "m.dis": block("options", "LENGTH_UNITS meters")
    + block("dimensions", "NLAY 2", "NROW 2", "NCOL 3")
    + block(
        "griddata",
        *("DELR", "CONSTANT 100", "DELC", "CONSTANT 100", "TOP", "CONSTANT 20"),
        *("BOTM LAYERED", "CONSTANT 10", "CONSTANT 0"),
    ),
    "m.ic": block("options") + block("griddata", "STRT", "CONSTANT 15"),
    "m.npf": block("options")
    + block("griddata", "ICELLTYPE", "CONSTANT 0", "K", "INTERNAL", "2 2 2 4 5 6 7 8 9 1 2 3"),
    "m.sto": block("options")
    + block("griddata", "ICONVERT", "CONSTANT 0", "SS", "CONSTANT 1e-3", "SY", "CONSTANT 0.1")
    + block("period 1", "TRANSIENT"),
    "m.wel": listing("2 2 3 -50"),
    "m.ghb": listing("1 1 1 15 100"),
    "m.rch": block("options", "READASARRAYS") + block("period 1", "RECHARGE", "CONSTANT 2e-3"),
}


def edited(*edits):
    """The files after edits of (name, old, new). Empty old text appends, or makes the file."""
    files = dict(FILES)
    for name, old, new in edits:
        assert not old or old in files[name]
        files[name] = files[name].replace(old, new, 1) if old else files.get(name, "") + new
    return {name: text.encode() for name, text in files.items()}


def option(name, *lines):
    return name, "BEGIN options\n", "BEGIN options\n" + "".join(f"  {line}\n" for line in lines)


def package(kind, text):
    return ("m.nam", "END packages", f"  {kind.upper()}6 m.{kind}\nEND packages"), (
        f"m.{kind}",
        "",
        text,
    )


def write(folder, *edits):
    for name, content in edited(*edits).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def link(kind, layer, row, column, weight=1.0):
    return CellLink(kind=kind, name=kind, layer=layer, row=row, column=column, weight=weight)


LINKS = (link("well", 2, 2, 2), link("module", 1, 1, 2), link("reach", 1, 2, 1))


def district(cells=LINKS, **aquifer):
    """Only what the aquifer reads: one well, one module and one reach."""
    return Scenario.model_construct(
        name="small",
        inflows=Inflows.model_construct(),
        wells=(Well.model_construct(name="well", capacity_hm3=1.0),),
        modules=(Module.model_construct(name="module", area_ha=1.0),),
        reaches=(Reach.model_construct(name="reach", length_km=1.0, width_m=1.0),),
        aquifer=Aquifer(cells=cells, **aquifer),
    )


def advance(run, days, well_m3=0.0, percolation_m3=0.0, seepage_m3=0.0):
    run.advance(days, *np.array([[well_m3], [percolation_m3], [seepage_m3]]) / 1e6)
    return run


def sheet(rows, columns, cell_m, *, river=0, recharge=0, newton=False, convertible=None):
    """One layer from 50 m down to -50 m, full to 40 m, with a river in its first column.

    Full, its transmissivity is 1,000 m2/day. Its storativity is 0.1.
    """
    drains = int(newton if convertible is None else convertible)
    sizes = (f"DELR\n CONSTANT {cell_m}", f"DELC\n CONSTANT {cell_m}")
    banks = [f"1 {row + 1} 1 40 {river} 0" for row in range(rows)]
    kinds = ("dis", "ic", "npf", "sto", "rch", *["riv"] * bool(river))
    files = {
        "m.nam": block("options", *["NEWTON"] * newton)
        + block("packages", *(f"{kind.upper()}6 m.{kind}" for kind in kinds)),
        "m.dis": block("options", "LENGTH_UNITS meters")
        + block("dimensions", "NLAY 1", f"NROW {rows}", f"NCOL {columns}")
        + block("griddata", *sizes, "TOP\n CONSTANT 50", "BOTM\n CONSTANT -50"),
        "m.ic": FILES["m.ic"].replace("15", "40"),
        "m.npf": block("options")
        + block("griddata", f"ICELLTYPE\n CONSTANT {drains}", "K\n CONSTANT 10"),
        "m.sto": FILES["m.sto"]
        .replace("CONSTANT 0\n", f"CONSTANT {drains}\n")
        .replace("1e-3", "1e-6" if drains else "1e-3"),
        "m.rch": FILES["m.rch"].replace("2e-3", str(recharge)),
        "m.riv": listing(*banks).replace("MAXBOUND 3", f"MAXBOUND {rows}"),
    }
    return edited() | {name: text.encode() for name, text in files.items()}
