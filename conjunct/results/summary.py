"""What results show of themselves."""

from typing import TYPE_CHECKING

from abm.indices import INDICES
from abm.summary import Summary

if TYPE_CHECKING:
    from conjunct.results.stored import Results


def summary_of(results: "Results") -> Summary:
    about = results.summary
    scores = ", ".join(f"{n.upper()} {about[n]:.3f}" for n in INDICES if about.get(n) is not None)
    if scores and about.get("scores_of"):
        scores += f", of {about['scores_of']}"
    runs, failed = about.get("runs"), about.get("failed_runs")
    sizes = [f"{name} ({len(table):,})" for name, table in results.tables.items()]
    return Summary(
        f"Results of {about['command']} on {results.scenario.name}",
        {
            "Rule": about.get("rule") or "",
            "Scores": scores,
            "Simulations": f"{runs:,}" + (f", of which {failed:,} failed" if failed else "")
            if runs
            else "",
            "Tables (rows)": ", ".join(sizes),
            "Folder": str(results.folder or ""),
            "Notices": " ".join(about.get("notices") or ()),
            "Note": results.scenario.inflows.note,
        },
    )
