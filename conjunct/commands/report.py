"""Writing a result folder's report and figures."""

from collections.abc import Iterable
from pathlib import Path

from conjunct.reporting.canvas import CREATOR, encode
from conjunct.reporting.contents import page_of
from conjunct.reporting.page import to_html
from conjunct.results.files import write_bytes
from conjunct.results.stored import INPUTS, load_results, read_versioned
from streamflow.errors import InputError

REPORT = "report.html"
FIGURES = "figures"


def report(folder: str | Path) -> Path:
    """Write report.html and figures/ from the results stored in `folder`; return the page's path.

    Nothing is simulated. The page is one file that needs no network.
    """
    folder = Path(folder).expanduser()
    results = load_results(folder)
    page = page_of(results)
    drawn = {chart.name: encode(chart.draw(results)) for chart in page.charts}
    files = {
        Path(FIGURES, f"{name}.{kind}"): content
        for name, kinds in drawn.items()
        for kind, content in kinds.items()
    }
    html = to_html(page, {name: kinds["png"] for name, kinds in drawn.items()})
    files[Path(REPORT)] = html.encode()
    _refuse_foreign(folder, files)
    for name, content in files.items():
        write_bytes(content, folder / name)
    return folder / REPORT


def _refuse_foreign(folder: Path, names: Iterable[Path]) -> None:
    """Only a study reserves these names, so in other folders they may be the user's."""
    reserved = (
        read_versioned(folder / INPUTS).get("files", []) if (folder / INPUTS).exists() else []
    )
    for name in names:
        path = folder / name
        if name.parts[0] in reserved or not path.is_file():
            continue
        try:
            ours = CREATOR.encode() in path.read_bytes()
        except OSError:
            ours = False
        if not ours:
            raise InputError(
                f"{path} was not written by Conjunct, and the report would overwrite it. "
                "Move or rename it."
            )
