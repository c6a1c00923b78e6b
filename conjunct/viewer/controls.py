"""The cards that choose the rule, the flows and what is shown."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import solara
from solara.components.input import use_change

from abm.rules import LIMBS, LinearRule, PiecewiseRule
from abm.scenario import Scenario, history, intercept_range
from abm.scenario.display import unit_of
from conjunct.viewer.model import SYNTHETIC_YEARS, Settings, Stage
from conjunct.viewer.words import Units, exact, rule_name
from streamflow.errors import InputError

OWN_RULE = "(your own)"
STEPS = {"A month": 1, "A year": 12}
MAPS = {"Depth": False, "Drawdown": True}
REFUSALS = {"pumping_cap_hm3": "Give 0 or more, or leave it blank"}
LABELS = {
    "slope": "Slope",
    "intercept": "Intercept",
    "inflow_share": "Inflow share",
    "pumping_cap_hm3": "Well cap",
    "drought_below_hm3": "Dry below",
    "drought_slope": "Dry slope",
    "wet_above_hm3": "Wet above",
    "wet_slope": "Wet slope",
}


@solara.component
def RuleControls(scenario: Scenario, settings: Settings, change: Callable[..., None]) -> None:
    named, rule, units = scenario.rule.rules(), settings.rule, Units(scenario.units)

    def choose_named(name: str) -> None:
        if name in named:
            change(rule=named[name], name=name)

    def control(key: str, *span: float) -> None:
        unit, value = unit_of(key), getattr(rule, key)

        def with_value(shown: float | None) -> LinearRule:
            values: dict[str, Any] = {key: shown and units.metric(shown, unit)}
            return replace(rule, **values)

        def read(text: str) -> float | None:
            number = None if key == "pumping_cap_hm3" and not text.strip() else read_number(text)
            try:
                with_value(number)
            except InputError:
                raise ValueError(REFUSALS.get(key, "Dry must not lie above wet")) from None
            return number

        def adopt(shown: float | None) -> None:
            change(rule=with_value(shown), name=rule_name(scenario, with_value(shown)))

        label = LABELS[key] + (unit and f", {units.label(unit)}")
        shown = value and units.value(value, unit)
        with solara.Row(classes=["number"]):
            Field(label, "" if shown is None else exact(shown), read, adopt)
            if span:
                ends = [*span, *(getattr(each, key) for each in named.values())]
                Slider(shown, [units.value(end, unit) for end in ends], adopt)

    with solara.Card("Release rule"):
        if named:
            names = [*named] if settings.name else [*named, OWN_RULE]
            solara.Select(
                "Named rule", value=settings.name or OWN_RULE, values=names, on_value=choose_named
            )
        control("slope", *scenario.rule.slope_range)
        control("intercept", *intercept_range(scenario))
        with solara.Div(classes=["pairs"]):
            control("inflow_share")
            if scenario.wells:
                control("pumping_cap_hm3")
        with solara.Div(classes=["pairs"]):
            for key in LIMBS if isinstance(rule, PiecewiseRule) else ():
                control(key)


@solara.component
def FlowControls(stage: Stage, settings: Settings, change: Callable[..., None]) -> None:
    record = history(stage.scenario)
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
                str(settings.seed),
                read_seed,
                lambda seed: change(seed=seed),
                disabled=not settings.synthetic,
            )


@solara.component
def ShowControls(
    scenario: Scenario, step: solara.Reactive[str], drawdown: solara.Reactive[bool]
) -> None:
    with solara.Card("Display"):
        solara.Text("Each step lasts", classes=["hint"])
        solara.ToggleButtonsSingle(step, list(STEPS), dense=True)
        if scenario.aquifer and not scenario.aquifer.is_one_cell:
            solara.Text("The groundwater map shows", classes=["hint"])
            solara.ToggleButtonsSingle(
                list(MAPS)[drawdown.value],
                list(MAPS),
                on_value=lambda label: drawdown.set(MAPS[label]),
                dense=True,
            )


@solara.component
def Slider(value: float, span: list[float], on_value: Callable[[float], None]) -> None:
    """A slider that reaches `value` and all of `span`."""
    low, high = min(*span, value), max(*span, value)
    step = 10.0 ** math.floor(math.log10(high / 100 - low / 100 or 1))
    place = round(value / step)

    def slide(new_place: int) -> None:
        if new_place != place:  # the slider's own rounding must not change an exact value
            on_value(float(f"{new_place * step:.12g}"))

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
    shown: str,
    read: Callable[[str], Any],
    on_value: Callable[[Any], None],
    disabled: bool = False,
) -> Any:
    """A box whose text counts on Enter or on leaving it. Text that `read` refuses is marked."""
    problem, set_problem = solara.use_state("")
    # The text is no argument of the box: each step of Play would put it back over what is typed.
    box = solara.v.TextField(label=label, error_messages=problem or [], disabled=disabled)

    def show() -> None:
        solara.get_widget(box).v_model = shown
        set_problem("")

    def enter(typed: str) -> None:
        try:
            number = read(typed or "")
        except ValueError as error:
            set_problem(str(error))
        else:
            set_problem("")
            if typed != shown:  # what is shown is rounded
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
