"""Groundwater flow: a MODFLOW 6 model, solved in process or by the real program."""

from abm.aquifer.checks import check_aquifer
from abm.aquifer.groundwater import Groundwater
from abm.aquifer.modflow.mf6 import require_mf6
from abm.aquifer.run import AquiferRun, History
from abm.aquifer.standalone import FlowResult, run_folder

__all__ = [
    "AquiferRun",
    "FlowResult",
    "Groundwater",
    "History",
    "check_aquifer",
    "require_mf6",
    "run_folder",
]
