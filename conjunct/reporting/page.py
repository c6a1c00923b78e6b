"""A report as plain data, and as HTML."""

import base64
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from conjunct.reporting.canvas import CREATOR
from conjunct.results.stored import Results


@dataclass(frozen=True)
class Text:
    """A paragraph. `lead` opens it in bold; `tone` is "", "headline" or "warning"."""

    text: str
    lead: str = ""
    tone: str = ""


@dataclass(frozen=True)
class Chart:
    draw: Callable[[Results], Any]
    title: str
    caption: str

    @property
    def name(self) -> str:
        return self.draw.__name__


@dataclass(frozen=True)
class Table:
    """Each row maps headings to cells. A `folded` table opens on a click."""

    title: str
    rows: Sequence[Mapping[str, str]]
    caption: str = ""
    folded: bool = False
    prose: bool = False


@dataclass(frozen=True)
class Card:
    title: str
    colour: str
    text: str
    facts: Mapping[str, str]
    cost: str = ""


@dataclass(frozen=True)
class Cards:
    cards: Sequence[Card]


Block = Text | Chart | Table | Cards


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    title: str
    note: str
    sections: Sequence[Section]

    @property
    def charts(self) -> list[Chart]:
        return [b for section in self.sections for b in section.blocks if isinstance(b, Chart)]


def to_html(page: Page, pngs: Mapping[str, bytes]) -> str:
    """The whole page in one file. `pngs` has a picture for each chart's name."""
    templates = Environment(
        loader=PackageLoader("conjunct.reporting"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["kind"] = lambda block: type(block).__name__
    pictures = {name: base64.b64encode(png).decode() for name, png in pngs.items()}
    template = templates.get_template("report.html")
    return template.render(page=page, pictures=pictures, creator=CREATOR)
