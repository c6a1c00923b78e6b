"""The tables that set a run beside the observations."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optim.fitting.series import Series
from optim.fitting.skill import skill

if TYPE_CHECKING:
    from abm.run import Run


def matched_table(observed: list[Series], run: "Run", fitted: np.ndarray) -> pd.DataFrame:
    """Every step of the run, for each series: as observed, as simulated, and in the mean year.

    The mean year is that of the fitted years; where they have no value, that of all years.
    """
    years, months = run.annual["water_year"], run.tables["monthly"]["month"]
    tables = []
    for series in observed:
        steps, known = series.values.shape[1], series.within(fitted).mean_year()
        mean_year = np.where(np.isnan(known), series.mean_year(), known)
        columns = {
            "variable": series.name,
            "step": series.step,
            "water_year": years.repeat(steps),
            "month": months.to_numpy() if series.step == "month" else "",
            "period": np.where(fitted, "fit", "scored").repeat(steps),
            "observed": series.values.ravel(),
            "simulated": series.simulated(run).ravel(),
            "baseline": np.tile(mean_year, len(years)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def skill_table(matched: pd.DataFrame) -> pd.DataFrame:
    rows, by = [], ["variable", "step", "period"]
    for labels, seen in matched.dropna(subset="observed").groupby(by, sort=False):
        observed, years = seen["observed"].to_numpy(), seen["water_year"]
        own, baseline = (skill(seen[n].to_numpy(), observed) for n in ("simulated", "baseline"))
        rows.append(
            dict(zip(by, labels, strict=True))
            | {"first_year": years.min(), "last_year": years.max(), "years": years.nunique()}
            | {"count": len(seen), "observed_mean": observed.mean()}
            | {"simulated_mean": seen["simulated"].mean()}
            | own
            | {f"baseline_{name}": value for name, value in baseline.items()}
        )
    return pd.DataFrame(rows)
