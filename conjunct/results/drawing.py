"""Where `Results.plot` finds its figures.

They are drawn a layer above this one, so the package's top sets `load_plot` as it is imported.
"""

from collections.abc import Callable
from typing import Any

load_plot: Callable[[], Callable[..., Any]]
