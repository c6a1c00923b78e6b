"""Response matrices on disk, in a folder that all of a user's runs and local workers share."""

import atexit
import os
import re
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from abm.aquifer.response.matrices import Matrices
from streamflow.errors import InputError

VARIABLE = "CONJUNCT_CACHE"
MAX_CACHE_BYTES = 2_000_000_000
_NAME = re.compile(r"([0-9a-f]{32})_(\d+)\.npz")


def folder() -> Path:
    """The cache; where that cannot be written, one that lasts as long as this process."""
    path = Path(os.environ.get(VARIABLE) or user_cache_path("conjunct")).expanduser() / "responses"
    with suppress(OSError):
        path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        os.environ[VARIABLE] = scratch = tempfile.mkdtemp(prefix="conjunct-")  # workers inherit it
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        return folder()
    return path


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
    draft = home / f"{name}.{os.getpid()}.part"
    try:
        draft.write_bytes(content)
        draft.replace(home / name)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(
            f"Cannot keep response matrices in {home}: {error.strerror}. Free some space there, "
            f"or set {VARIABLE} to another folder."
        ) from error
    with suppress(OSError):  # another run may be tidying too
        size = 0
        for path in sorted(home.glob("*.npz"), key=os.path.getmtime, reverse=True):
            size += path.stat().st_size
            if size > MAX_CACHE_BYTES and path.name != name and _NAME.fullmatch(path.name):
                path.unlink()


def _years(path: Path) -> int:
    match = _NAME.fullmatch(path.name)
    return int(match[2]) if match else 0
