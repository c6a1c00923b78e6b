"""A district on a built aquifer or on a user's model."""

import flopy
import numpy as np
import pytest
from matplotlib.figure import Figure

import conjunct
from abm.aquifer import Groundwater, check_aquifer, run_folder
from abm.aquifer.modflow.mf6 import launch
from abm.scenario.schema.aquifer import GridCell, Layer, SpinUp
from streamflow.errors import InputError, InputNotice, SimulationError
from tests.abm import basins
from tests.abm.aquifer.small_models import (
    LINKS,
    advance,
    block,
    district,
    edited,
    link,
    listing,
    option,
    package,
    write,
)

LAYER = Layer(
    name="sand",
    thickness_m=50,
    conductivity_m_day=10,
    vertical_conductivity_m_day=1,
    storativity=0.1,
)
CONVERTIBLE = [("m.npf", "CONSTANT 0", "CONSTANT 1"), ("m.sto", "CONSTANT 0", "CONSTANT 1")]


def one_cell(spin_up=None, **values):
    """A square kilometre whose surface is at 20 m. At the start it is full to 18 m."""
    return district(
        tuple(link(kind, 1, 1, 1) for kind in ("well", "module", "reach", "coast")),
        layers=(LAYER,),
        grid=(GridCell(row=1, column=1, surface_m=20, **values),),
        sea_level_m=1,
        spin_up=spin_up,
    )


def test_a_closed_cell_stores_what_it_is_given(engine):
    run = advance(Groundwater(one_cell()).start(engine), 365, 5e5, 1.5e5, 0.5e5)
    assert run.lift_m() == pytest.approx([2 + 3e5 / (0.1 * 1e6)])
    assert run.min_water_table_depth_m() == pytest.approx(5)
    assert run.coastal_head_difference_m() == pytest.approx(14)
    run.close()


def test_the_spin_up_balances_average_use_against_every_outlet(engine):
    # At 19 m the drain takes 2 x 100, the sea 18 x 10, and half the evapotranspiration 500 m3/d.
    scenario = one_cell(
        SpinUp(pumping_hm3=0.36525, percolation_hm3=0.36525, seepage_hm3=780 * 365.25e-6),
        recharge_mm=36.525,
        drain_depth_m=3,
        drain_conductance_m2_day=100,
        sea_conductance_m2_day=10,
        evapotranspiration_mm=365.25,
    )
    assert Groundwater(scenario).start(engine).heads_m().item() == pytest.approx(19, abs=1e-6)


def test_the_chosen_period_holds_and_the_district_adds_to_it(tmp_path, engine):
    later = [
        ("m.wel", "", block("period 2", "2 1 3 -20") + block("period 3")),
        ("m.rch", "", block("period 2", "IRCH", "CONSTANT 2")),
    ]
    cells = (*LINKS, link("module", 1, 1, 3, weight=3))
    scenario = district(cells, modflow=edited(*later), stress_period=2)
    run = advance(Groundwater(scenario).start(engine), 10, 300, 400, 50)
    by_hand = write(
        tmp_path,
        ("m.wel", "MAXBOUND 3", "MAXBOUND 5"),
        ("m.wel", "2 2 3 -50", "2 1 3 -20\n 2 2 2 -30\n 1 1 2 10\n 1 1 3 30\n 1 2 1 5"),
        ("m.rch", "RECHARGE", "IRCH\n CONSTANT 2\n RECHARGE"),
    )
    np.testing.assert_allclose(run.heads_m(), run_folder(by_hand).heads[0], rtol=0, atol=1e-6)


def test_feet_and_seconds_give_the_same_metres(engine):
    foot, day = 0.3048, 86400
    converted = edited(
        ("m.dis", "meters", "feet"),
        ("m.tdis", "days", "seconds"),
        *(("m.dis", f"CONSTANT {x}\n", f"CONSTANT {x / foot}\n") for x in (100, 100, 20, 10)),
        ("m.ic", "15", f"{15 / foot}"),
        ("m.npf", "INTERNAL", f"INTERNAL FACTOR {1 / foot / day}"),
        ("m.sto", "1e-3", f"{1e-3 * foot}"),
        ("m.wel", "-50", f"{-50 / foot**3 / day}"),
        ("m.ghb", "15 100", f"{15 / foot} {100 / foot**2 / day}"),
        ("m.rch", "2e-3", f"{2e-3 / foot / day}"),
    )
    cells = (*LINKS, link("coast", 2, 1, 1))
    grounds = [Groundwater(district(cells, modflow=files)) for files in (edited(), converted)]
    metric, imperial = (advance(ground.start(engine), 30, 900, 400, 50) for ground in grounds)
    for result in ("heads_m", "lift_m", "water_table_depth_m", "coastal_head_difference_m"):
        assert getattr(imperial, result)() == pytest.approx(getattr(metric, result)(), abs=1e-6)
    assert grounds[1].column_edges_m == pytest.approx([0, 100, 200, 300])


def test_undeclared_units_and_fixed_cells_get_a_notice():
    with pytest.warns(InputNotice, match="LENGTH_UNITS.*metres"):
        Groundwater(district(modflow=edited(("m.dis", "LENGTH_UNITS meters", ""))))
    with pytest.warns(InputNotice, match="layer 2, row 2, column 2.*CHD"):
        Groundwater(district(modflow=edited(*package("chd", listing("2 2 2 15"))))).start()


def test_the_water_table_lies_in_the_highest_wet_cell(engine):
    files = edited(*CONVERTIBLE, option("m.nam", "NEWTON"), ("m.ghb", "1 1 1 15", "2 1 1 5"))
    run = Groundwater(district(modflow=files, spin_up=SpinUp())).start(engine)
    heads = run.heads_m()
    assert (heads[0] < 10).all()
    assert (heads[0] > heads[1]).all()
    assert run.water_table_depth_m() == pytest.approx(20 - heads[1])
    assert np.isnan(run.coastal_head_difference_m())


def test_mf6_couples_a_model_that_the_engine_refuses(mf6):
    barrier = block("options") + block("dimensions", "MAXHFB 1")
    barrier += block("period 1", "2 2 2 2 2 1 1e-6")
    scenario = district(modflow=edited(*package("hfb", barrier)))
    assert check_aquifer(scenario) == []
    with pytest.raises(InputError, match=r"HFB.*--aquifer mf6"):
        Groundwater(scenario).start()
    walled, plain = (
        advance(Groundwater(basin).start("mf6"), 10, 3000).lift_m()
        for basin in (scenario, district(modflow=edited()))
    )
    assert walled > plain + 0.001
    whole = basins.basin(
        reaches=[basins.reach(name="reach")],
        modules=[basins.module(name="module", reach="reach", area_ha=1)],
        wells=[basins.well(module="module")],
        aquifer=scenario.aquifer,
    )
    annual = conjunct.simulate(whole, slope=0, intercept=0, aquifer="mf6").annual
    assert annual["pumping_hm3"][0] == pytest.approx(0.01, rel=1e-3)


def test_mf6_couples_a_vertex_grid(mf6):
    corners = [f"{4 * j + i + 1} {100 * i} {200 - 100 * j}" for j in range(3) for i in range(4)]
    squares = [
        f"{3 * j + i + 1} {100 * i + 50} {150 - 100 * j} 4 "
        + " ".join(str(4 * j + i + k) for k in (1, 2, 6, 5))
        for j in range(2)
        for i in range(3)
    ]
    files = edited(
        ("m.nam", "DIS6", "DISV6"),
        ("m.dis", "NROW 2\n  NCOL 3", "NCPL 6\n NVERT 12"),
        ("m.dis", "DELR\n  CONSTANT 100\n  DELC\n  CONSTANT 100", ""),
        ("m.dis", "", block("vertices", *corners) + block("cell2d", *squares)),
        ("m.wel", "2 2 3", "2 6"),
        ("m.ghb", "1 1 1", "1 1"),
    )
    cells = (link("well", 2, 1, 5), link("module", 1, 1, 2), link("reach", 1, 1, 4))
    vertex = advance(Groundwater(district(cells, modflow=files)).start("mf6"), 10, 300, 400, 50)
    square = advance(Groundwater(district(modflow=edited())).start(), 10, 300, 400, 50)
    assert vertex.heads_m().ravel() == pytest.approx(square.heads_m().ravel(), abs=1e-6)


def test_a_linked_cell_that_mf6_shuts_stops_the_run(mf6):
    run = Groundwater(district(modflow=edited(*CONVERTIBLE))).start("mf6")
    with pytest.raises(SimulationError, match="went dry"):
        advance(run, 100, 45_000)


def test_a_budget_that_does_not_close_stops_the_run(monkeypatch):
    run = Groundwater(one_cell()).start()
    monkeypatch.setattr(
        "abm.aquifer.solver.stencil.StencilSolver.solve", lambda _, step: step.old_heads
    )
    monkeypatch.setattr("abm.aquifer.solver.engine.solve_directly", lambda _, step, start: start)
    with pytest.raises(SimulationError, match="budget does not close"):
        advance(run, 365, 1000)


@pytest.mark.parametrize("well_hm3", [[np.nan], [1.0, 2.0]])
def test_bad_volumes_are_refused(well_hm3):
    with pytest.raises(SimulationError, match="1 finite volumes"):
        Groundwater(one_cell()).start().advance(365, well_hm3, [0], [0])


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (district(LINKS[1:], modflow=edited()), "the well well has no cell"),
        (district((*LINKS, link("coast", 3, 1, 1)), modflow=edited()), "outside the grid of 2"),
        (district(modflow=edited(), stress_period=4), "Choose one from 1 to 3"),
        (district(modflow=edited(("m.nam", "STO6 m.sto", ""))), "no STO package"),
        (district(modflow=edited(), layers=(LAYER,)), "give either"),
        (one_cell(SpinUp()), "no steady state"),
    ],
)
def test_problems_are_listed(scenario, message):
    (problem,) = check_aquifer(scenario)
    assert message in problem


def test_an_export_repeats_the_run_in_mf6_and_plots_in_flopy(tmp_path, mf6):
    ground = Groundwater(district(modflow=edited(), spin_up=SpinUp(pumping_hm3=0.01)))
    run = ground.start()
    steps = [(31, 900, 0, 10), (28, 0, 2000, 0), (365, 0, 0, 0)]
    heads = [advance(run, *step).heads_m() for step in steps]
    ground.export(tmp_path / "run", run.history)
    launch(mf6, tmp_path / "run")
    gwf = flopy.mf6.MFSimulation.load(sim_ws=tmp_path / "run", verbosity_level=0).get_model()
    with gwf.output.head() as file:
        np.testing.assert_allclose(file.get_alldata(), heads, rtol=0, atol=1e-6)
    view = flopy.plot.PlotMapView(model=gwf, ax=Figure().subplots(), layer=1)
    assert view.plot_bc(package=gwf.get_package("district_wells")).get_array().count() == 1

    files = {file.name: file.read_bytes() for file in (tmp_path / "run").iterdir()}
    again = advance(Groundwater(district(modflow=files)).start("mf6"), 31)
    np.testing.assert_allclose(again.heads_m(), heads[0], rtol=0, atol=1e-6)


def test_an_export_overwrites_nothing(tmp_path):
    ground = Groundwater(one_cell())
    run = advance(ground.start(), 365, 1000)
    ground.export(tmp_path, run.history)
    ground.export(tmp_path, run.history)
    with pytest.raises(InputError, match="holds other files"):
        ground.export(tmp_path, advance(run, 365).history)
    assert run_folder(tmp_path).heads.ravel() == pytest.approx([17.99])
