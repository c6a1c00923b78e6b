"""Serving a simulation to step through."""

from importlib.util import find_spec
from pathlib import Path

from abm.options import Options
from abm.scenario import Scenario
from conjunct.commands.load_scenario import load_scenario
from conjunct.viewer.address import listen
from streamflow.errors import InputError

VIEW_MODULES = ("solara", "solara_assets", "ipyvuetify", "altair", "uvicorn")


def view(
    scenario: str | Path | Scenario,
    *,
    host: str = "127.0.0.1",
    port: int = 8765,
    inflows: str | Path | None = None,
    inflow_unit: str | None = None,
    aquifer: str = "builtin",
    planner: str = "compiled",
    forecast: float | None = None,
    open_browser: bool = True,
) -> None:
    """Serve a page that plays the scenario month by month, until Ctrl-C.

    It prints the page's address. Port 0 takes any free port.
    """
    if not all(find_spec(name) for name in VIEW_MODULES):
        raise InputError(
            "The browser view needs the extra 'view'. In the folder of your clone of Conjunct, "
            'run: pip install ".[view]"'
        )
    options = Options(aquifer=aquifer, planner=planner, forecast=forecast)
    basin = load_scenario(scenario, inflows=inflows, inflow_unit=inflow_unit)
    with listen(host, port) as listener:
        from conjunct.viewer.server import serve_view

        serve_view(basin, options, listener, open_browser)
