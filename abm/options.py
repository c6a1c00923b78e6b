"""How a simulation is run, as opposed to what is simulated."""

from dataclasses import dataclass

from streamflow.errors import InputError

CHOICES = {
    "aquifer": ("builtin", "mf6", "response"),
    "planner": ("compiled", "cvxpy"),
    "solver": ("clarabel", "highs"),
}


@dataclass(frozen=True)
class Options:
    """With `forecast`, the planner expects that percentile of past flows, not the true year."""

    aquifer: str = "builtin"
    planner: str = "compiled"
    solver: str = "clarabel"
    forecast: float | None = None

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            if getattr(self, name) not in allowed:
                raise InputError(
                    f"Unknown {name} {getattr(self, name)!r}; choose {' or '.join(allowed)}."
                )
        if self.forecast is not None and not 0 <= self.forecast <= 100:
            raise InputError(f"The forecast is {self.forecast}; give a percentile from 0 to 100.")
