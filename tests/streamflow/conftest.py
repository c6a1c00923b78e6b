import warnings

import pytest

from streamflow.errors import InputNotice
from streamflow.reading.sources import read_flows
from tests.paths import ROOT


@pytest.fixture
def save(tmp_path):
    """Writes text, lines of text or bytes to a file, and gives its path."""

    def write(content, name="flows.csv", encoding="utf-8"):
        if not isinstance(content, str | bytes):
            content = "\n".join(content) + "\n"
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def workbook(tmp_path):
    """Writes sheets, each given as a list of rows, to an xlsx file, and gives its path."""
    import openpyxl

    def write(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return write


@pytest.fixture(scope="session")
def yaqui_file():
    return ROOT / "data" / "yaqui_inflow_reconstructed.csv"


@pytest.fixture(scope="session")
def yaqui(yaqui_file):
    return read_flows(yaqui_file)


@pytest.fixture(scope="session")
def colorado_file():
    path = ROOT.parent / "shared/data/colorado/colorado_intervening_natural_flow_acft.csv"
    if not path.exists():
        pytest.skip("the Colorado record is third-party data, kept in ../shared")
    return path


@pytest.fixture(scope="session")
def colorado(colorado_file):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputNotice)
        return read_flows(colorado_file, "acre-feet")
