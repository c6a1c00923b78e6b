"""Hand a deck to FloPy."""

import contextlib
import copy
import io
import math
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from abm.aquifer.modflow.deck import Deck, keyword, words
from abm.aquifer.modflow.spelling import respell
from streamflow import limits
from streamflow.errors import ConjunctError, InputError

METRES = {"meters": 1.0, "feet": 0.3048, "centimeters": 0.01}
DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "years": 365.25}


@contextlib.contextmanager
def loaded(deck: Deck, only: list[str] | None = None) -> Iterator[Any]:
    """The FloPy simulation of a deck. FloPy opens data files late, so read it within the block."""
    from flopy.mf6 import MFSimulation

    _check_size(deck)
    _check_units(deck)
    deck = copy.deepcopy(deck)
    deck.drop_packages("oc")
    respell(deck)
    with tempfile.TemporaryDirectory(prefix="conjunct-") as folder:
        deck.write(Path(folder))
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                yield MFSimulation.load(sim_ws=folder, verbosity_level=0, load_only=only)
        except ConjunctError:
            raise
        except Exception as error:  # FloPy has no one class for a malformed file
            cause = " ".join(str(error).replace(folder + os.sep, "").split()).rstrip(".")
            raise InputError(
                f"FloPy cannot read the MODFLOW model: {cause}. Check that mf6 itself runs it."
            ) from error


def _check_size(deck: Deck) -> None:
    grids = [file for kind, file in deck.packages() if kind in ("dis", "disv")]
    if not grids:
        raise InputError(f"{deck.flow_model.origin} lists no DIS6 package. Add one.")
    sizes = [words(x)[-1] for x in grids[0].lines("dimensions") if keyword(x) != "nvert"]
    limits.check(aquifer_cells=math.prod(int(size) for size in sizes if size.isdigit()))


def _check_units(deck: Deck) -> None:
    for line in (line for file in deck.files.values() for line in file.lines("options")):
        known = {"length_units": METRES, "time_units": DAYS}.get(keyword(line))
        unit = words(line)[-1].lower()
        if known and unit not in {*known, "unknown", "undefined"}:
            raise InputError(
                f"MODFLOW has no {keyword(line).upper()} {unit!r}. Choose from {', '.join(known)}."
            )
