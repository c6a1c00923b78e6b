"""Which values of a scenario are published, derived, calibrated or assumed."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd

from abm.scenario.fields import specs
from abm.scenario.keys import RECORD_FIELDS, Key, covers, parse_key
from abm.scenario.problems import Findings
from abm.scenario.schema import Scenario
from abm.scenario.schema.scenario import Source
from abm.scenario.schema.values import Section
from streamflow.errors import InputError

UNMARKED = Source(status="assumed", source="No provenance entry.")
DEFAULT = Source(status="assumed", source="Conjunct's default.")
# Labels and identifiers say nothing about the basin, so they need no source.
LABELS = frozenset(
    ("format_version", "name", "title", "currency", "note", "kind", "row", "column", "inflow_site")
) | {"units", "provenance", "variants"}


def provenance_table(scenario: Scenario) -> pd.DataFrame:
    """The key, status and source of every value. A value with no entry counts as assumed.

    A table's column is one line, with "*" for its rows, followed by the rows that differ.
    """
    # The more exact entry wins, and of two equally exact the later.
    entries = sorted(_entries(scenario).items(), key=lambda e: (len(e[0]), -e[0].count("*")))
    lines = []
    for column, keys in _columns(scenario, ()):
        nearby = [(general, s) for general, s in reversed(entries) if general[0] == column[0]]
        sources = {
            key: next((source for general, source in nearby if covers(general, key)), unmarked)
            for key, unmarked in keys.items()
        }
        usual, count = Counter(sources.values()).most_common(1)[0]
        if count > 1 or len(sources) == 1:
            sources = {column: usual} | {k: s for k, s in sources.items() if s != usual}
        lines += [(".".join(key), source.status, source.source) for key, source in sources.items()]
    return pd.DataFrame(lines, columns=["key", "status", "source"])


def unmarked_keys(scenario: Scenario) -> list[str]:
    """The keys that count as assumed only because no entry covers them."""
    table = provenance_table(scenario)
    return table["key"][table["source"] == UNMARKED.source].tolist()


def mark_assumed(scenario: Scenario, key: Key, reason: str) -> Scenario:
    """The scenario with every value under a key marked as assumed."""
    return mark(scenario, key, Source(status="assumed", source=reason))


def mark(scenario: Scenario, key: Key, source: Source) -> Scenario:
    """The scenario with one source for every value under a key."""
    key, kept = _whole(key), {}
    for written, old in scenario.provenance.items():
        with suppress(InputError):  # a key that matches nothing is reported by the checks
            if covers(key, parse_key(scenario, written)):
                continue
        kept[written] = old
    kept[".".join(key)] = source
    return scenario.model_copy(update={"provenance": kept})


def check_provenance(scenario: Scenario, findings: Findings) -> None:
    for written, source in scenario.provenance.items():
        place = ("provenance", f'"{written}"')
        if source.status == "published" and not source.source:
            findings.add(place, "is published but has no source. Say where it was published.")
        check_key(scenario, written, place, findings)


def check_key(scenario: Scenario, written: str, place: Key, findings: Findings) -> bool:
    """Whether a key matches. If its table could not be read, that is problem enough."""
    try:
        parse_key(scenario, written)
    except InputError as error:
        words = tuple(written.split("."))
        if not any(findings.unread(words[:depth]) for depth in (1, 2)):
            findings.add(place, str(error))
        return False
    return True


def _entries(scenario: Scenario) -> dict[Key, Source]:
    return {_whole(parse_key(scenario, written)): s for written, s in scenario.provenance.items()}


def _whole(key: Key) -> Key:
    """A reservoir's table of areas has one source."""
    return key[:3] if key[0] == "reservoirs" else key


def _columns(section: Section, key: Key) -> Iterator[tuple[Key, dict[Key, Source]]]:
    """Each value or table column in use, with the source of each value that has no entry."""
    for name, spec in specs(type(section)).items():
        value = getattr(section, name)
        if name in RECORD_FIELDS[1:] or name in LABELS or value is None or value in ((), {}):
            continue
        if spec.kind == "section":
            yield from _columns(value, (*key, name))
        elif spec.model is None:
            single = (*key, "file" if name in RECORD_FIELDS else name)
            yield single, {single: _unmarked([section], name)}
        else:
            rows: dict[str, list[Section]] = {}
            for label, row in value.items() if spec.kind == "mapping" else _named(value):
                rows.setdefault(label, []).append(row)
            for field in specs(spec.model):
                used = {
                    (*key, name, label, field): _unmarked(alike, field)
                    for label, alike in rows.items()
                    if any(vars(row)[field] not in (None, ()) for row in alike)
                }
                if field not in LABELS and used:
                    yield (*key, name, "*", field), used


def _unmarked(rows: list[Section], field: str) -> Source:
    default = type(rows[0]).model_fields[field].default
    return DEFAULT if all(vars(row)[field] == default for row in rows) else UNMARKED


def _named(rows: tuple[Section, ...]) -> list[tuple[str, Section]]:
    return [(vars(row).get("name", "*"), row) for row in rows]
