"""The cards that choose the rule, the flows and what is shown."""

import math
from collections.abc import Callable
from typing import Any

import solara
from solara.components.input import use_change

from abm.scenario import history, intercept_range
from conjunct.viewer.model import SYNTHETIC_YEARS, Settings, Stage, Tab
from conjunct.viewer.words import rule_name

OWN_RULE = "(your own)"
STEPS = {"A month": 1, "A year": 12}
MAPS = {"Depth": False, "Drawdown": True}


@solara.component
def RunControls(stage: Stage, settings: Settings, change: Callable[..., None]) -> None:
    scenario, named = stage.scenario, stage.scenario.rule.named

    def choose_named(name: str) -> None:
        if name in named:
            change(slope=named[name].slope, intercept=named[name].intercept)

    with solara.Card("Release rule"):
        solara.Text(
            "Each year the farms may take the intercept, plus the slope times the available water.",
            classes=["hint"],
        )
        if named:
            name = rule_name(scenario, settings)
            names = [*named] if name else [*named, OWN_RULE]
            solara.Select("Named rule", value=name or OWN_RULE, values=names, on_value=choose_named)
        slopes = [*scenario.rule.slope_range, *(rule.slope for rule in named.values())]
        volumes = [*intercept_range(scenario), *(rule.intercept for rule in named.values())]
        Number("Slope", settings.slope, slopes, lambda value: change(slope=value))
        Number("Intercept, hm³", settings.intercept, volumes, lambda value: change(intercept=value))

    record = history(scenario)
    flows = [
        f"Historical, {record.first_year} to {record.last_year}",
        f"Synthetic, {SYNTHETIC_YEARS} years",
    ]
    with solara.Card("River flows"):
        solara.Select(
            "Flows",
            value=flows[settings.synthetic],
            values=flows[:1] if stage.no_synthetic else flows,
            on_value=lambda label: change(synthetic=label == flows[1]),
        )
        if stage.no_synthetic:
            solara.Text(f"No synthetic flows. {stage.no_synthetic}", classes=["hint"])
        else:
            Field(
                "Seed: each gives other synthetic flows",
                settings.seed,
                read_seed,
                lambda seed: change(seed=seed),
                disabled=not settings.synthetic,
            )


@solara.component
def ShowControls(tab: Tab, drawdown: solara.Reactive[bool]) -> None:
    step = solara.use_reactive("A month", lambda label: setattr(tab, "months_a_step", STEPS[label]))
    with solara.Card("Display"):
        solara.Text("Each step lasts", classes=["hint"])
        solara.ToggleButtonsSingle(step, list(STEPS), dense=True)
        if tab.stage.scenario.aquifer:
            solara.Text("The groundwater map shows", classes=["hint"])
            solara.ToggleButtonsSingle(
                list(MAPS)[drawdown.value],
                list(MAPS),
                on_value=lambda label: drawdown.set(MAPS[label]),
                dense=True,
            )


@solara.component
def Number(label: str, value: float, span: list[float], on_value: Callable[[float], None]) -> None:
    """A box for an exact value, beside a slider that reaches it and all of `span`."""
    low, high = min(*span, value), max(*span, value)
    step = 10.0 ** math.floor(math.log10(high / 100 - low / 100 or 1))
    place = round(value / step)

    def slide(new_place: int) -> None:
        if new_place != place:  # the slider's own rounding must not change an exact value
            on_value(float(f"{new_place * step:.12g}"))

    with solara.Row(classes=["number"]):
        Field(label, value, read_number, on_value)
        solara.SliderInt(
            "",
            value=place,
            min=math.floor(low / step),
            max=math.ceil(high / step),
            on_value=slide,
            thumb_label=False,
        )


@solara.component
def Field(
    label: str,
    value: float,
    read: Callable[[str], Any],
    on_value: Callable[[Any], None],
    disabled: bool = False,
) -> Any:
    """A box whose text counts on Enter or on leaving it. Text that `read` refuses is marked."""
    shown = str(value).removesuffix(".0")
    problem, set_problem = solara.use_state("")
    # The text is no argument of the box: each step of Play would put it back over what is typed.
    box = solara.v.TextField(label=label, error_messages=problem or [], disabled=disabled)

    def show() -> None:
        solara.get_widget(box).v_model = shown
        set_problem("")

    def enter(typed: str) -> None:
        try:
            number = read(typed)
        except ValueError as error:
            set_problem(str(error))
        else:
            set_problem("")
            if number != value:
                on_value(number)

    solara.use_effect(show, [shown])
    use_change(box, enter)
    return box


def read_number(text: str) -> float:
    """A comma is refused, since 1,500 is one and a half to some readers."""
    try:
        if abs(number := float(text)) < 1e12:
            return number
    except ValueError:
        pass
    raise ValueError("Write it as 0.5 or 1500")


def read_seed(text: str) -> int:
    if not text.strip().isdecimal():
        raise ValueError("Give a whole number, 0 or more")
    return int(text)
