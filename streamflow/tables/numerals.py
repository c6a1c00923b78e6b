"""Numbers as people write them, and what a set of them shows about the decimal mark."""

import math
import re
from collections.abc import Sequence

OTHER_MARK = {".": ",", ",": "."}

# Unicode normalisation would be wrong here: it turns a footnote mark into one more digit.
_SAME = str.maketrans(
    {chr(0xFF00 + code): chr(0x20 + code) for code in range(0x0B, 0x1A)}
    | dict.fromkeys("\u2212\u2013", "-")
    | dict.fromkeys("\u00a0\u202f\u2009'\u2019", " ")
)
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?\d)(?:\d*|[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?: \d{{3}})+))"
        rf"(?:[{mark}]\d*)?(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in OTHER_MARK.items()
}
_MONTH_AND_YEAR = re.compile(r"\d\d?\.(?:1[89]|2[01])\d\d|(?:1[89]|2[01])\d\d\.\d\d?")
_ENOUGH = 12  # values, before their pattern counts as evidence


class Stored(str):
    """A number that a workbook stores as a number, so that no convention applies to it."""


class Percentage(Stored):
    """A stored fraction that the workbook shows as a percentage."""


def parse(text: str, mark: str) -> float | None:
    """The finite number that the text spells with this decimal mark, if any."""
    if isinstance(text, Stored):
        return float(text)
    plain = text if text.isascii() and "'" not in text else text.translate(_SAME).strip()
    if not _NUMBER[mark].fullmatch(plain):
        return None
    if OTHER_MARK[mark] in plain and "e" in plain.lower():
        return None  # nobody groups thousands before an exponent
    value = float(plain.replace(OTHER_MARK[mark], "").replace(" ", "").replace(mark, "."))
    return value if math.isfinite(value) else None


def is_number(text: str) -> bool:
    return parse(text, ".") is not None or parse(text, ",") is not None


def without_currency(text: str) -> str:
    """An amount such as $1,390.00 without its currency sign."""
    bare = text.strip("$\u20ac\u00a3 \u00a0")
    return bare if bare != text and is_number(bare) else text


def decimal_marks(column: Sequence[str]) -> set[str]:
    """The decimal marks that a column's values prove: 21,4 and 1.234.567 each prove a comma."""
    texts = {text for text in column if text and not isinstance(text, Stored)}
    if all(_MONTH_AND_YEAR.fullmatch(text) for text in texts):
        return set()
    marks = {mark for other, mark in OTHER_MARK.items() if _groups_thousands(column, other)}
    for text in texts:
        point, comma = parse(text, "."), parse(text, ",")
        if (point is None) != (comma is None):
            marks.add("." if comma is None else ",")
        elif code := re.fullmatch(r"-999([.,])000", text):  # -999 is a code, and -999000 none
            marks.add(code[1])
    return marks


def _groups_thousands(column: Sequence[str], separator: str) -> bool:
    """Whether values like 1,230 stand beside values like 987, as only whole numbers do.

    With a fixed three decimals 987 would be 987,000, and with free decimals 1,230 would be 1,23.
    """
    texts = [text.lstrip("+-") for text in column if not isinstance(text, Stored)]
    grouped = [text for text in texts if re.fullmatch(rf"\d{{1,3}}[{separator}]\d{{3}}", text)]
    bare = [text for text in texts if text.isdecimal() and text.strip("0")]
    return (
        len(grouped) >= _ENOUGH
        and any(text.endswith("0") for text in grouped)
        and len(set(bare)) >= 2
        and all(len(text) <= 3 for text in bare)
    )
