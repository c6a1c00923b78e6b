"""Synthetic flow records, and how well they match the record that they come from."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from abm.scenario import Scenario, full_record
from abm.scenario.problems import Findings
from abm.scenario.reading.document import locate
from abm.scenario.reading.loading import examine, subject_of
from conjunct.results.files import write_csv
from streamflow import limits, statistics
from streamflow.bootstrap import ROUNDING_HM3, Bootstrap
from streamflow.errors import InputError, InputNotice
from streamflow.reading.flow_file import read_flows
from streamflow.units import from_hm3, parse_unit

START_MONTH = 10
BLOCK_YEARS = 4


def generate(
    flows: str | Path | Scenario,
    *,
    realizations: int = 100,
    years: int = 30,
    seed: int = 0,
    out: str | Path | None = None,
    inflow_unit: str = "hm3",
    start_month: int = START_MONTH,
    block_years: int = BLOCK_YEARS,
    wrap: bool = False,
    sites: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Synthetic monthly flows: realization (from 0), month, and each site in `inflow_unit`.

    `flows` is a flow file in `inflow_unit`, or a scenario. A scenario brings its own record and
    water year, and its own `block_years` and `wrap` where those are left at their defaults.
    Realization k depends on the seed and k alone. `out` names a CSV file to write.
    """
    limits.check(realizations=realizations, years=years)
    limits.check_seed(seed)
    unit = parse_unit(inflow_unit)
    reading = {"encoding": encoding, "decimal": decimal, "date_order": date_order, "sheet": sheet}
    bootstrap = _fit(flows, out, inflow_unit, start_month, block_years, wrap, sites, reading)
    names = bootstrap.record.sites
    if taken := {"realization", "month"} & set(names):
        raise InputError(f'A site cannot be called "{taken.pop()}" in this table. Rename it.')
    limits.check_generated(realizations * years * 12 * len(names))

    months = bootstrap.realization(seed, 0, years).months
    values = np.empty((realizations, len(months), len(names)))
    hm3_to_unit = from_hm3(np.ones((len(months), 1)), unit, months)
    clipped, added_hm3, total_hm3 = 0, 0.0, 0.0
    for k in range(realizations):
        raw = bootstrap.unclipped(seed, k, years)
        volumes = bootstrap.clip(raw)
        clipped += int((volumes - raw > ROUNDING_HM3).sum())
        added_hm3 += (volumes - raw).sum()
        total_hm3 += np.abs(volumes).sum()
        values[k] = volumes.reshape(len(months), -1) * hm3_to_unit
    if clipped:
        share = (
            f", which added {100 * added_hm3 / total_hm3:.2g} % to the volume" if total_hm3 else ""
        )
        warnings.warn(
            f"{clipped:,} of {values.size:,} generated flows ({100 * clipped / values.size:.2g} %) "
            f"were negative at sites whose record never is, and were raised to zero{share}.",
            InputNotice,
            stacklevel=2,
        )

    table = pd.DataFrame(values.reshape(-1, len(names)), columns=list(names), copy=False)
    table.insert(0, "month", months.take(np.tile(np.arange(len(months)), realizations)))
    table.insert(0, "realization", np.repeat(np.arange(realizations), len(months)))
    table.attrs["unit"] = unit.name
    if out is not None:
        write_csv(table, Path(out).expanduser())
    return table


def flow_statistics(
    flows: str | Path | Scenario,
    *,
    realizations: int = 100,
    years: int | None = None,
    seed: int = 0,
    thresholds: Sequence[float] = statistics.THRESHOLDS,
    out: str | Path | None = None,
    inflow_unit: str = "hm3",
    start_month: int = START_MONTH,
    block_years: int = BLOCK_YEARS,
    wrap: bool = False,
    sites: Sequence[str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Moments, correlations, droughts and clipping: a row each, observed beside generated.

    The realizations are those of `generate`, by default as long as the record. Volumes are in
    hm3, whatever `inflow_unit` is. `thresholds` are drought levels, as fractions of the mean.
    """
    limits.check(realizations=realizations, years=1 if years is None else years)
    limits.check_seed(seed)
    reading = {"encoding": encoding, "decimal": decimal, "date_order": date_order, "sheet": sheet}
    bootstrap = _fit(flows, out, inflow_unit, start_month, block_years, wrap, sites, reading)
    table = statistics.compare(
        bootstrap, realizations=realizations, years=years, seed=seed, thresholds=thresholds
    )
    if out is not None:
        write_csv(table, Path(out).expanduser())
    return table


def _fit(
    flows: str | Path | Scenario,
    out: str | Path | None,
    unit: str,
    start_month: int,
    block_years: int,
    wrap: bool,
    sites: Sequence[str] | None,
    reading: dict[str, Any],
) -> Bootstrap:
    """The bootstrap of a flow file or a scenario, once `out` is known to be safe to write."""
    if not isinstance(flows, str | Path | Scenario):
        raise InputError(f"flows must name a file or a scenario, not a {type(flows).__name__}.")
    if not isinstance(flows, Scenario) and _is_flow_file(path := Path(flows).expanduser()):
        _check_out(out, [path])
        record = read_flows(path, unit, start_month=start_month, sites=sites, **reading)
        return Bootstrap(record, block_years, wrap)

    findings = Findings()
    scenario, opened = examine(flows, findings)
    findings.raise_any(subject_of(flows))
    _check_out(out, [] if isinstance(flows, Scenario) else [locate(flows), *opened.values()])
    own = scenario.inflows
    given = [name for name, value in (reading | {"sites": sites}).items() if value is not None]
    if start_month not in (START_MONTH, own.water_year_start_month):
        given.append("start_month")
    if given:
        raise InputError(
            f"The option {given[0]} is for a flow file. {subject_of(flows)} says under [inflows] "
            "how its record is read: change that, or give the flow file itself."
        )
    if own.note:
        warnings.warn(own.note, InputNotice, stacklevel=3)
    block_years = own.block_years if block_years == BLOCK_YEARS else block_years
    return Bootstrap(full_record(scenario), block_years, wrap or own.wrap)


def _is_flow_file(path: Path) -> bool:
    """A name with no extension that is not a file is taken for a scenario's name or folder."""
    if path.is_dir() or path.suffix.lower() == ".toml":
        return False
    return path.exists() or bool(path.suffix)


def _check_out(out: str | Path | None, inputs: list[Path]) -> None:
    if out is None:
        return
    path = Path(out).expanduser()
    if path.exists() and any(file.exists() and path.samefile(file) for file in inputs):
        raise InputError(f"{out} is an input, and would be overwritten. Choose another name.")
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise InputError(f"The output is CSV. Call it {path.with_suffix('.csv')}, not {out}.")
