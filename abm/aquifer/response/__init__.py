"""Response matrices: how a model answers the district, worked out once by MODFLOW 6 itself."""

from abm.aquifer.response.run import ResponseRun
from abm.aquifer.response.supply import matrices_for

__all__ = ["ResponseRun", "matrices_for"]
