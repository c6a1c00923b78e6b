"""Progress with time left, on standard error: a bar on a terminal, plain lines in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

REDRAW_S = 0.1
LOG_LINE_S = 10.0


@contextmanager
def track(
    label: str, total: int, worked: Callable[[], int], shown: bool
) -> Iterator[Callable[[], None]]:
    """Yield a function to call after each of `total` steps.

    `worked` counts simulations really run. The pace is timed from the first of them, so neither
    stored steps nor the workers' start distort the time left.
    """
    if not shown or not total:
        yield lambda: None
        return
    console = Console(stderr=True)
    columns = TextColumn(label), BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}")
    # No refresh thread: workers can then be forked safely.
    bar = Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task("", total=total)
    began = paced_from = drawn = time.monotonic()
    done = unpaced = 0
    worked_before: int | None = worked()

    def advance() -> None:
        nonlocal done, unpaced, paced_from, drawn, worked_before
        done += 1
        now = time.monotonic()
        if worked_before is not None:
            worked_before = worked_before if worked() == worked_before else None
            unpaced, paced_from = done, now
        if done == total:
            note = f"in {_clock(now - began)}"
        elif done == unpaced or now - drawn < (REDRAW_S if console.is_terminal else LOG_LINE_S):
            return
        else:
            note = f"{_clock((now - paced_from) / (done - unpaced) * (total - done))} left"
        drawn = now
        if console.is_terminal:
            bar.update(task, completed=done, description=note, refresh=True)
        else:
            console.out(f"{label}: {done}/{total}, {note}", highlight=False)

    if console.is_terminal:
        with bar:
            yield advance
    else:
        yield advance


def announce(step: str, shown: bool) -> None:
    """Tell someone waiting at a terminal of a step that cannot be counted."""
    if shown and sys.stderr.isatty():
        print(f"{step}...", file=sys.stderr, flush=True)


def _clock(seconds: float) -> timedelta:
    return timedelta(seconds=round(seconds))
