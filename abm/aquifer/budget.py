"""The check on the aquifer's water budget, for either engine."""

from collections.abc import Sequence

from streamflow.errors import SimulationError

TOLERANCE = 1e-6  # of the throughput


def imbalance(rates: Sequence[tuple[float, float]], rounding: float = 0.0) -> str:
    """What is wrong with pairs of rates in and out, or nothing if they balance."""
    total_in, total_out = map(sum, zip((0.0, 0.0), *rates, strict=True))
    if abs(total_in - total_out) <= TOLERANCE * max(total_in, total_out) + rounding:
        return ""
    return f"{total_in:.9g} flows in and {total_out:.9g} out, in the model's units"


def require_balance(rates: Sequence[tuple[float, float]], rounding: float = 0.0) -> None:
    if problem := imbalance(rates, rounding):
        raise SimulationError(f"The aquifer's water budget does not close: {problem}.")
