"""What is slow to work out, kept on disk for all of a user's runs and local workers.

A file's name is a digest of all that went into it, so none is ever stale, and any may be deleted.
Files hold arrays and JSON, never pickles.
"""

import atexit
import hashlib
import io
import json
import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from platformdirs import user_cache_path

T = TypeVar("T")

VARIABLE = "CONJUNCT_CACHE"
MAX_KEPT_BYTES = 50_000_000
IMPORT = re.compile(r"^ *from (abm[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)
ROOT = Path(__file__).parents[1]
_NAME = re.compile(r"[0-9a-f]{32}(_\d+)?\.npz")
version_of = cache(version)


def kept(
    build: Callable[[], T], content: str, *, code: str, library: str, types: Iterable[type]
) -> T:
    """What `build` makes of `content`, by the code in the file `code` and with `library`.

    It may hold arrays, numbers, text, tuples, dictionaries, and dataclasses of these `types`.
    """
    key = "\n".join([content, source_stamp(code), version_of(library), np.__version__])
    path = folder("models") / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.npz"
    # A missing or damaged file, which NumPy and zipfile report in many ways, is made again.
    with suppress(Exception), path.open("rb") as file, np.load(file) as arrays:
        found = _joined(json.loads(arrays["tree"].item()), arrays, {t.__name__: t for t in types})
        with suppress(OSError):
            path.touch()
        return found
    made, packed = build(), io.BytesIO()
    parts: dict[str, Any] = {}
    tree = json.dumps(_split(made, parts))
    np.savez(packed, tree=tree.encode(), **parts)
    with suppress(OSError):
        store(path, packed.getvalue(), MAX_KEPT_BYTES)
    return made


def folder(kind: str) -> Path:
    """A part of the cache; where that cannot be written, one that lasts as long as this process."""
    path = Path(os.environ.get(VARIABLE) or user_cache_path("conjunct")).expanduser() / kind
    with suppress(OSError):
        path.mkdir(parents=True, exist_ok=True)
    if not os.access(path, os.W_OK):
        os.environ[VARIABLE] = scratch = tempfile.mkdtemp(prefix="conjunct-")  # workers inherit it
        atexit.register(shutil.rmtree, scratch, ignore_errors=True)
        return folder(kind)
    return path


def store(path: Path, content: bytes, most_bytes: int) -> None:
    """Write a file whole or not at all, and drop the longest unused beyond its folder's limit."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError), os.scandir(path.parent) as entries:  # another run may be tidying too
        ours, size = [entry for entry in entries if _NAME.fullmatch(entry.name)], 0
        for entry in sorted(ours, key=lambda entry: -entry.stat().st_mtime):
            size += entry.stat().st_size
            if size > most_bytes and entry.name != path.name:
                os.unlink(entry)


@cache
def source_stamp(file: str) -> str:
    """The SHA-256 of a source file and of all that it imports from `abm`."""
    digests: dict[Path, bytes] = {}
    waiting = [Path(file)]
    while waiting:
        if (path := waiting.pop()) not in digests:
            digests[path], imported = _source(path)
            waiting += imported
    return hashlib.sha256(b"".join(digests.values())).hexdigest()


@cache
def _source(path: Path) -> tuple[bytes, list[Path]]:
    text, imported = path.read_text(encoding="utf-8"), []
    for module, *names in IMPORT.findall(text):
        home = ROOT.joinpath(*module.split("."))
        imported += [home.with_suffix(".py"), home / "__init__.py"]
        if home.is_dir():
            imported += [home / f"{name}.py" for name in re.findall(r"\w+", " ".join(names))]
    return hashlib.sha256(text.encode()).digest(), [file for file in imported if file.is_file()]


def _split(value: Any, arrays: dict[str, Any]) -> Any:
    """The value as JSON, with its arrays put aside."""
    if isinstance(value, np.ndarray):
        name = str(len(arrays))
        arrays[name] = value
        return {"array": name}
    if is_dataclass(value):
        own = {field.name: getattr(value, field.name) for field in fields(value)}
        return _split(own, arrays) | {"type": type(value).__name__}
    if isinstance(value, dict):
        return {"items": {name: _split(item, arrays) for name, item in value.items()}}
    if isinstance(value, tuple | list):
        return [_split(item, arrays) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _joined(tree: Any, arrays: Any, types: dict[str, type]) -> Any:
    if isinstance(tree, list):
        return tuple(_joined(item, arrays, types) for item in tree)
    if not isinstance(tree, dict):
        return tree
    if "array" in tree:
        return arrays[tree["array"]]
    items = {name: _joined(item, arrays, types) for name, item in tree["items"].items()}
    return types[tree["type"]](**items) if "type" in tree else items
