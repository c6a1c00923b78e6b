"""Telling a code for a missing value from a flow."""

import re

import numpy as np

_WORDS = re.compile(
    r"|#?n[/.]?[ad]\.?|nan|null|none|missing|s[/.]?d\.?|sin_datos?|nulo|[-\u2013\u2014*?.]+|m|ice|eqp"
)
_NINES = re.compile(r"9{2,}(?:\.9+)?")
_ALWAYS_CODES = (-32768.0, -32767.0, -8888.0)
_FILL_VALUE = 1e19  # NetCDF and GIS programs fill with 1e20 and more


def is_missing_word(key: str) -> bool:
    """Whether a folded cell is blank, or says that there is no value."""
    return bool(_WORDS.fullmatch(key))


def find_codes(values: np.ndarray) -> tuple[np.ndarray, list[float]]:
    """Which of a site's values are codes, and the values that may be codes but pass for flows.

    -9999 and longer runs of nines are always codes. -99 and -999 are flows only among other
    negative flows of their size, and 9999 is a code only far above every other value.
    """
    distinct = np.unique(values[~np.isnan(values)])
    nines = [value for value in distinct.tolist() if _NINES.fullmatch(f"{abs(value):.12g}")]
    codes = [v for v in distinct.tolist() if abs(v) >= _FILL_VALUE or v in _ALWAYS_CODES]
    others = np.setdiff1d(distinct, nines + codes)
    negative = others[others < 0]
    doubtful = []
    for value in nines:
        far_below = value < 0 and np.sum(negative < value / 3) < 3
        far_above = value >= 999 and value > 3 * others.max(initial=0.0)
        if value <= -9999 or far_below or far_above:
            codes.append(value)
        elif value < 0 or (value >= 999 and value > others.max(initial=0.0)):
            doubtful.append(value)
    if len(negative) == 1 and (negative[0] in (-1, -9) or np.sum(values == negative[0]) > 2):
        doubtful.append(float(negative[0]))
    return np.isin(values, codes), doubtful
