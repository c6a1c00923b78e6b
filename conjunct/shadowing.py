"""A user's own abm.py, optim.py or streamflow.py hides the package of that name from Python."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

PACKAGES = ("streamflow", "abm", "optim")


@contextmanager
def shadows_named() -> Iterator[None]:
    """If an import fails and one of our packages is hidden, say by which file.

    Nothing is refused beforehand: a program that never needs the hidden package runs well.
    """
    try:
        yield
    except (Exception, SystemExit) as error:  # the user's file may do anything when imported
        hiding = {name: path for name in PACKAGES if (path := _shadow(name))}
        if not hiding:
            raise
        sentences = [
            f"{path} has the name of Conjunct's package {name}, and Python finds it first. "
            f"Rename it, for example to my_{path.name}."
            for name, path in hiding.items()
        ]
        raise ImportError(" ".join(sentences)) from error


def _shadow(name: str) -> Path | None:
    if name in sys.modules:
        file = getattr(sys.modules[name], "__file__", None)
    else:
        file = getattr(find_spec(name), "origin", None)
    if file is None:
        return None
    path = Path(file).parent if Path(file).stem == "__init__" else Path(file)
    return None if path.resolve() == (Path(__file__).parents[1] / name).resolve() else path
