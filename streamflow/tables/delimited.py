"""From the bytes of a text file to rows of cells: encoding, line ends and separator."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice, pairwise

from streamflow import limits
from streamflow.errors import InputError, notice
from streamflow.tables import spaced
from streamflow.tables.numerals import is_number
from streamflow.tables.spaced import DIGITS, Row

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SEPARATORS = "\t;|,"  # a tie goes to the one that is least likely to stand inside a cell
_COMMENT = re.compile(r"#(?! \d+[,;\t])(?:[\s#=*!-]|$)")  # "# 12" is a name
# What another code page, or damaged UTF-8, looks like when it is read as Windows-1252.
_NOT_WESTERN = re.compile(
    r"\ufffd|[^\x00-\x7f\xa0]{4}|[\xc2\xc3][\xa0-\xbf]|[a-z][\u2021\u017d][a-z]"
)
_DECORATION = re.compile(r"```\w*|[\s|:+=-]*[-=]{3}[\s|:+=-]*")
_SAMPLE_LINES, _SAMPLE_WIDTH = 300, 20_000


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of a file. A byte-order mark is conclusive, so it outranks `encoding`."""
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), encoding)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f'"{encoding}" is not a known encoding. Try utf-8, utf-16, cp1252 or mac-roman.'
        ) from None
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = data.count(b"\n", 0, start) + 1
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            if encoding is not None or _NOT_WESTERN.search(text):
                raise InputError(
                    f"{name}, line {line}: the text is not {encoding or 'UTF-8 or Windows-1252'}. "
                    "Save it as UTF-8, or set the option encoding to the one that it has."
                ) from None
            word = re.findall(r"\w*[^\x00-\x7f]\w*", text[max(start - 20, 0) : start + 20])[0]
            notice(
                f'{name} is not UTF-8 and was read as Windows-1252, which gives "{word}" on line '
                f"{line}. If that is wrong, set the option encoding."
            )
    if "\0" in text:
        raise InputError(f"{name} is not a table of text. Save it as CSV or xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def split(text: str, name: str) -> tuple[list[Row], list[str], str]:
    """The rows that hold anything, the comment lines, and the separator (" " for spaces)."""
    lines = list(io.StringIO(text, newline=None))
    separator, comments = None, []
    for index, line in enumerate(lines):
        bare = line.strip()
        if index == 0 and (declared := re.match(r'"?sep=(.)', line, re.IGNORECASE)):
            separator = declared[1]
        elif _COMMENT.match(bare):
            comments.append(line.lstrip("# ").rstrip("\n"))
        elif not _DECORATION.fullmatch(bare):
            continue
        lines[index] = "\n"
    sample = [line[:_SAMPLE_WIDTH] for line in lines if not line.isspace()][:_SAMPLE_LINES]
    separator = separator or _find_separator(sample)
    if separator == " ":
        words = islice(re.finditer(r"\S+", text), limits.MAX_TABLE_CELLS + 1)
        limits.check_table_cells(name, sum(1 for _ in words))
    else:
        limits.check_table_cells(name, len(lines) + text.count(separator))

    rows: list[Row] = []
    reader = csv.reader(
        map(spaced.tidy, lines) if separator == " " else lines,
        delimiter=separator,
        skipinitialspace=True,
    )
    start = 1
    try:
        for cells in reader:
            if (
                reader.line_num > start
                and "".join(lines[start - 1 : reader.line_num]).count('"') % 2
            ):
                raise csv.Error
            cells = [cell.strip() for cell in cells]
            if any(cells):
                rows.append((start, cells))
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {start}: a quotation mark is never closed, or a cell is far too long. "
            "Mend that line."
        ) from None
    return spaced.regroup(rows, lines) if separator == " " else rows, comments, separator


def cells_of(line: str, separator: str) -> list[str]:
    """The cells of one line."""
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip() for cell in cells]


def has_split_number(cells: list[str]) -> bool:
    """Whether two neighbouring cells could be the halves of one number with a comma in it."""
    return any(
        re.fullmatch(r"[+-]?\d+", left) and re.fullmatch(r"\d+(?:\.\d+)?", right)
        for left, right in pairwise(cells)
    )


def _find_separator(lines: list[str]) -> str:
    """The one that yields the most numbers and dates, and then the most rows of one width."""

    def score(separator: str) -> tuple[int, int]:
        rows = [row for line in lines if len(row := cells_of(line, separator)) > 1]
        values = sum(bool(DIGITS.fullmatch(cell)) for row in rows for cell in row)
        return values, max(Counter(map(len, rows)).values(), default=0)

    best = max(_SEPARATORS, key=score)
    words = [line.split() for line in lines]
    # With a decimal comma, "1970-10 21,4 89,3" has commas too, but not in its header.
    headed = any(best in line and not re.search(rf"\d[{best}]\d", line) for line in lines)
    decimal = (
        all(is_number(word) for word in words[len(words) // 2] if "," in word) if words else False
    )
    if score(best)[1] > len(lines) / 2 and (headed or best != "," or not decimal):
        return best
    numbers = sum(len(row) > 1 and any(map(DIGITS.fullmatch, row[1:])) for row in words)
    return " " if numbers >= len(lines) / 2 and score(" ")[0] >= score(best)[0] else best
