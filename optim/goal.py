"""What a search looks for, and how a rule's runs become its score."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from abm.scenario.schema import Scenario
from optim.jobs import SCORES, Draw, Outcome
from streamflow.errors import InputError

FAMILIES = ("linear", "piecewise")
MINIMA = ("min_water_table_depth_m", "coastal_head_difference_m")

# The search's realizations are numbered from here, far past any that can be evaluated.
FIRST_SEARCH_REALIZATION = 10**9


@dataclass(frozen=True)
class Trial:
    """A rule and how it did. A failed trial has its cause and no scores."""

    parameters: dict[str, float]
    scores: dict[str, float] = field(default_factory=dict)
    error: str = ""


@dataclass(frozen=True)
class Goal:
    """With no `realizations`, rules are scored on history. With no `percentile`, by the mean."""

    rule: str = "linear"
    profit: bool = False
    realizations: int = 0
    years: int = 30
    percentile: float | None = None
    min_water_table_depth_m: float | None = None
    min_coastal_head_m: float | None = None

    def __post_init__(self) -> None:
        if self.rule not in FAMILIES:
            raise InputError(f"Unknown kind of rule {self.rule!r}; choose {' or '.join(FAMILIES)}.")
        for name in ("percentile", "min_water_table_depth_m", "min_coastal_head_m"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and math.isfinite(value)):
                raise InputError(f"{name} is {value!r}; give a finite number.")
        if self.percentile is not None and not 0 <= self.percentile <= 100:
            raise InputError(f"The percentile is {self.percentile:g}; give 0 to 100.")
        if self.percentile is not None and not self.realizations:
            raise InputError(
                "A percentile needs an ensemble to be taken over; give search realizations too."
            )

    @property
    def objectives(self) -> list[str]:
        return ["sus", "sc", "profit"] if self.profit else ["sus", "sc"]

    @property
    def minimums(self) -> dict[str, float]:
        limits = zip(MINIMA, (self.min_water_table_depth_m, self.min_coastal_head_m), strict=True)
        return {score: limit for score, limit in limits if limit is not None}

    def check(self, scenario: Scenario) -> None:
        """Refuse a constraint on something that the scenario does not have."""
        if self.minimums and scenario.aquifer is None:
            raise InputError(
                f"{scenario.name} has no aquifer, so it has no heads to constrain. "
                "Add an aquifer or leave the constraint out."
            )

    def draws(self, seed: int) -> list[Draw | None]:
        """The flows on which every trial is run; None is history."""
        first = FIRST_SEARCH_REALIZATION
        return [Draw(seed, first + k, self.years) for k in range(self.realizations)] or [None]

    def statistic(self, values: np.ndarray) -> np.ndarray:
        """The mean or the percentile along the last axis."""
        if self.percentile is None:
            return values.mean(axis=-1)
        return np.percentile(values, self.percentile, axis=-1)

    def judge(self, parameters: dict[str, float], outcomes: Sequence[Outcome]) -> Trial:
        """One failed run fails the trial: scoring the rest would reward a rule for failing."""
        for number, outcome in enumerate(outcomes):
            if outcome.error:
                where = f"Search realization {number}: " if self.realizations else ""
                return Trial(parameters, error=where + outcome.error)
        runs = dict(zip(SCORES, np.array([o.scores for o in outcomes]).T, strict=True))
        scores = {name: float(self.statistic(values)) for name, values in runs.items()}
        scores |= {name: float(runs[name].min()) for name in MINIMA}
        scores["unconverged_years"] = float(runs["unconverged_years"].sum())
        for name in self.minimums:
            if math.isnan(scores[name]):
                raise InputError(
                    f"This scenario gives no {name}: its aquifer has no coast or no modules "
                    "over it. Leave that constraint out."
                )
        return Trial(parameters, scores)

    def violations_m(self, scores: Mapping[str, float]) -> dict[str, float]:
        """How far each constraint is broken; zero or less if it holds."""
        return {name: limit - scores[name] for name, limit in self.minimums.items()}

    def accepts(self, trial: Trial) -> bool:
        return not trial.error and all(v <= 0 for v in self.violations_m(trial.scores).values())
