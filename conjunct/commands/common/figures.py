"""Saving a command's figures in its folder."""

from conjunct.results.stored import Results


def with_figures(results: Results) -> Results:
    if results.folder:
        from conjunct.reporting.plots.decisions import save_figures  # slow to import

        save_figures(results, results.folder / "figures")
    return results
