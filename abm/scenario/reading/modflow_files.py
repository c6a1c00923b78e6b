"""The input files of a MODFLOW 6 simulation, found by following every mention of one.

A file keeps its bytes and its path. Only a path that leaves the simulation's folder, or that is
spelled for another system, is changed, so that a run on a copy cannot touch the user's files.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field

ROOT = "mfsim.nam"
MODELS = ("gwf", "gwt", "gwe", "prt")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""", re.ASCII)
_COMMENT = ("#", "!", "//")
_MENTIONS_FILE = re.compile(r"open/close|filein|fileout|^list", re.IGNORECASE)
_PLAIN_NAME = re.compile(r"[^/\\:]+")


def words(line: str) -> list[str]:
    """The words of a line, without quotes or a closing comment."""
    found = []
    for single, double, bare in _WORD.findall(line):
        if bare.startswith(_COMMENT):
            break
        found.append(single or double or bare)
    return found or [""]


def keyword(line: str) -> str:
    return words(line[:80])[0].lower()


def content_lines(content: bytes) -> list[str]:
    """The lines that are neither blank nor comments. `encoded` gives any code page back whole."""
    text = content.decode("utf-8-sig", "surrogateescape").replace("\r", "\n")
    lines = (line.strip(" \t\x1a") for line in text.split("\n"))
    return [line for line in lines if line and not line.startswith(_COMMENT)]


def encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def is_inside(path: str) -> bool:
    return not (path.startswith(("/", "../", "~")) or path == ".." or ":" in path)


@dataclass
class Block:
    name: str
    label: str = ""
    lines: list[str] = field(default_factory=list)

    @property
    def period(self) -> int:
        """The number of a PERIOD block; 0 for any other."""
        number = words(self.label)[0]
        return int(number) if self.name == "period" and number.isdecimal() else 0

    def copy(self) -> "Block":
        return Block(self.name, self.label, list(self.lines))


@dataclass
class InputFile:
    """A file of blocks, whose lines include those that a block opens from another file.

    `origin` is the name under which the user knows it, and `kind` its type, such as "dis".
    """

    origin: str
    kind: str
    blocks: list[Block]
    source: tuple[bytes, list[Block]] | None = None  # as it was read

    def lines(self, block_name: str) -> list[str]:
        return [line for block in self.blocks if block.name == block_name for line in block.lines]

    def options(self) -> set[str]:
        return {keyword(line) for line in self.lines("options")}

    def value(self, block_name: str, key: str) -> str:
        """The word after `key`, in lower case; empty if there is none."""
        given = [words(line) for line in self.lines(block_name) if keyword(line) == key]
        return given[-1][1].lower() if given and len(given[-1]) > 1 else ""

    def without(self, block_name: str) -> list[Block]:
        return [block for block in self.blocks if block.name != block_name]

    def drop(self, block_name: str, *keys: str) -> None:
        for block in self.blocks:
            if block.name == block_name:
                block.lines = [line for line in block.lines if keyword(line) not in keys]

    def set(self, block_name: str, key: str, value: str = "") -> None:
        """Put a setting in a block, in place of any earlier one."""
        self.drop(block_name, key)
        if not any(block.name == block_name for block in self.blocks):
            at = 0 if block_name == "options" else len(self.blocks)
            self.blocks.insert(at, Block(block_name))
        next(b for b in self.blocks if b.name == block_name).lines.append(f"{key} {value}")

    def copy(self) -> "InputFile":
        return InputFile(self.origin, self.kind, [b.copy() for b in self.blocks], self.source)

    def content(self) -> bytes:
        """The user's own bytes, unless the blocks were changed."""
        if self.source and self.source[1] == self.blocks:
            return self.source[0]
        return encoded(
            "".join(
                f"BEGIN {block.name} {block.label}\n"
                + "".join(f"  {line}\n" for line in block.lines)
                + f"END {block.name}\n\n"
                for block in self.blocks
            )
        )


class Inputs:
    """All that a simulation reads: `files` of blocks, and the arrays and lists in `data`.

    `read` gives the bytes at a path, or None. `missing` holds each path that could not be read,
    with the file that names it, and `faults` what else is wrong.
    """

    def __init__(self, read: Callable[[str], bytes | None]) -> None:
        self.files: dict[str, InputFile] = {}
        self.data: dict[str, bytes] = {}
        self.missing: dict[str, str] = {}
        self.faults: list[str] = []
        self._read = read
        self._names: dict[str, str] = {}
        self._outputs: dict[str, str] = {}
        self._included: dict[str, list[str]] = {}
        self._add_file(ROOT, "simulation", ())

    def _name(self, path: str) -> str:
        """Where a copy of the simulation keeps the file."""
        elsewhere = f"outside_{len(self._names)}_{posixpath.basename(path).replace(':', '_')}"
        return self._names.setdefault(path, path if is_inside(path) else elsewhere)

    def _content(self, path: str, within: tuple[str, ...]) -> bytes | None:
        if path in within:
            self.faults.append(f"The MODFLOW file {path} includes itself. Remove that line.")
            return None
        content = self._read(path)
        if content is None:
            self.missing.setdefault(path, within[-1] if within else "the simulation")
        return content

    def _add_data(self, path: str, within: tuple[str, ...]) -> None:
        if self._name(path) not in self.data:
            content = self._content(path, within)
            if content is not None:
                self.data[self._name(path)] = content

    def _add_file(self, path: str, kind: str, within: tuple[str, ...]) -> None:
        content = self._content(path, within)
        if content is None or self._name(path) in self.files:
            return
        within, blocks, as_read = (*within, path), self._parse(path, content), []
        file = self.files[self._name(path)] = InputFile(path, kind, blocks)
        for block in blocks:
            written = block.copy()
            block.lines, unchanged = self._with_included(block, within)
            as_read.append(block.copy() if unchanged else written)
            names_files = (kind == "simulation" and block.name != "options") or (
                kind in MODELS and block.name == "packages"
            )
            block.label = self._follow(block.label, within)
            lines = (self._follow(line, within, names_files) for line in block.lines)
            block.lines = [line for line in lines if line]
        file.source = content.removeprefix(b"\xef\xbb\xbf"), as_read

    def _parse(self, path: str, content: bytes) -> list[Block]:
        blocks: list[Block] = []
        inside = False
        for line in content_lines(content):
            first = keyword(line) if line[0] in "bBeE" else ""
            if first == "begin" and not inside:
                _, name, label = [*line.split(None, 2), "", ""][:3]
                blocks.append(Block(name.lower(), label))
                inside = True
                if name.lower() == "period" and not blocks[-1].period:
                    self.faults.append(f"In {path}, {line!r} lacks the number of its period.")
            elif first == "end":
                inside = False
            elif inside:
                blocks[-1].lines.append(line)
        if inside:
            self.faults.append(f"The {blocks[-1].name.upper()} block of {path} has no END. Add it.")
        return blocks

    def _with_included(self, block: Block, within: tuple[str, ...]) -> tuple[list[str], bool]:
        """The lines of a block that may start by opening a file, and whether its paths stand."""
        lines, unchanged = block.lines, True
        while lines and block.name != "time":  # whose first line opens an array
            first, *rest = words(lines[0])
            if first.lower() != "open/close" or not rest or "(binary)" in lines[0].lower():
                break
            path = _path(rest[0])
            if path in within or path not in self._included:
                content = self._content(path, within)
                if content is None:
                    break
                self.data[self._name(path)], self._included[path] = content, content_lines(content)
            unchanged &= self._name(path) == rest[0]
            lines, within = self._included[path] + lines[1:], (*within, path)
        return lines, unchanged

    def _follow(self, line: str, within: tuple[str, ...], names_files: bool = False) -> str:
        """Take in the file that a line names, and return the line as a copy needs it."""
        if not names_files and not _MENTIONS_FILE.search(line):
            return line
        parts = words(line)
        lower = [part.lower() for part in parts]
        if names_files and lower[0].endswith("6"):
            at, kind = 1, lower[0]
        elif "filein" in lower[:-1]:
            at = lower.index("filein") + 1
            kind = lower[at - 2]
        elif lower[0] in ("open/close", "list"):
            at, kind = 1, lower[0]
        elif "fileout" in lower[:-1]:
            at, kind = lower.index("fileout") + 1, "fileout"
        else:
            return line
        if at == len(parts):
            self.faults.append(f"In {within[-1]}, {line!r} lacks a file name. Add it.")
            return line
        if kind in ("list", "fileout"):
            return _with_word(line, at, self._output(parts[at]))
        path = _path(parts[at])
        if kind.endswith("6"):
            self._add_file(path, kind.replace("6", ""), within)
        else:
            self._add_data(path, within)
        if kind == "obs6" and self.missing.pop(path, ""):  # observations move no head
            return ""
        return _with_word(line, at, self._name(path))

    def _output(self, written: str) -> str:
        plain = _PLAIN_NAME.fullmatch(written) and written != ".."
        return written if plain else self._outputs.setdefault(written, f"out{len(self._outputs)}")


def _path(written: str) -> str:
    try:
        written.encode()
    except UnicodeEncodeError:
        written = encoded(written).decode("cp1252", "replace")
    return posixpath.normpath(written.replace("\\", "/"))


def _with_word(line: str, at: int, word: str) -> str:
    if words(line)[at] == word:
        return line
    start, end = list(_WORD.finditer(line))[at].span()
    quote = '"' if "'" in word else "'"
    return f"{line[:start]}{quote}{word}{quote}{line[end:]}"
