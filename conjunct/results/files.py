"""Writing files whole or not at all, and CSV files that are safe to open in a spreadsheet."""

import errno
import os
import re
import uuid
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from streamflow.errors import InputError

DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
# A spreadsheet runs a cell that starts with one of these. Leading apostrophes are matched too,
# so that taking one off again always restores the name.
_FORMULA = re.compile(r"'*(?:[\t\r\n]|\s*[=+\-@])")
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# From pandas 3.1 on, floats are read exactly without asking, and asking is deprecated.
_PANDAS = tuple(int(part) for part in pd.__version__.split(".")[:2])
_EXACT_FLOATS: dict[str, Any] = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}


def write_bytes(data: bytes | Iterable[bytes], path: str | Path) -> None:
    """Replace a file that the user named, in one step. A failure leaves the old one as it was.

    It follows a link, so the files of a result folder are written by `inside.write_inside`.
    """
    path, chunks = Path(path), [data] if isinstance(data, bytes) else data
    if path.is_dir():
        raise InputError(f"{path} is a folder; give the name of a file.")
    target = path.resolve()  # write through a link instead of replacing it
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        if path.exists() and not path.is_file():  # a pipe or a device must never be replaced
            with path.open("wb") as stream:
                stream.writelines(chunks)
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        write_new(chunks, partial)
        os.replace(partial, target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_new(chunks: Iterable[bytes], path: Path) -> None:
    """Make a file that does not exist, and wait until the disk holds it."""
    with path.open("xb") as file:
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())


def write_csv(frame: pd.DataFrame, path: str | Path) -> None:
    """Like `write_bytes`, for a table."""
    write_bytes(csv_bytes(frame), path)


def csv_bytes(frame: pd.DataFrame) -> bytes:
    """The columns, not the index. Text that would run as a formula gets an apostrophe."""
    safe = frame.rename(columns=_escape)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O" and not isinstance(dtype, pd.PeriodDtype):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(_escape))
    # Only with this line ending is a carriage return within a name quoted on every Python.
    text = safe.to_csv(index=False, lineterminator="\r\n")
    if '"' not in text:
        text = text.replace("\r\n", "\n")
    # Without a byte-order mark, Excel garbles accents.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def read_csv(path: str | Path, text_columns: Iterable[str] = ()) -> pd.DataFrame:
    """Read a file of `write_csv` exactly. In `text_columns`, "007" and "NA" stay as they are."""
    text = list(text_columns)
    frame = pd.read_csv(
        path,
        dtype={_escape(name): str for name in text},
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
        low_memory=False,
        **_EXACT_FLOATS,
    ).rename(columns=unescape)
    for name in text:
        frame[name] = frame[name].fillna("").map(unescape).astype(str)
    return frame


def cannot_write(path: Path, error: OSError) -> InputError:
    """The message for a full disk, a file that is open elsewhere, or a forbidden folder."""
    if error.errno in DISK_FULL:
        remedy = "Free some space or choose another place"
    elif os.path.isfile(path) and os.access(path.parent, os.W_OK):
        remedy = f"Close {path.name} in any program that has it open, such as Excel"
    else:
        remedy = "Choose a place that you may write to"
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. {remedy}, then run the command again."
    )


def unescape(cell: str) -> str:
    """The name behind a cell that `write_csv` wrote."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _escape(cell: object) -> object:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell
