"""Writes the small basin from which a planner starts their own."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

import tomli_w

from abm.scenario.copying import files_of
from abm.scenario.reading.document import FILE_NAME, bundled
from abm.scenario.writing import write_folder
from streamflow.errors import InputError
from streamflow.names import fold

TEMPLATES = {"metric": "small", "us": "small_us"}
WORKBOOK = "basin.xlsx"


def start_basin(folder: Path, units: str, *, workbook: bool) -> None:
    """The small basin in one system of units, named after its folder."""
    if fold(units) not in TEMPLATES:
        raise InputError(f"{units!r} is no system of units. Give {' or '.join(TEMPLATES)}.")
    files = files_of(bundled()[TEMPLATES[fold(units)]])
    name = tomli_w.dumps({"name": folder.resolve().name.strip() or "basin"})
    text = re.sub(r"(?m)^name = .*\n", lambda _: name, files.pop(FILE_NAME).decode(), count=1)
    if workbook:
        files = {WORKBOOK: _workbook(files)}
        text = text.replace('"inflow.csv"', f'"{WORKBOOK}"\nsheet = "inflow"')
        text = re.sub(
            r'(?m)^(\w+) = "\1\.csv" *', lambda m: f'{m[1]} = "{WORKBOOK}"'.ljust(31), text
        )
    write_folder(folder, files | {FILE_NAME: text.encode()})


def _workbook(tables: dict[str, bytes]) -> bytes:
    """A sheet for each CSV file, named as the file is."""
    import openpyxl  # slow to import

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for name, data in tables.items():
        sheet = book.create_sheet(Path(name).stem)
        for row in csv.reader(data.decode().splitlines()):
            sheet.append([_cell(text) for text in row])
        for heading in sheet[1]:
            sheet.column_dimensions[heading.column_letter].width = max(len(heading.value), 10) + 2
        sheet.freeze_panes = "B2"
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _cell(text: str) -> float | str | None:
    with suppress(ValueError):
        return float(text)
    return text or None
