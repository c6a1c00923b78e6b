"""Release rules: the most that the district may take in a year, given available storage."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Real

from streamflow.errors import InputError

Rule = Callable[[float], float]
"""Maps available storage to the year's allocation limit, both in hm3. Below zero counts as zero."""


@dataclass(frozen=True)
class LinearRule:
    """limit = slope x available storage + intercept (the paper's equation 1)."""

    slope: float
    intercept: float

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not isinstance(value, Real) or not math.isfinite(value):
                raise InputError(f"The rule's {field.name} is {value!r}; give a finite number.")
            object.__setattr__(self, field.name, float(value))

    def __call__(self, available_storage_hm3: float) -> float:
        return self.slope * available_storage_hm3 + self.intercept


@dataclass(frozen=True)
class PiecewiseRule(LinearRule):
    """The linear rule between two storages, with a limb of its own slope beyond each.

    The limbs join the line without a jump. With three equal slopes it is the linear rule.
    """

    drought_below_hm3: float
    drought_slope: float
    wet_above_hm3: float
    wet_slope: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.drought_below_hm3 > self.wet_above_hm3:
            raise InputError(
                f"The rule's drought_below_hm3 ({self.drought_below_hm3:g}) is above its "
                f"wet_above_hm3 ({self.wet_above_hm3:g}); the drought limb must end first."
            )

    def __call__(self, available_storage_hm3: float) -> float:
        below = min(available_storage_hm3 - self.drought_below_hm3, 0.0)
        above = max(available_storage_hm3 - self.wet_above_hm3, 0.0)
        return (
            super().__call__(available_storage_hm3)
            + (self.drought_slope - self.slope) * below
            + (self.wet_slope - self.slope) * above
        )
