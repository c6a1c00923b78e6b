"""A report's words, without the time that its pictures take."""

import html
import re

from conjunct.reporting.contents import page_of
from conjunct.reporting.page import to_html


def read(results, section=None, draw=False):
    """The text of the page or of one section. With `draw`, every figure must be drawable."""
    page = page_of(results)
    for chart in page.charts if draw else ():
        assert chart.draw(results).axes
    markup = to_html(page, {chart.name: b"" for chart in page.charts})
    start, end = (f'<section id="{section}">', "</section>") if section else ("<body>", "</body>")
    body = markup.split(start)[1].split(end)[0]
    text = " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())
    assert not re.search(r"\b(nan|inf|None)\b", text)
    return text


def charts(results):
    return {chart.name for chart in page_of(results).charts}
