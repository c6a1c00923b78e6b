"""What a caller may say about a scenario's flows. Every command takes the same options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from streamflow import limits
from streamflow.errors import InputError
from streamflow.names import suggest
from streamflow.reading.options import check_start_month, year_span
from streamflow.reading.sources import FlowFiles

# One value for all reservoirs, or a value for each: in a mapping, or written NAME=VALUE.
ByName = str | Sequence[str] | Mapping[str, str]


class ReadingOptions(TypedDict, total=False):
    """How a file is read. docs/flow-files.md gives the meaning of each; None is no option."""

    encoding: str | None
    decimal: str | None
    date_order: str | None
    sheet: ByName | int | None
    where: str | Sequence[str] | Mapping[str, Any] | None
    missing: float | str | Sequence[float | str] | None
    fill_gaps: int | None


class FlowOptions(ReadingOptions, total=False):
    """Those, and which part of the record is used for what."""

    sites: ByName | None
    start_month: int | None
    history_years: str | Sequence[int] | None
    bootstrap_years: str | Sequence[int] | None
    block_years: int | None
    wrap: bool | None


@dataclass(frozen=True)
class FlowRequest:
    files: FlowFiles | None
    reading: dict[str, Any]  # for `Sources.add_options`
    values: dict[str, Any]  # of the section Inflows
    spans: dict[str, tuple[int, int]]  # the years among those values, by their flag

    @property
    def is_empty(self) -> bool:
        return self.files is None and not self.reading and not self.values


def check_keywords(given: Mapping[str, Any], known: type) -> None:
    """Refuse an unknown keyword, as Python would if the options were spelled out."""
    for name in given:
        if name not in known.__annotations__:
            raise TypeError(
                f"Unexpected keyword argument {name!r}. {suggest(name, known.__annotations__)}"
            )


def flow_request(files: FlowFiles | None, unit: ByName | None, options: FlowOptions) -> FlowRequest:
    """The options, checked, and parted into those of the reader and those of the scenario."""
    check_keywords(options, FlowOptions)
    if isinstance(files, list | tuple | Mapping) and not files:
        files = None
    if unit is not None and files is None:
        raise InputError(
            f"The inflow unit {unit!r} is given without an inflow file. Give the file too; "
            "the unit of a scenario's own record is `unit` under [inflows]."
        )
    given: dict[str, Any] = {k: v for k, v in {**options, "unit": unit}.items() if v is not None}
    values: dict[str, Any] = {}
    spans = {}
    if "sites" in given:
        given["site"] = given.pop("sites")
    if "start_month" in given:
        values["water_year_start_month"] = given.pop("start_month")
        check_start_month(values["water_year_start_month"])
    if span := year_span(given.pop("history_years", None), "history_years"):
        values["first_year"], values["last_year"] = spans["--history-years"] = span
    if span := year_span(given.pop("bootstrap_years", None), "bootstrap_years"):
        values["bootstrap_years"] = spans["--bootstrap-years"] = span
    if "block_years" in given:
        values["block_years"] = given.pop("block_years")
        limits.check(block_years=values["block_years"])
    if "wrap" in given:
        values["wrap"] = bool(given.pop("wrap"))
    return FlowRequest(files, given, values, spans)
