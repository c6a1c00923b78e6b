"""Where the district's wells, modules and canal reaches meet the grid."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from abm.scenario.schema.aquifer import CellLink


@dataclass(frozen=True)
class Links:
    """For each link: its cell, the index of its part, and its share of that part's water."""

    cells: np.ndarray
    parts: np.ndarray
    shares: np.ndarray
    part_count: int

    def spread(self, amounts: np.ndarray) -> np.ndarray:
        """An amount for each link, from one for each part."""
        return amounts[self.parts] * self.shares

    def average(self, values: np.ndarray) -> np.ndarray:
        """A value for each part, from one for each link."""
        return np.bincount(self.parts, values * self.shares, self.part_count).astype(float)


def make_links(
    table: Sequence[CellLink], kind: str, names: Sequence[str], shape: tuple[int, int, int]
) -> Links:
    """The links of one kind, for parts in the order of `names`."""
    index = {name: k for k, name in enumerate(names)}
    rows = [link for link in table if link.kind == kind]
    places = np.array([(x.layer, x.row, x.column) for x in rows], dtype=int).reshape(-1, 3) - 1
    parts = np.array([index[link.name] for link in rows], dtype=int)
    weights = np.array([link.weight for link in rows], dtype=float)
    shares = weights / np.bincount(parts, weights)[parts]
    return Links(np.ravel_multi_index(tuple(places.T), shape), parts, shares, len(names))
