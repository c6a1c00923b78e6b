"""The errors that Conjunct raises on purpose. They live here because every layer needs them."""

import warnings


class ConjunctError(Exception):
    """A failure whose message is complete: the command line prints it with no traceback."""


class InputError(ConjunctError, ValueError):
    """The user's input is wrong. The message names the cause and the remedy."""


class SimulationError(ConjunctError, RuntimeError):
    """A run could not go on: a solver failed or a balance did not close. It says where."""


class InputNotice(UserWarning):
    """The input was usable, but something was left out or assumed."""


def notice(message: str) -> None:
    """Tell the user what was left out or assumed."""
    warnings.warn(message, InputNotice, stacklevel=3)
