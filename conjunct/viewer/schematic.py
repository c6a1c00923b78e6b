"""The reservoirs and the farms as a diagram, with the month's flows. Water runs to the right."""

from dataclasses import dataclass

from abm.agents.reservoir import ReservoirMonth
from abm.delivery import SEEPAGE
from conjunct.viewer.model import ViewModel


@dataclass(frozen=True)
class Tank:
    name: str
    column: int
    row: int
    row_below: int  # of the reservoir that it feeds, in the next column
    storage_hm3: float
    capacity_hm3: float
    min_storage_hm3: float
    month: ReservoirMonth | None


@dataclass(frozen=True)
class Farms:
    column: int
    irrigable_ha: float
    pumping_hm3: float | None
    seepage_hm3: float | None


def tanks(model: ViewModel) -> list[Tank]:
    table, done = model.basin.reservoirs, model.months_done
    below = table["downstream"].tolist()
    rows = _rows(below)
    return [
        Tank(
            agent.name,
            int(table["distance"].max() - table["distance"][k]),
            rows[k],
            rows[below[k]] if below[k] >= 0 else 0,
            agent.storage_hm3,
            agent.capacity_hm3,
            float(table["min_storage_hm3"][k, model.month]),
            agent.months[done - 1] if done else None,
        )
        for k, agent in enumerate(model.reservoirs)
    ]


def farms(model: ViewModel) -> Farms:
    pumping = seepage = None
    if model.months_done and not model.failure:
        pumping = float(model.planner.schedule.pumped_hm3[model.month].sum())
        seepage = float(model.canal_ledger[model.month, :, SEEPAGE].sum())
    column = int(model.basin.reservoirs["distance"].max()) + 1
    return Farms(column, model.basin.irrigable_ha, pumping, seepage)


def _rows(below: list[int]) -> dict[int, int]:
    """A row for each headwater. A reservoir shares the row of its first tributary."""
    rows: dict[int, int] = {}
    waiting, row = [below.index(-1)], 0
    while waiting:
        reservoir = waiting.pop()
        rows[reservoir] = row
        above = [k for k, target in enumerate(below) if target == reservoir]
        waiting += reversed(above)
        row += not above
    return rows
