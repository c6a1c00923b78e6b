"""The forms in which a user may give rules."""

from collections.abc import Iterable, Mapping
from numbers import Real
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from abm.rules import LINE, PARAMETERS, LinearRule, Rule, rule_from
from abm.scenario import Scenario
from conjunct.results.files import unescape
from optim.key_rules import named_rules
from streamflow.errors import InputError
from streamflow.names import fold, listing, suggest
from streamflow.tables.table import read_table

RuleLike = Rule | str | tuple[float, float]
"""A rule, a function, the name of one of the scenario's rules, or (slope, intercept)."""
RulesLike: TypeAlias = RuleLike | Path | pd.DataFrame | Mapping[Any, RuleLike] | Iterable[RuleLike]

NAME_COLUMNS = ("rule", "name")


def one_rule(scenario: Scenario, rule: RuleLike) -> Rule:
    if isinstance(rule, str):
        named = named_rules(scenario)
        for name in sorted(named, key=lambda name: name != rule):
            if fold(name) == fold(rule):
                return named[name]
        advice = suggest(rule, named) or "It names no rules; give a slope and an intercept."
        raise InputError(f"{scenario.name} has no rule named {rule!r}. {advice}")
    if callable(rule) and not isinstance(rule, type):
        return rule
    if isinstance(rule, tuple | list | np.ndarray) and np.iterable(rule) and len(rule) == 2:
        return LinearRule(*rule)
    raise InputError(
        f"{rule!r} is no rule. Give (slope, intercept), a rule's name, or a function from "
        "available storage to the year's allocation limit, both in hm3."
    )


def rule_or_line(
    scenario: Scenario, rule: RuleLike | None, slope: float | None, intercept: float | None
) -> Rule:
    if rule is not None and slope is None and intercept is None:
        return one_rule(scenario, rule)
    if rule is None and slope is not None and intercept is not None:
        return LinearRule(slope, intercept)
    names = f" ({listing(scenario.rule.named)})" if scenario.rule.named else ""
    raise InputError(f"Give either a slope and an intercept, or a rule{names}.")


def many_rules(scenario: Scenario, rules: RulesLike) -> dict[Any, Rule]:
    """Rules by their names or, where they have none, by their positions from 0."""
    if isinstance(rules, str) and fold(rules) in map(fold, scenario.rule.named):
        rules = [rules]
    if isinstance(rules, str | Path):
        pairs = _from_file(Path(rules).expanduser())
    elif isinstance(rules, pd.DataFrame):
        pairs = _from_frame(rules)
    elif isinstance(rules, Mapping):
        pairs = [(name, one_rule(scenario, rule)) for name, rule in rules.items()]
    else:
        items: Any = [rules] if _is_one(rules) else rules
        pairs = [
            (rule if isinstance(rule, str) else position, one_rule(scenario, rule))
            for position, rule in enumerate(items)
        ]
    if not pairs:
        raise InputError("There are no rules; give at least one.")
    numbered = all(_is_number(name) for name, _ in pairs)
    named: dict[Any, Rule] = {}
    for name, rule in pairs:
        label = int(str(name)) if numbered else str(name)
        if label in named:
            raise InputError(f"Two rules are named {label!r}; give each a name of its own.")
        named[label] = rule
    return named


def _is_one(rules: object) -> bool:
    if isinstance(rules, tuple | list) and len(rules) == 2:
        return all(isinstance(item, Real) for item in rules)
    return not isinstance(rules, Iterable)


def _is_number(name: object) -> bool:
    text = str(name)
    return text.isdecimal() and len(text) < 10 and str(int(text)) == text


def _from_file(path: Path) -> list[tuple[object, Rule]]:
    table = read_table(path)
    columns, name_column = _find_columns(table.columns, table.name)
    pairs: list[tuple[object, Rule]] = []
    for position, row in enumerate(table.rows):
        values = {name: table.number(position, column) for name, column in columns.items()}
        name = "" if name_column is None else unescape(row[name_column])
        where = f"{table.name}, line {table.lines[position]}"
        pairs.append((name or position, _from_row(values, where)))
    return pairs


def _from_frame(frame: pd.DataFrame) -> list[tuple[object, Rule]]:
    columns, name_column = _find_columns(map(str, frame.columns), "The table of rules")
    pairs: list[tuple[object, Rule]] = []
    for position, (index, *row) in enumerate(frame.itertuples(name=None)):
        values = {name: row[column] for name, column in columns.items()}
        name = row[name_column] if name_column is not None else index
        if pd.isna(name) or (name_column is None and not isinstance(name, str)):
            name = position
        pairs.append((name, _from_row(values, f"The table of rules, row {position}")))
    return pairs


def _find_columns(written: Iterable[str], source: str) -> tuple[dict[str, int], int | None]:
    """The positions of the parameters, and that of the names."""
    written = list(written)
    keys = [fold(name).replace("intercept_hm3", "intercept") for name in written]
    for name in LINE:
        if name not in keys:
            raise InputError(
                f"{source} has no column {name!r}; its columns are {listing(written)}. "
                "Give each rule a slope and an intercept."
            )
    if repeated := [name for name in PARAMETERS if keys.count(name) > 1]:
        raise InputError(f"{source} has two columns {repeated[0]!r}; keep one.")
    columns = {name: keys.index(name) for name in PARAMETERS if name in keys}
    return columns, next((keys.index(name) for name in NAME_COLUMNS if name in keys), None)


def _from_row(values: Mapping[str, Any], where: str) -> Rule:
    try:
        return rule_from({name: value for name, value in values.items() if not pd.isna(value)})
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
