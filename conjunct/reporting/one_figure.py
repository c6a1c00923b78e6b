"""The figure that `Results.plot` draws."""

from matplotlib.figure import Figure

from conjunct.reporting import figures
from conjunct.reporting.contents import page_of
from conjunct.results.stored import Results
from streamflow.errors import InputError


def plot(results: Results, name: str | None = None) -> Figure:
    """The figure of that name, or else the first of the results' report."""
    if name in figures.__all__:
        return getattr(figures, name)(results)
    charts = {chart.name: chart for chart in page_of(results).charts}
    if name is not None and name not in charts:
        raise InputError(f"There is no figure {name!r}. These results have {', '.join(charts)}.")
    return charts[name or next(iter(charts))].draw(results)
