"""One simulation as a unit of work: what to run, and what is kept of it."""

import hashlib
import json
import shutil
import tempfile
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from abm.options import Options
from abm.rules import Rule, parameters_of
from abm.rules import rule_from as rule_from
from abm.scenario import bootstrap_of, change
from abm.scenario.schema import Scenario
from streamflow.bootstrap import Bootstrap
from streamflow.errors import InputError, SimulationError

SCORES = (
    "rel",
    "res",
    "ivul",
    "sus",
    "sc",
    "profit",
    "pumping_hm3",
    "allocation_hm3",
    "spill_hm3",
    "min_water_table_depth_m",
    "coastal_head_difference_m",
    "unconverged_years",
)
PROBES = 1001
LEAST_SCRATCH_BYTES = 100_000_000


class Draw(NamedTuple):
    """Names one synthetic flow record."""

    seed: int
    realization: int
    years: int


@dataclass(frozen=True)
class Job:
    """A run on `draw`, or on history. `changes` are arguments of `abm.scenario.change`."""

    rule: Rule
    options: Options = field(default_factory=Options)
    draw: Draw | None = None
    changes: dict[str, dict[str, Any]] | None = None
    all_series: bool = False

    def key(self, rule_identity: object) -> str:
        """The same for all jobs of a scenario that must give the same outcome."""
        options = asdict(self.options)
        if self.options.forecast is not None:
            options["forecast"] = float(self.options.forecast)  # 50 is 50.0
        return digest((rule_identity, options, self.draw, self.changes, self.all_series))[:32]


@dataclass(frozen=True, slots=True, eq=False)
class Outcome:
    """Scores in the order of `SCORES`, and yearly series. A failure has only NaN and its cause."""

    scores: np.ndarray
    annual: dict[str, np.ndarray]
    error: str = ""

    @classmethod
    def failure(cls, cause: str) -> "Outcome":
        return cls(np.full(len(SCORES), np.nan), {}, cause or "The simulation failed.")


class Simulator:
    """Runs jobs on one scenario. Each worker has one, so the scenario travels once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._changed: tuple[object, Simulator] | None = None

    @cached_property
    def _bootstrap(self) -> Bootstrap:
        return bootstrap_of(self.scenario)

    def __call__(self, job: Job) -> Outcome:
        from abm import run  # seconds to import, and not needed to read stored work

        case = self._case(job.changes)
        flows = case._bootstrap.realization(*job.draw) if job.draw else None
        try:
            result = run.run(case.scenario, job.rule, flows, job.options)
        except SimulationError as error:
            if job.options.aquifer == "mf6":
                _require_scratch_space()
            return Outcome.failure(str(error))
        names = result.annual if job.all_series else ["irrigated_fraction"]
        return Outcome(
            np.array([result.scores[name] for name in SCORES], dtype=float),
            {name: np.array(result.annual[name]) for name in names},
        )

    def _case(self, changes: dict[str, dict[str, Any]] | None) -> "Simulator":
        if not changes:
            return self
        # Jobs come grouped by their changes, so keeping the last is enough.
        if self._changed is None or self._changed[0] != changes:
            self._changed = changes, Simulator(change(self.scenario, **changes))
        return self._changed[1]


def _require_scratch_space() -> None:
    """A full disk must stop the work. Recorded as a rule's failure, it would outlast a resume."""
    folder = tempfile.gettempdir()
    if shutil.disk_usage(folder).free < LEAST_SCRATCH_BYTES:
        raise InputError(
            f"mf6 failed, and the disk that holds its files in {folder} is almost full. "
            "Free some space or set TMPDIR, then run the command again."
        )


def identify(rule: Rule, scenario: Scenario) -> object:
    """What a rule is recognised by: its parameters or, for a function, its values."""
    if parameters := parameters_of(rule):
        return parameters
    capacity_hm3 = sum(reservoir.capacity_hm3 for reservoir in scenario.reservoirs)
    storages = np.linspace(0, max(capacity_hm3 - scenario.rule.reserved_storage_hm3, 0), PROBES)
    return digest([_probe(rule, storage) for storage in storages.tolist()])


def _probe(rule: Rule, storage_hm3: float) -> float | str:
    try:
        return float(rule(storage_hm3))
    except Exception as error:  # a rule need not be defined at storages that no run reaches
        return type(error).__name__


def digest(content: object) -> str:
    """The SHA-256 of plain data, in which NumPy's numbers count as Python's."""
    text = json.dumps(content, default=lambda value: value.tolist())
    return hashlib.sha256(text.encode()).hexdigest()
