"""Numba compilation, with a cache that can be neither stale nor in the way.

Numba builds the functions that one calls into its machine code, but checks only the caller's own
file before it reuses that code. Here the check covers every module of `abm` that the file imports.
"""

import hashlib
import re
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from numba import njit
from numba.core import caching

from streamflow.errors import InputNotice

F = TypeVar("F", bound=Callable[..., Any])

IMPORT = re.compile(r"^from (abm[\w.]*) import (?:\(([^)]*)\)|(.*))", re.MULTILINE)
ROOT = Path(__file__).parents[1]


def compiler(**options: Any) -> Callable[[F], F]:
    """A decorator that compiles with these options of `numba.njit`."""

    def decorate(function: F) -> F:
        dispatcher = njit(**options)(function)
        try:
            dispatcher._cache = _Cache(function)
        except RuntimeError:  # Numba found no folder that it may write to
            _say_nothing_is_kept()
        return dispatcher

    return decorate


compiled = compiler()


@cache
def _say_nothing_is_kept() -> None:
    warnings.warn(
        "Neither Conjunct's folder nor your home can be written to, so every run compiles its "
        "physics anew. To keep that work, set NUMBA_CACHE_DIR to a folder of your own.",
        InputNotice,
        stacklevel=2,
    )


@cache
def _stamp(file: str) -> str:
    """The SHA-256 of a source file and of all that it imports from `abm`."""
    texts: dict[Path, str] = {}
    waiting = [Path(file)]
    while waiting:
        path = waiting.pop()
        if path in texts or not path.is_file():
            continue
        texts[path] = path.read_text(encoding="utf-8")
        for module, *names in IMPORT.findall(texts[path]):
            home = ROOT.joinpath(*module.split("."))
            waiting += [home.with_suffix(".py"), home / "__init__.py"]
            waiting += [home / f"{name}.py" for name in re.findall(r"\w+", " ".join(names))]
    return hashlib.sha256("".join(texts.values()).encode()).hexdigest()


class _Stamped:
    _py_file: str

    def get_source_stamp(self) -> str:
        return _stamp(self._py_file)


class _Stored(caching.CompileResultCacheImpl):
    _locator_classes = tuple(
        type(place.__name__, (_Stamped, place), {})
        for place in (
            caching.UserProvidedCacheLocator,
            caching.InTreeCacheLocator,
            caching.UserWideCacheLocator,
        )
    )


class _Cache(caching.FunctionCache):
    _impl_class = _Stored
