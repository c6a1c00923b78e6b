"""Problems in a scenario, gathered so that the user sees all of them at once."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any

from streamflow.errors import InputError
from streamflow.names import fold, suggest

Place = tuple[str | int, ...]
"""Where a value stands: field names and row positions, such as ("crops", 2, "ky")."""

# A fault that runs down a column of 300 rows must not bury the other problems.
SHOWN_FOR_ONE_COLUMN = 20


@dataclass(frozen=True)
class Problem:
    place: Place
    text: str  # the value, what is wrong with it, and the remedy
    located: bool = False  # the text names its file and line itself


@dataclass
class Findings:
    """The problems found so far, and what is needed to say where each one stands."""

    file: str = ""
    problems: list[Problem] = field(default_factory=list)
    tables: dict[Place, tuple[str, Sequence[int]]] = field(default_factory=dict)  # file, lines
    row_names: dict[Place, str] = field(default_factory=dict)

    def add(self, place: Place, text: str, *, located: bool = False) -> None:
        self.problems.append(Problem(place, text, located))

    def unread(self, table: Place) -> bool:
        """Whether a problem hides some names of a table, so that none can be called unknown."""
        return any(
            problem.place == table or (problem.place[:-2], problem.place[-1:]) == (table, ("name",))
            for problem in self.problems
        )

    def lines(self) -> list[str]:
        """One line for each problem."""
        lines = []
        counts: Counter[Place] = Counter()
        for problem in self.problems:
            column = tuple("*" if isinstance(part, int) else part for part in problem.place)
            counts[column] += 1
            if counts[column] <= SHOWN_FOR_ONE_COLUMN or "*" not in column:
                where = "" if problem.located else self._where(problem.place)
                lines.append(f"{where}: {problem.text}" if where else problem.text)
        lines += [
            f"{self._where(column)}: {count - SHOWN_FOR_ONE_COLUMN} more rows have problems here."
            for column, count in counts.items()
            if count > SHOWN_FOR_ONE_COLUMN and "*" in column
        ]
        return lines

    def raise_any(self, subject: str) -> None:
        if self.problems:
            count = "1 problem" if len(self.problems) == 1 else f"{len(self.problems)} problems"
            raise InputError("\n- ".join([f"{subject} has {count}:", *self.lines()]))

    def _where(self, place: Place) -> str:
        for table, (file, lines) in reversed(self.tables.items()):  # an inner table is read last
            if place[: len(table)] == table:
                parts, rest = [file], place[len(table) :]
                if rest and isinstance(rest[0], int):
                    name = self.row_names.get((*table, rest[0]))
                    parts.append(f"line {lines[rest[0]]}" + (f" ({name})" if name else ""))
                return ", ".join(parts + [p for p in rest if isinstance(p, str) and p != "*"])
        key = ".".join(
            self.row_names.get(place[: depth + 1], f"(entry {part + 1})")
            if isinstance(part, int)
            else part
            for depth, part in enumerate(place)
        )
        return ", ".join(part for part in (self.file, key) if part)


def closest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The option that a word misspells, or names without its unit."""
    by_key = {fold(option): option for option in options}
    key = fold(word)
    longer = [other for other in by_key if key and other.startswith(key)]
    close = longer if len(longer) == 1 else get_close_matches(key, by_key, n=1, cutoff=cutoff)
    return by_key[close[0]] if close else None


def advice(word: str, options: Iterable[str]) -> str:
    """A sentence that offers the nearest option, or else lists them."""
    options = list(options)
    return suggest(closest(word, options) or word, options) or "There are none."


def show(value: Any) -> str:
    """A value as the user would write it, kept short."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, list | tuple):
        text = "[" + ", ".join(show(item) for item in value[:14]) + "]"
    else:
        text = repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 80 else text[:77] + "..."
