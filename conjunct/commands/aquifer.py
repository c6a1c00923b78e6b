"""A MODFLOW 6 model on its own, with no district."""

import io
from pathlib import Path

import numpy as np

from abm.aquifer import FlowResult, run_folder
from conjunct.results.files import write_bytes
from streamflow.errors import InputError


def aquifer(
    folder: str | Path, *, out: str | Path | None = None, aquifer: str = "builtin"
) -> FlowResult:
    """Run the simulation in `folder`, which is only read, and return its heads and budget.

    `out` names a .npy file for the heads, shaped (period, layer, row, column).
    """
    if out is not None and Path(out).suffix.lower() != ".npy":
        raise InputError(f"The heads are saved in NumPy's format; {out} must end in .npy.")
    result = run_folder(Path(folder).expanduser(), aquifer)
    if out is not None:
        saved = io.BytesIO()
        np.save(saved, result.heads, allow_pickle=False)
        write_bytes(saved.getvalue(), Path(out).expanduser())
    return result
