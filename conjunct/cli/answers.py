"""An outlook or a comparison on the terminal: the answer first, then its tables."""

import math
import textwrap

import pandas as pd

from conjunct.cli import show
from conjunct.reporting.answers import SCORES, amount, chance, inflow_notes
from conjunct.results.stored import Results
from streamflow.errors import InputError

WIDTH = 100
TEXT, RIGHT = "", ">"  # the formats by which `show.table` aligns text


def print_answer(results: Results) -> None:
    """Print all that `outlook` or `compare` found, with the inflow note and the folder."""
    command = results.summary["command"]
    if command not in ("outlook", "compare"):
        raise InputError(f"These are results of {command}; give those of outlook or compare.")
    for sentence in results.summary["answer"]:
        print(textwrap.fill(sentence, WIDTH, subsequent_indent="  ", break_on_hyphens=False))
    if command == "outlook":
        _outlook(results)
    else:
        _comparison(results)
    show.closing(results, legend=command == "compare")


def _outlook(results: Results) -> None:
    storages = {
        "reservoir": ("reservoir", TEXT),
        "storage_hm3": ("storage hm3", ",.1f"),
        "min_storage_hm3": ("minimum hm3", ",.1f"),
        "capacity_hm3": ("capacity hm3", ",.1f"),
    }
    show.table("At the start", results.storages, storages)
    crops = {"crop": ("crop", TEXT), "season": ("season", TEXT), "planted_ha": ("ha", ",.0f")}
    show.table("This year's crops", results.plan_crops, crops)
    headings = {
        "shortfall": "shortfall that year",
        "shortfall_cumulative": "at least one by then",
        "spill": "spill that year",
        "spill_cumulative": "at least one by then",
    }
    odds = results.odds
    table = odds[["year"]].assign(
        **{name: odds.apply(chance, axis=1, column=name) for name in headings}
    )
    columns = {"year": ("year", ".0f")} | {name: (text, RIGHT) for name, text in headings.items()}
    show.table("The odds; year 1 is the coming water year", table, columns)


def _comparison(results: Results) -> None:
    variants, percentiles = results.variants, results.percentiles
    columns = {"variant": ("variant", TEXT), "description": ("description", TEXT)}
    if variants["failed"].any():
        columns["failed"] = "failed runs", ".0f"
    show.table("The variants", variants, columns)
    columns = {
        "variant": ("variant", TEXT),
        "mean": ("mean", RIGHT),
        "difference": ("less the base", RIGHT),
        "interval": ("95 % interval", RIGHT),
    }
    for name, score in SCORES.items():
        means = percentiles[percentiles["score"] == name].set_index("variant")["mean"]
        if name == "profit":
            means = means.where((variants["currency"] == results.scenario.currency).to_numpy())
        if means.isna().all():
            continue
        rows = results.differences.query("score == @name").set_index("variant")
        table = pd.DataFrame(
            {"variant": variant, "mean": amount(mean, name)} | _difference(rows, variant, name)
            for variant, mean in means.items()
        )
        unit = score.unit.format(currency=results.scenario.currency)
        show.table(score.title + (f", {unit}" if unit else ""), table, columns)
    for note in inflow_notes(results):
        if note != results.summary["inflow_note"]:
            print(f"\nInflow of a variant: {note}")


def _difference(rows: pd.DataFrame, variant: str, score: str) -> dict[str, str]:
    if variant not in rows.index:
        return {"difference": "", "interval": ""}
    row = rows.loc[variant]
    ends = [amount(row[end], score, "+") for end in ("low", "high")]
    return {
        "difference": amount(row["difference"], score, "+"),
        "interval": "-" if math.isnan(row["low"]) else " to ".join(ends),
    }
