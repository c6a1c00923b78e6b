"""The GIS libraries, which are an extra."""

from importlib import import_module
from typing import Any

from streamflow.errors import InputError


def library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise InputError(
            "Placing by coordinates needs the GIS libraries. Install Conjunct with its extra: "
            'pip install ".[gis]" in its folder.'
        ) from None


def coordinate_system(written: str) -> Any:
    """The PROJ coordinate system of a code, a name or a description."""
    pyproj = library("pyproj")
    try:
        return pyproj.CRS.from_user_input(written)
    except pyproj.exceptions.CRSError:
        raise InputError(
            f'{written[:60]!r} is no known coordinate system. Give a code such as "EPSG:32612".'
        ) from None
