"""How the district runs in a month: the spells into which a plan divides it, and their water.

    usual   each well group gives its usual share of the water, and the dam the rest
    full    the wells give all that they can, and the dam the rest
    closed  the wells give all that they can, and the dam nothing
    eked    the wells give the month's share of what they can give in a year, and the dam nothing
    dry     no water runs

Most months are one usual spell. A spell's water is one row of numbers, as if it lasted all month;
a month's water is the mean of its spells' rows, weighted by their lengths.
"""

import numpy as np

from abm.compiling import compiled, in_place

USUAL, FULL, CLOSED, EKED, DRY = range(5)
LENGTHS = 12 * DRY  # that a plan decides: all but the usual spell's, which takes the rest
# A row starts with these hm3: into the canals, lost from them, and onto the fields.
RELEASE, SEEPED, SERVED = range(3)
# Then come hm3 by well group; see `columns` for the rest.
PUMPED = 3


@in_place
def columns(modules: int, reaches: int) -> tuple[int, int, int, int]:
    """Where a row's flows by reach, water by module and salt by module start, and its length.

    A reach's flow includes its wells' water. Salt is counted as hm3 x dS/m.
    """
    flow = PUMPED + modules + reaches
    return flow, flow + reaches, flow + reaches + modules, flow + reaches + 2 * modules


@compiled
def mixed(spells: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Each month's row, from rows by (spell, month) and the share of the month that each lasts."""
    months = np.zeros(spells.shape[1:])
    for s in range(len(spells)):
        for t in range(12):
            if lengths[s, t] > 0:
                for k in range(spells.shape[2]):
                    months[t, k] += lengths[s, t] * spells[s, t, k]
    return months
