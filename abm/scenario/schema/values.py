"""The kinds of value that a scenario holds, and the base of its sections."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Discriminator, Field, Tag

Name = Annotated[str, Field(min_length=1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(gt=0, le=1)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Index = Annotated[int, Field(ge=1)]
Monthly = Annotated[tuple[Amount, ...], Field(min_length=12, max_length=12)]
SignedMonthly = Annotated[tuple[float, ...], Field(min_length=12, max_length=12)]
NumberOrMonthly = Annotated[
    Annotated[Amount, Tag("number")] | Annotated[Monthly, Tag("monthly")],
    Discriminator(lambda value: "monthly" if isinstance(value, list | tuple) else "number"),
]
"""One number stays one number; `by_month` gives twelve of either form."""
Month = Annotated[int, Field(ge=1, le=12)]
NONE_MONTHLY = (0.0,) * 12
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)


def by_month(value: float | tuple[float, ...]) -> tuple[float, ...]:
    """Twelve values, January to December, from twelve or from one for every month."""
    return value if isinstance(value, tuple) else (value,) * 12


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        ser_json_bytes="base64",
        val_json_bytes="base64",
    )

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Tables and files print as their size."""
        for name, value in super().__repr_args__():
            is_long = isinstance(value, tuple | dict) and len(repr(value)) > 500
            yield name, f"<{len(value):,} items>" if is_long else value
