"""A monthly flow record cut into whole water years."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True, eq=False)
class FlowRecord:
    """Monthly volumes, shaped (water year, month of the water year, site).

    A water year starts in `start_month` and is named for the calendar year in which it ends.
    """

    sites: tuple[str, ...]
    volumes_hm3: np.ndarray
    first_year: int
    start_month: int = 10

    @property
    def years(self) -> int:
        return len(self.volumes_hm3)

    @property
    def last_year(self) -> int:
        return self.first_year + self.years - 1

    @property
    def months(self) -> pd.PeriodIndex:
        year = self.first_year - (self.start_month > 1)
        start = pd.Period(year=year, month=self.start_month, freq="M")
        return pd.period_range(start, periods=12 * self.years, name="month")
