"""Hand a deck to FloPy."""

import contextlib
import copy
import io
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from abm.aquifer.deck import Deck
from abm.aquifer.spelling import respell
from streamflow.errors import ConjunctError, InputError


@contextlib.contextmanager
def loaded(deck: Deck, only: list[str] | None = None) -> Iterator[Any]:
    """The FloPy simulation of a deck. FloPy opens data files late, so read it within the block."""
    from flopy.mf6 import MFSimulation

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
