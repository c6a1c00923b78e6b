"""What kind of value each field of the schema holds, so that no reader repeats the schema."""

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from abm.scenario.schema.values import MONTH_NAMES, Section
from streamflow.names import fold

Kind = Literal[
    "section", "table", "mapping", "monthly", "list", "number", "integer", "flag", "choice", "text"
]
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
SCALARS: dict[type, Kind] = {float: "number", int: "integer", bool: "flag", str: "text"}


@dataclass(frozen=True)
class Spec:
    """One field. `model` is the type of a section, of a table's rows or of a mapping's values."""

    name: str
    kind: Kind
    required: bool
    model: Any = None
    choices: tuple[Any, ...] = ()
    keeps_number: bool = False  # a monthly value that stays one number if it is given as one


@cache
def specs(model: type[Section]) -> dict[str, Spec]:
    """The fields of a section by name, in the schema's order."""
    found = {}
    for name, field in model.model_fields.items():
        annotation, limits = _bare(field.annotation)
        origin, arguments = get_origin(annotation), get_args(annotation)
        required = field.is_required()
        if _is_section(annotation):
            found[name] = Spec(name, "section", required, annotation)
        elif origin in (Union, UnionType):
            found[name] = Spec(name, "monthly", required, keeps_number=True)
        elif origin is dict:
            values = arguments[1] if _is_section(arguments[1]) else None
            found[name] = Spec(name, "mapping", required, values)
        elif origin is tuple and _is_section(arguments[0]):
            found[name] = Spec(name, "table", required, arguments[0])
        elif origin is tuple:
            limits = [*field.metadata, *limits]
            monthly = any(getattr(limit, "min_length", 0) == 12 for limit in limits)
            found[name] = Spec(name, "monthly" if monthly else "list", required)
        elif origin is Literal:
            found[name] = Spec(name, "choice", required, choices=arguments)
        else:
            found[name] = Spec(name, SCALARS[annotation], required)
    return found


def find_spec(model: type[Section], written: str) -> Spec | None:
    """The field that a key means, whatever its letter case, accents and spacing."""
    return specs(model).get(written) or _by_folded_name(model).get(fold(written))


def month_named(spec: Spec, written: Any) -> int | None:
    """The number of a month such as "Mar" or "March", in a field that holds a month."""
    if spec.name.endswith("_month") and isinstance(written, str):
        for number, name in enumerate(MONTH_NAMES, start=1):
            if len(fold(written)) >= 3 and fold(name).startswith(fold(written)):
                return number
    return None


@cache
def _by_folded_name(model: type[Section]) -> dict[str, Spec]:
    return {fold(name): spec for name, spec in specs(model).items()}


def _is_section(annotation: Any) -> bool:
    return get_origin(annotation) is None and issubclass(annotation, Section)


def _bare(annotation: Any) -> tuple[Any, list[Any]]:
    """The type without `| None`, apart from its limits."""
    if get_origin(annotation) in (Union, UnionType) and NoneType in get_args(annotation):
        annotation = next(option for option in get_args(annotation) if option is not NoneType)
    if get_origin(annotation) is not Annotated:
        return annotation, []
    bare, *notes = get_args(annotation)
    return bare, [limit for note in notes for limit in getattr(note, "metadata", ())]
