"""CPU ms per year of Pywr on a chain of dams, as it replays given releases.

Pywr works out the areas, rain, evaporation, channel losses, spills and storages. The arguments are
the file that `benchmarks.speed` writes and one for the storages. Pywr is GPL: no part of Conjunct
imports it, and this script imports no part of Conjunct.
"""

import sys
import time

import numpy as np
import pandas as pd
from pywr.core import Model, Scenario
from pywr.nodes import Input, Link, LossLink, Output, Storage
from pywr.parameters import (
    AggregatedParameter,
    ArrayIndexedParameter,
    ArrayIndexedScenarioParameter,
    Parameter,
)
from pywr.recorders import NumpyArrayStorageRecorder

SOLVER = sys.argv[3] if len(sys.argv) > 3 else "glpk"
# Losses and other users come first, then the release, then storage; water spills only if it must.
LOSS_COST, RELEASE_COST, STORAGE_COST, SPILL_COST = -100, -10, -1, 1000


class Area(Parameter):
    """A power of the storage at the step's start. Pywr's interpolated tables are slower."""

    def __init__(self, model, storage, dam):
        super().__init__(model)
        self.storage, self.power = storage, float(dam["area_exponent"])
        self.factor = float(dam["full_area_km2"] / dam["capacity_hm3"] ** self.power)

    def value(self, timestep, scenario_index):
        return self.factor * max(self.storage.volume[scenario_index.global_id], 0) ** self.power


def build(dams, inflow_hm3, release_hm3):
    """Flows are by dam, month and run. A month is one of Pywr's days, so rates are volumes."""
    _, months, runs = inflow_hm3.shape
    days = pd.date_range("2000-01-01", periods=months)
    model = Model(start=days[0], end=days[-1], timestep=1, solver=SOLVER)
    scenario = Scenario(model, "run", size=runs)

    def series(values):
        return ArrayIndexedScenarioParameter(model, scenario, np.ascontiguousarray(values))

    def with_weather(volumes, area, depth_m):
        depth = ArrayIndexedParameter(model, np.resize(depth_m, months))
        weather = AggregatedParameter(model, [area, depth], agg_func="product")
        return AggregatedParameter(model, [series(volumes), weather], agg_func="sum")

    recorders, river = [], None
    for k, (dam, inflow, release) in enumerate(zip(dams, inflow_hm3, release_hm3, strict=True)):
        sizes = {"max_volume": dam["capacity_hm3"], "initial_volume": dam["initial_storage_hm3"]}
        storage = Storage(model, f"dam {k}", cost=STORAGE_COST, **sizes)
        area = Area(model, storage, dam)
        gain = with_weather(inflow.clip(0), area, dam["rain_m"])
        taken = np.resize(dam["fixed_release_hm3"], months)[:, None] - inflow.clip(max=0)
        loss = with_weather(taken, area, dam["evaporation_m"])
        Input(model, f"gain {k}", min_flow=gain, max_flow=gain).connect(storage)
        storage.connect(Output(model, f"loss {k}", max_flow=loss, cost=LOSS_COST))
        if river is not None:
            river.connect(storage)
        if k < len(dams) - 1:
            lost = 1 - float(dam["arriving_share"])
            river = LossLink(model, f"river {k}", loss_factor=lost, loss_factor_type="gross")
        else:
            river = Output(model, "district and sea")
        for way in (
            Link(model, f"release {k}", max_flow=series(release), cost=RELEASE_COST),
            Link(model, f"spill {k}", cost=SPILL_COST),
        ):
            storage.connect(way)
            way.connect(river)
        recorders.append(NumpyArrayStorageRecorder(model, storage))
    model.setup()
    return model, recorders


def main() -> None:
    given = np.load(sys.argv[1])
    model, recorders = build(given["dams"], given["inflow_hm3"], given["release_hm3"])
    years = given["inflow_hm3"][0].size / 12
    for _ in sys.stdin:
        start = time.process_time()
        model.run()
        seconds = time.process_time() - start
        np.save(sys.argv[2], [recorder.data for recorder in recorders])
        print(1e3 * seconds / years, flush=True)


if __name__ == "__main__":
    main()
