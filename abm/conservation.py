"""The conservation checks that every run must pass."""

from streamflow.errors import SimulationError

TOLERANCE = 1e-6
# The check of a dry month would otherwise be a check of rounding.
LEAST_THROUGHPUT = 1e-2


def require_balance(what: str, where: str, entering: float, leaving: float) -> None:
    """Stop the run unless what enters equals what leaves, to a millionth of the throughput."""
    gap = abs(entering - leaving) / TOLERANCE
    if not (gap <= LEAST_THROUGHPUT or gap <= abs(entering)):
        raise SimulationError(
            f"the {what} balance of {where} does not close: {entering:.9g} in, {leaving:.9g} out"
        )
