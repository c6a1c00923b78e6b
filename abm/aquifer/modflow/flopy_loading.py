"""Hand a deck to FloPy."""

import contextlib
import io
import math
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from abm.aquifer.modflow.deck import Deck
from abm.aquifer.modflow.spelling import respelled
from streamflow import limits
from streamflow.errors import ConjunctError, InputError

METRES = {"meters": 1.0, "feet": 0.3048, "centimeters": 0.01}
DAYS = {"seconds": 1 / 86400, "minutes": 1 / 1440, "hours": 1 / 24, "days": 1.0, "years": 365.25}


@contextlib.contextmanager
def loaded(deck: Deck, only: list[str] | None = None) -> Iterator[Any]:
    """A deck's flow model, or `only` its packages of some types, in a FloPy simulation.

    FloPy opens data files late, so read it within the block.
    """
    from flopy.mf6 import MFSimulation

    limits.check(aquifer_cells=math.prod(deck.shape))
    _check_units(deck)
    deck = respelled(deck, only)
    with tempfile.TemporaryDirectory(prefix="conjunct-") as folder:
        deck.write(Path(folder))
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                yield MFSimulation.load(sim_ws=folder, verbosity_level=0)
        except ConjunctError:
            raise
        except Exception as error:  # FloPy has no one class for a malformed file
            cause = " ".join(str(error).replace(folder + os.sep, "").split()).rstrip(".")
            raise InputError(
                f"FloPy cannot read the MODFLOW model: {cause}. Check that mf6 itself runs it."
            ) from error


def _check_units(deck: Deck) -> None:
    for file, option, known in (
        (deck.grid, "length_units", METRES),
        (deck.timing, "time_units", DAYS),
    ):
        unit = file.value("options", option)
        if unit not in {*known, "unknown", "undefined", ""}:
            raise InputError(
                f"MODFLOW has no {option.upper()} {unit!r}. Choose from {', '.join(known)}."
            )
