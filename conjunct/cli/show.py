"""Results as plain text. Nothing is cut to the terminal's width, and names are never markup."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from conjunct.results.stored import Results

MOST_FRONT_ROWS = 31
INDEX = ".3f"
RULE = {
    "rule": ("rule", ""),
    "slope": ("slope", ".3f"),
    "intercept": ("intercept hm3", ".1f"),
    "drought_below_hm3": ("below hm3", ".0f"),
    "drought_slope": ("slope there", ".3f"),
    "wet_above_hm3": ("above hm3", ".0f"),
    "wet_slope": ("slope there", ".3f"),
}
SCORES = {
    "sus": ("SUS", INDEX),
    "sc": ("SC", INDEX),
    "rel": ("REL", INDEX),
    "res": ("RES", INDEX),
    "ivul": ("IVUL", INDEX),
    "pumping_hm3": ("pumping hm3", ",.0f"),
    "profit": ("profit", ",.0f"),
}
LEGEND = (
    "SUS is the sustainability of irrigation and SC is spill control; higher is better in both."
)


def table(title: str, frame: pd.DataFrame, columns: Mapping[str, tuple[str, str]]) -> None:
    """Print those of `columns` that the frame has; each maps to its heading and its format."""
    printed = []
    for name, (heading, spec) in columns.items():
        if name in frame:
            cells = [heading, *(_cell(value, spec) for value in frame[name])]
            width = max(map(len, cells))
            printed.append([cell.rjust(width) if spec else cell.ljust(width) for cell in cells])
    print(f"\n{title}")
    for row in zip(*printed, strict=True):
        print("  " + "  ".join(row).rstrip())


def simulation(results: Results) -> None:
    annual = {
        "water_year": ("water year", ".0f"),
        "available_storage_hm3": ("available hm3", ",.0f"),
        "allocation_hm3": ("allocation hm3", ",.0f"),
        "pumping_hm3": ("pumping hm3", ",.0f"),
        "spill_hm3": ("spill hm3", ",.0f"),
        "irrigated_fraction": ("irrigated share", ".2f"),
        "profit": ("profit", ",.0f"),
    }
    table(f"Year by year, with profit in {results.scenario.currency}", results.annual, annual)
    indices = ("sus", "sc", "rel", "res", "ivul")
    print("\n" + "   ".join(f"{name.upper()} {results.summary[name]:.3f}" for name in indices))
    if len(results.shortfalls):
        print(f"Minimums that could not be met: {len(results.shortfalls)}; see shortfalls.csv.")


def front(results: Results) -> None:
    from optim.front import spread

    pareto, settings = results.pareto, results.summary["settings"]
    if pareto.empty:
        return
    objectives = ["sus", "sc", "profit"] if settings["profit"] else ["sus", "sc"]
    rows = pareto.iloc[spread(pareto[objectives].to_numpy(), MOST_FRONT_ROWS)]
    flows = "the search's ensemble" if settings["search_realizations"] else "history"
    title = f"The front on {flows}: {len(rows)} of its {len(pareto)} rules"
    money = f"pumping and profit ({results.scenario.currency}) are per year"
    table(f"{title}, from {len(results.trials)} trials; {money}", rows, RULE | SCORES)
    if "holdout" in results:
        _holdout(results)


def ensemble(results: Results, title: str, rules: pd.DataFrame, percentiles: pd.DataFrame) -> None:
    columns = dict(RULE)
    for score in ("sus", "sc"):
        rows = percentiles[percentiles["score"] == score].set_index("rule")
        for name, heading in (("p5", "5 %"), ("p50", "median"), ("p95", "95 %")):
            rules = rules.assign(**{score + name: rules["rule"].map(rows[name])})
            columns[score + name] = f"{score.upper()} {heading}", INDEX
    if rows["failed"].any():
        rules = rules.assign(failed=rules["rule"].map(rows["failed"]))
        columns["failed"] = "failed", ".0f"
    settings = results.summary["settings"]
    size = f"{settings['realizations']} synthetic records of {settings['years']} years"
    table(f"{title} on {size}", rules, columns)


def closing(results: Results, *, legend: bool = True) -> None:
    print()
    if legend:
        print(LEGEND)
    inflow_note(results.summary["inflow_note"])
    if results.folder:
        print(f"Results are in {results.folder}")


def inflow_note(note: str) -> None:
    if note:
        print(f"Inflow: {note}")


def _holdout(results: Results) -> None:
    columns = {name: RULE[name] for name in ("rule", "slope", "intercept")}
    for score in ("sus", "sc"):
        columns[f"search_{score}"] = f"{score.upper()} in search", INDEX
        columns[score] = "unseen", INDEX
        columns[f"{score}_low"], columns[f"{score}_high"] = ("low", INDEX), ("high", INDEX)
    title = "On records that neither search saw, with 95 % confidence intervals"
    table(title, results.holdout, columns)
    areas = {name: _cell(area, ".4f") for name, area in results.summary["holdout"].items()}
    print(
        f"Hypervolume there: {areas['ensemble']} for rules found on the ensemble, "
        f"{areas['history']} for rules found on history; the difference is {areas['difference']} "
        f"({areas['low']} to {areas['high']})."
    )


def _cell(value: Any, spec: str) -> str:
    if value is None or (isinstance(value, Real) and math.isnan(value)):
        return "-"
    if not isinstance(value, Real) or not spec:
        return str(value)
    text = format(value, spec)
    return text if text.strip("-0.,%") else text.lstrip("-")  # solver noise would print as -0
