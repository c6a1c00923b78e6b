"""What a user should hear about an aquifer, each as a sentence, or as nothing if all is well."""

from collections.abc import Callable, Sequence

import numpy as np

from abm.aquifer.columns import Columns, HeadsAt
from abm.scenario.display import Display

FLOOD_M = 5.0  # a coarse cell's water table may stand a little above its mean land surface
SLIGHT_M = 0.01
NOTED_SHARE = 0.95

Describe = Callable[[int], str]  # a cell's place


def flood(columns: Columns, heads_at: HeadsAt, describe: Describe, display: Display) -> str:
    height_m = -columns.depth_to_water_m(heads_at)
    worst = height_m.argmax()
    if not height_m[worst] > FLOOD_M:
        return ""
    return (
        f"The water table stands {display.text(height_m[worst], 'm', '.0f')} above the land at "
        f"{describe(columns.highest[worst])}, so lifts there are too small. "
        "The model needs drains or evapotranspiration to let that water out."
    )


def emptiness(columns: Columns, heads_at: HeadsAt, describe: Describe, display: Display) -> str:
    deficit_m = columns.base_m - heads_at(columns.lowest)
    worst = deficit_m.argmax()  # a shut cell, if there is one
    if deficit_m[worst] <= SLIGHT_M:
        return ""
    place = describe(columns.lowest[worst])
    if np.isnan(deficit_m[worst]):
        return f"The aquifer is dry down to its base at {place}."
    depth = display.text(deficit_m[worst], "m", ".3g")
    return f"The head lies {depth} below the aquifer's base at {place}."


def lost_yield(names: Sequence[str], shares: np.ndarray) -> str:
    weak = np.count_nonzero(shares < NOTED_SHARE)
    if not weak:
        return ""
    worst = int(shares.argmin())
    others = f", and {weak - 1} more also lost yield" if weak > 1 else ""
    return (
        f"The well {names[worst]} can give only {100 * shares[worst]:.0f} % of its capacity "
        f"before the water above its base runs out{others}."
    )
