"""The file inside a gzip or zip archive, as agencies deliver long records."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from streamflow import limits
from streamflow.errors import InputError
from streamflow.names import listing

_OF_WORKBOOKS = {"[Content_Types].xml", "mimetype"}


def unpack(data: bytes, name: str) -> bytes:
    """The one file that an archive holds. Anything else, a workbook too, is returned as it is."""
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as file:
                return _within_limit(file, name)
        if not data.startswith(b"PK\x03\x04") or not zipfile.is_zipfile(io.BytesIO(data)):
            return data
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = archive.namelist()
            if _OF_WORKBOOKS.intersection(names) or any(n.startswith("xl/") for n in names):
                return data
            names = [n for n in names if not n.endswith("/") and not n.startswith("__MACOSX")]
            if len(names) != 1:
                raise InputError(
                    f"{name} is an archive of {len(names)} files: {listing(names)}. Unpack it, and "
                    "give the one that is meant."
                )
            with archive.open(names[0]) as member:
                return _within_limit(member, name)
    except (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{name} cannot be unpacked ({error}). Fetch or save it again.") from None


def _within_limit(file: IO[bytes] | gzip.GzipFile, name: str) -> bytes:
    data = file.read(limits.MAX_FILE_BYTES + 1)
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(
            f"{name} unpacks to more than the limit of {limits.MAX_FILE_BYTES / 1e6:,.0f} MB. "
            "Save only the rows and columns that are needed."
        )
    return data
