"""The page: Mesa's SolaraViz steps and resets the model, and the panels draw it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter

from conjunct.viewer.controls import STEPS, FlowControls, RuleControls, ShowControls
from conjunct.viewer.model import LOCK, Settings, Stage, Tab, ViewModel
from conjunct.viewer.panels import draw_panels

STYLE = (Path(__file__).parent / "templates" / "page.css").read_text(encoding="utf-8")
# On a narrow screen the sidebar would open over the page.
SHUT_SIDEBAR = """{
  const timer = setInterval(() => {
    const button = document.querySelector(".v-app-bar__nav-icon");
    if (!button || !document.querySelector(".v-navigation-drawer")) return;
    clearInterval(timer);
    if (document.querySelector(".v-navigation-drawer--is-mobile.v-navigation-drawer--open")) {
      button.click();
    }
  }, 50);
}"""
PAUSE_MS = 151  # Mesa's slider moves in tens from 1


@solara.component
def Page() -> None:
    stage = Stage.served
    tab = solara.use_memo(lambda: Tab(stage), [])
    first_model = solara.use_memo(lambda: ViewModel(tab), [])
    model: solara.Reactive[ViewModel] = solara.use_reactive(first_model)
    settings = solara.use_reactive(solara.use_memo(lambda: tab.settings, []))
    step = solara.use_reactive("A month")
    tab.months_a_step = STEPS[step.value]
    drawdown = solara.use_reactive(False)
    solara.use_effect(lambda: tab.close, [])

    def change(**values: Any) -> None:
        tab.settings = replace(tab.settings, **values)
        with LOCK:
            begun = model.value.months_done or not model.value.running
            current = model.value if begun else ViewModel(tab)  # a run under way is not dropped
        model.value = current  # this draws the page, which must not happen under the lock
        settings.value = tab.settings

    title = stage.scenario.title or stage.scenario.name
    with solara.Div():
        with solara.Div(style="display: none"):  # these draw in the top bar and the sidebar
            solara.Style(STYLE)
            solara.HTML(tag="script", unsafe_innerHTML=SHUT_SIDEBAR)
            solara.Title(f"{title} - Conjunct")
            SolaraViz(model, model_params={"tab": tab}, name=title, play_interval=PAUSE_MS)
            with solara.Sidebar(), solara.Div(classes=["conjunct-controls"]):
                RuleControls(stage.scenario, settings.value, change)
                ShowControls(stage.scenario, step, drawdown)
                FlowControls(stage, settings.value, change)
        Panels(model.value, settings.value, tab.months_a_step, drawdown.value)


@solara.component
def Panels(model: ViewModel, settings: Settings, months_a_step: int, drawdown: bool) -> None:
    """Each panel is a widget of its own, so that only those that changed are sent.

    They are drawn again after each step, and when any argument changes.
    """
    update_counter.get()
    with LOCK:
        panels = draw_panels(model, settings, drawdown)
    with solara.Div(classes=["conjunct"]):
        for name, html in panels.items():
            solara.HTML(tag="section", unsafe_innerHTML=html, attributes={"id": name})
