"""The model behind a scenario's aquifer, in the form that each engine needs."""

import tempfile
from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from abm.aquifer.build import build_simulation
from abm.aquifer.model import FlowModel, Grid
from abm.aquifer.modflow.deck import Deck, deck_from_files, deck_from_folder
from abm.aquifer.modflow.flopy_loading import loaded
from abm.aquifer.modflow.reader import (
    notice_unknown_units,
    read_convertible,
    read_deck,
    read_grid,
    read_model,
    read_start_heads,
)
from abm.aquifer.modflow.stress_periods import hold_period
from abm.aquifer.one_cell import OneCell
from abm.scenario.schema.aquifer import Aquifer


class BuiltModel:
    """The model made from a scenario's layers and grid."""

    def __init__(self, aquifer: Aquifer) -> None:
        self._aquifer = aquifer
        self.arrays: FlowModel = read_model(build_simulation(aquifer), newton=False)
        self.grid: Grid = self.arrays.grid
        self.start_heads: np.ndarray = self.arrays.start_heads
        self.convertible: np.ndarray = self.arrays.convertible

    @cached_property
    def deck(self) -> Deck:
        with tempfile.TemporaryDirectory(prefix="conjunct-") as folder:
            build_simulation(self._aquifer, folder).write_simulation(silent=True)
            return deck_from_folder(Path(folder))


class UserModel:
    """A user's model, held at one period. Only `arrays` asks that the engine implement it."""

    def __init__(self, files: dict[str, bytes], period: int) -> None:
        self.deck = deck_from_files(files)
        hold_period(self.deck, period)
        with loaded(self.deck, only=["dis", "disv", "ic", "npf"]) as simulation:
            self.grid = read_grid(simulation)
            self.start_heads = read_start_heads(simulation, self.grid)
            self.convertible = read_convertible(simulation, self.grid)
            notice_unknown_units(simulation)

    @cached_property
    def arrays(self) -> FlowModel:
        return read_deck(self.deck)


Model = BuiltModel | UserModel | OneCell


def model_of(aquifer: Aquifer, start_month: int = 10) -> Model:
    """`start_month` is the first of the water year, in which a run starts."""
    if aquifer.is_one_cell:
        return OneCell(aquifer)
    if aquifer.modflow:
        return _user_model(tuple(aquifer.modflow.items()), aquifer.stress_period)
    return BuiltModel(aquifer)


def has_streams(aquifer: Aquifer, model: Model) -> bool:
    streams = {kind.lower() for kind in aquifer.streams}
    packages = model.deck.packages() if aquifer.modflow else []
    return any(kind in streams for kind, _ in packages)


@lru_cache(maxsize=2)  # every change to a scenario is checked again
def _user_model(files: tuple[tuple[str, bytes], ...], period: int) -> UserModel:
    return UserModel(dict(files), period)
