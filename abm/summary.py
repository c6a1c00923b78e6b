"""A few lines that stand for a large object, at a prompt or in a notebook."""

from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from textwrap import fill

WIDTH = 100


@dataclass(frozen=True)
class Summary:
    """A title over facts by label. Blank facts are left out."""

    title: str
    facts: Mapping[str, str]

    def text(self) -> str:
        margin = max(map(len, self.facts))
        lines = [
            fill(f"  {label:{margin}}  {fact}", WIDTH, subsequent_indent=" " * (margin + 4))
            for label, fact in self.facts.items()
            if fact
        ]
        return "\n".join([self.title, *lines])

    def html(self) -> str:
        left = 'style="text-align: left; vertical-align: top"'
        rows = [
            f"<tr><th {left}>{escape(label)}</th><td {left}>{escape(fact)}</td></tr>"
            for label, fact in self.facts.items()
            if fact
        ]
        return f"<p><b>{escape(self.title)}</b></p><table>{''.join(rows)}</table>"
