"""Problems in a scenario, gathered so that the user sees all of them at once."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from itertools import groupby
from typing import Any, NamedTuple

from streamflow.errors import InputError
from streamflow.names import fold, listing, suggest

Place = tuple[str | int, ...]
"""Where a value stands: field names and row positions, such as ("crops", 2, "ky")."""

# One fault that runs down a column is told once, but a few like slips are each told in full.
MOST_TOLD_ALIKE = 3
_PARTICULARS = re.compile(r"""(?<!\w)'[^']*'|"[^"]*"|-?\d[\d.,e+]*""")


@dataclass(frozen=True)
class Problem:
    place: Place
    text: str  # the value, what is wrong with it, and the remedy
    located: bool = False  # the text names its file and line itself


class Written(NamedTuple):
    """How a value was written, if in another unit."""

    key: str
    factors: tuple[float, ...]  # that it was multiplied by, for each month
    is_rate: bool


@dataclass
class Findings:
    """The problems found so far, and what is needed to tell each one in the user's own terms."""

    file: str = ""
    problems: list[Problem] = field(default_factory=list)
    tables: dict[Place, tuple[str, Sequence[int]]] = field(default_factory=dict)  # file, lines
    row_names: dict[Place, str] = field(default_factory=dict)
    written: dict[Place, Written] = field(default_factory=dict)

    def add(self, place: Place, text: str, *, located: bool = False) -> None:
        self.problems.append(Problem(place, text, located))

    def unread(self, table: Place) -> bool:
        """Whether a problem hides some names of a table, so that none can be called unknown."""
        return any(
            problem.place == table or (problem.place[:-2], problem.place[-1:]) == (table, ("name",))
            for problem in self.problems
        )

    def key(self, place: Place) -> str:
        """The key of a value, in the unit in which it was written."""
        return self.written[place].key if place in self.written else str(place[-1])

    def quote(self, place: Place, value: float, month: int = 0) -> str:
        """A value, or that of one month, in the unit in which it was written."""
        return show(value / self.written[place].factors[month] if place in self.written else value)

    def is_rate(self, place: Place) -> bool:
        return place in self.written and self.written[place].is_rate

    def lines(self) -> list[str]:
        """One line for each problem, or for one fault that many rows of a table share."""
        alike: dict[tuple[Place, str], list[Problem]] = {}
        for problem in self.problems:
            column = tuple("*" if isinstance(part, int) else part for part in problem.place)
            kind = problem.text if column == problem.place else _PARTICULARS.sub("", problem.text)
            alike.setdefault((column, kind), []).append(problem)
        lines: list[str] = []
        for first, *rest in alike.values():
            if len(rest) < MOST_TOLD_ALIKE or all(other.place == first.place for other in rest):
                lines += map(self._line, (first, *rest))
            else:
                lines.append(f"{self._line(first)} The same goes for {self._rows(rest)}.")
        return list(dict.fromkeys(lines))

    def raise_any(self, subject: str) -> None:
        if lines := self.lines():
            count = "1 problem" if len(lines) == 1 else f"{len(lines)} problems"
            raise InputError("\n- ".join([f"{subject} has {count}:", *lines]))

    def _line(self, problem: Problem) -> str:
        where = "" if problem.located else self._where(problem.place)
        return f"{where}: {problem.text}" if where else problem.text

    def _rows(self, problems: list[Problem]) -> str:
        """The rows that like problems stand in: by their lines in a file, or else by name."""
        places = [problem.place for problem in problems]
        depth = max(depth for depth, part in enumerate(places[0]) if isinstance(part, int))
        rows = list(dict.fromkeys(place[: depth + 1] for place in places))
        count = f"{len(rows)} more rows"
        if any(row[:-1] not in self.tables for row in rows):
            names = [self.row_names[row] for row in rows if row in self.row_names]
            return f"{count}: {listing(names)}" if names else count
        lines = [self.tables[row[:-1]][1][int(row[-1])] for row in rows]
        runs = [[n for _, n in run] for _, run in groupby(enumerate(lines), lambda p: p[1] - p[0])]
        spans = (f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs)
        return f"{count}, on lines {listing(spans)}"

    def _where(self, place: Place) -> str:
        place = (*place[:-1], self.key(place)) if place in self.written else place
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
