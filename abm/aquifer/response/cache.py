"""Response matrices on disk, in a folder that all of a user's runs and local workers share."""

import re
from contextlib import suppress
from pathlib import Path

from abm.aquifer.response.matrices import Matrices
from abm.cache import VARIABLE, store
from abm.cache import folder as cache_folder
from streamflow.errors import InputError

MAX_CACHE_BYTES = 2_000_000_000
_NAME = re.compile(r"([0-9a-f]{32})_(\d+)\.npz")


def folder() -> Path:
    return cache_folder("responses")


def find(key: str) -> Matrices | None:
    """The longest matrices with this key. A damaged file counts as none."""
    for path in sorted(folder().glob(f"{key}_*.npz"), key=_years, reverse=True):
        with suppress(OSError):
            try:
                matrices = Matrices.from_bytes(path.read_bytes())
            except ValueError:
                path.unlink()
            else:
                path.touch()
                return matrices
    return None


def keep(name: str, content: bytes) -> None:
    """Take in matrices under their name, and drop the longest unused beyond the cache's limit."""
    home = folder()
    if not _NAME.fullmatch(name) or (home / name).exists():
        return
    try:
        store(home / name, content, MAX_CACHE_BYTES)
    except OSError as error:
        raise InputError(
            f"Cannot keep response matrices in {home}: {error.strerror}. Free some space there, "
            f"or set {VARIABLE} to another folder."
        ) from error


def _years(path: Path) -> int:
    match = _NAME.fullmatch(path.name)
    return int(match[2]) if match else 0
