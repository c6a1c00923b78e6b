"""Response matrices on a large unconfined model with a stream: their build, speed and error.

Run `python -m benchmarks.response` on an idle Linux or macOS machine. It needs mf6. All times are
CPU times, those of mf6 included.
"""

import argparse
import os
import resource
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import psutil
from flopy import mf6

from abm.aquifer.response import cache, matrices_for
from abm.options import Options
from abm.run import run
from abm.scenario import Scenario, history, load_scenario
from abm.scenario.schema.aquifer import Aquifer, CellLink, SpinUp
from optim.responses import ground_of, with_usual_use

SIDE_M = 30_000.0
COMPARED = ("max_drawdown_m", "min_water_table_depth_m", "stream_depletion_hm3")


def valley(side: int) -> dict[str, bytes]:
    """A square of uneven sand under the Newton formulation, drained by a routed stream (SFR)."""
    size, middle = SIDE_M / side, side // 2
    rows, columns = np.indices((side, side))
    bed = 100 - 15 * rows / side
    logarithms = np.random.default_rng(0).normal(0, 0.5, (side, side))
    with tempfile.TemporaryDirectory() as folder:
        simulation = mf6.MFSimulation(sim_ws=folder, verbosity_level=0, write_headers=False)
        mf6.ModflowTdis(simulation, time_units="days")
        mf6.ModflowIms(simulation, complexity="moderate", linear_acceleration="bicgstab")
        gwf = mf6.ModflowGwf(simulation, modelname="valley", newtonoptions="newton")
        top = bed + 8 + 50 * abs(columns - middle) / side
        shape = {"nrow": side, "ncol": side, "delr": size, "delc": size}
        mf6.ModflowGwfdis(gwf, length_units="meters", top=top, botm=bed - 80, **shape)
        mf6.ModflowGwfnpf(gwf, icelltype=1, k=40 * np.exp(logarithms))
        mf6.ModflowGwfsto(gwf, iconvert=1, ss=1e-5, sy=0.12, transient={0: True})
        mf6.ModflowGwfic(gwf, strt=bed + 2)
        mf6.ModflowGwfrcha(gwf, recharge=5e-5)
        joined = [
            [k, *([k - 1] if k else []), *([-k - 1] if k < side - 1 else [])] for k in range(side)
        ]
        reaches = [
            (k, (0, k, middle), size, 30, 5e-4, bed[k, 0], 1, 0.5, 0.035, len(joined[k]) - 1, 1, 0)
            for k in range(side)
        ]
        mf6.ModflowGwfsfr(
            gwf,
            unit_conversion=86_400,
            nreaches=side,
            packagedata=reaches,
            connectiondata=joined,
            perioddata=[(0, "inflow", 1e6)],
        )
        simulation.write_simulation(silent=True)
        return {path.name: path.read_bytes() for path in sorted(Path(folder).iterdir())}


def basin(side: int) -> Scenario:
    """The starter basin's district on the valley, with each module on a ninth of its cells."""
    starter, third = load_scenario("starter"), side // 3

    def link(kind: str, name: str, row: int, column: int) -> CellLink:
        return CellLink(kind=kind, name=name, layer=1, row=row + 1, column=column + 1)

    cells = [
        link("well", well.name, (k + 2) * side // 7, side // 3)
        for k, well in enumerate(starter.wells)
    ]
    for k, (module, reach) in enumerate(zip(starter.modules, starter.reaches, strict=True)):
        rows = range(side // 6 + k * third, side // 6 + (k + 1) * third)
        cells += [link("reach", reach.name, row, side // 8) for row in rows]
        cells += [link("module", module.name, r, side // 8 + c) for r in rows for c in range(third)]
    aquifer = Aquifer(modflow=valley(side), cells=tuple(cells), spin_up=SpinUp())
    return starter.model_copy(update={"aquifer": aquifer, "provenance": {}, "variants": {}})


def cpu_s() -> float:
    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return sum(usage.ru_utime + usage.ru_stime for usage in usages)


@contextmanager
def peak_memory_mb() -> Iterator[list[float]]:
    """The most that this process, and that any mf6, was seen to hold within the block."""
    peaks, done, own = [0.0, 0.0], threading.Event(), psutil.Process()

    def watch() -> None:
        while not done.wait(0.25):
            peaks[0] = max(peaks[0], own.memory_info().rss / 1e6)
            with suppress(psutil.Error):
                sizes = [p.memory_info().rss / 1e6 for p in own.children() if "mf6" in p.name()]
                peaks[1] = max(peaks[1], *sizes, 0)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peaks
    finally:
        done.set()


def year_ms(scenario: Scenario, engine: str, years: int, repeats: int) -> tuple[float, dict]:
    """A model-year, after a year that does the spin-up and compiles, and the yearly results."""
    record, options = history(scenario), Options(aquifer=engine)
    rule = next(iter(scenario.rule.rules().values()))
    run(scenario, rule, record.between(record.first_year, record.first_year), options)
    flows = record.between(record.first_year, record.first_year + years - 1)
    began = cpu_s()
    for _ in range(repeats):
        annual = run(scenario, rule, flows, options).annual
    return 1e3 * (cpu_s() - began) / (repeats * years), annual


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=317, help="cells along each side")
    parser.add_argument("--years", type=int, default=10, help="of the matrices and of each run")
    side, years = vars(parser.parse_args()).values()
    scenario = with_usual_use(basin(side))
    with tempfile.TemporaryDirectory() as os.environ[cache.VARIABLE]:
        began = cpu_s()
        with peak_memory_mb() as peaks:
            matrices = matrices_for(ground_of(scenario), years, ahead=years)
        build_s = cpu_s() - began
        fast_ms, fast = year_ms(scenario, "response", years, 20)
    print(f"{side**2:,} cells, {matrices.usual.size} inputs, {years} years")
    print(f"Build: {build_s:.0f} s; matrices of {len(matrices.to_bytes()) / 1e6:.2f} MB")
    print(f"Peak memory: {peaks[0]:.0f} MB in Python, and {peaks[1]:.0f} MB in each mf6")
    print(f"The build's own test is off by {matrices.test_error:.2%} of the swing", flush=True)
    yaqui_ms, _ = year_ms(load_scenario("yaqui"), "builtin", years, 20)
    slow_ms, true = year_ms(scenario, "mf6", years, 1)
    print(f"A model-year: {fast_ms:.2f} ms; the Yaqui's takes {yaqui_ms:.2f} ms")
    print(f"With --aquifer mf6: {slow_ms:.0f} ms, {slow_ms / fast_ms:,.0f} times as long")
    for name in COMPARED:
        error = abs(fast[name] - true[name]).max()
        print(f"{name}: off by {error:.3g}, from {true[name].min():.3g} to {true[name].max():.3g}")


if __name__ == "__main__":
    main()
