"""A MODFLOW 6 simulation as text: its files, their blocks and their lines.

FloPy passes over words that it does not know and rounds the numbers that it writes again. So a
user's model is checked, and copied for mf6, from its text. Every file gets a new name in one
flat folder and every request for output is dropped, so no run can touch the user's files.
"""

import posixpath
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from streamflow.errors import InputError

ROOT = "mfsim.nam"
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\s,]+)""")
_COMMENT = ("#", "!", "//")
_LISTS_FILES = {"timing", "models", "exchanges", "solutiongroup", "packages"}
_MENTIONS_FILE = re.compile(r"open/close|filein|fileout", re.IGNORECASE)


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


@dataclass
class Block:
    name: str
    label: str = ""
    lines: list[str] = field(default_factory=list)


@dataclass
class InputFile:
    """`origin` is the name under which the user knows the file."""

    origin: str
    blocks: list[Block]

    def lines(self, block_name: str) -> list[str]:
        return [line for block in self.blocks if block.name == block_name for line in block.lines]

    def options(self) -> set[str]:
        return {keyword(line) for line in self.lines("options")}

    def without(self, block_name: str) -> list[Block]:
        return [block for block in self.blocks if block.name != block_name]

    def set(self, block_name: str, key: str, value: str = "") -> None:
        """Put a setting in a block, in place of any earlier one."""
        if not any(block.name == block_name for block in self.blocks):
            self.blocks.insert(
                0 if block_name == "options" else len(self.blocks), Block(block_name)
            )
        block = next(block for block in self.blocks if block.name == block_name)
        block.lines = [line for line in block.lines if keyword(line) != key] + [f"{key} {value}"]

    def text(self) -> str:
        return "".join(
            f"BEGIN {block.name} {block.label}\n"
            + "".join(f"  {line}\n" for line in block.lines)
            + f"END {block.name}\n\n"
            for block in self.blocks
        )


@dataclass
class Deck:
    """`files` are made of blocks; `data` holds the arrays and lists that they open."""

    files: dict[str, InputFile] = field(default_factory=dict)
    data: dict[str, bytes] = field(default_factory=dict)

    def listed(self, file: InputFile, block_name: str) -> Iterator[tuple[str, InputFile]]:
        """The type, such as "dis", and the contents of each file that a name file lists."""
        for line in file.lines(block_name):
            kind, name, *_ = words(line)
            yield kind.lower().replace("6", ""), self.files[name]

    @property
    def root(self) -> InputFile:
        return self.files[ROOT]

    @property
    def timing(self) -> InputFile:
        for _, file in self.listed(self.root, "timing"):
            return file
        raise InputError(f"{ROOT} names no TDIS6 file. Add one to its TIMING block.")

    @property
    def flow_model(self) -> InputFile:
        """The name file of the first groundwater flow model."""
        for kind, file in self.listed(self.root, "models"):
            if kind == "gwf":
                return file
        raise InputError(f"{ROOT} lists no groundwater flow model (GWF6). Add one.")

    def packages(self) -> list[tuple[str, InputFile]]:
        return list(self.listed(self.flow_model, "packages"))

    def list_package(self, kind: str, file_name: str, name: str) -> None:
        """Add a line to the flow model's name file."""
        block = next(block for block in self.flow_model.blocks if block.name == "packages")
        block.lines.append(f"{kind}6 {file_name} {name}")

    def drop_packages(self, *kinds: str) -> None:
        unwanted = {f"{kind}6" for kind in kinds}
        for block in self.flow_model.blocks:
            if block.name == "packages":
                for line in [line for line in block.lines if keyword(line) in unwanted]:
                    block.lines.remove(line)
                    del self.files[words(line)[1]]

    def free_name(self, wish: str) -> str:
        """A plain file name, near `wish`, that nothing in the deck has."""
        name = re.sub(r"[^a-z0-9_.-]", "_", posixpath.basename(wish).lower()).lstrip(".")
        while not name or name in self.files or name in self.data:
            name = "_" + name
        return name

    def write(self, folder: Path) -> None:
        for name, file in self.files.items():
            (folder / name).write_text(file.text(), encoding="utf-8")
        for name, content in self.data.items():
            (folder / name).write_bytes(content)


def deck_from_folder(folder: Path) -> Deck:
    """The simulation in a folder, with any files that it opens elsewhere."""

    def read(path: str) -> bytes | None:
        file = folder / path
        if not file.is_file() and file.parent.is_dir():  # Windows ignores letter case
            file = next((f for f in file.parent.iterdir() if _same(f.name, file.name)), file)
        try:
            return file.read_bytes() if file.is_file() else None
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}.") from error

    if read(ROOT) is None:
        raise InputError(f"There is no {ROOT} in {folder}. Give a MODFLOW 6 simulation's folder.")
    return _Gatherer(read).gather()


def deck_from_files(files: Mapping[str, bytes]) -> Deck:
    """The simulation in a scenario, which holds its files by their paths."""

    def read(path: str) -> bytes | None:
        return files.get(path) or next((files[name] for name in files if _same(name, path)), None)

    return _Gatherer(read).gather()


def _same(one: str, other: str) -> bool:
    return one.replace("\\", "/").lower() == other.lower()


def content_lines(content: bytes) -> list[str]:
    """The lines of a file that are neither blank nor comments."""
    lines = (line.strip() for line in content.decode("utf-8-sig", errors="replace").splitlines())
    return [line for line in lines if line and not line.startswith(_COMMENT)]


def _parse(origin: str, content: bytes) -> InputFile:
    blocks: list[Block] = []
    inside = False
    for line in content_lines(content):
        first = keyword(line) if line[0] in "bBeE" else ""
        if first == "begin" and not inside:
            _, name, *label = [*words(line), ""]
            blocks.append(Block(name.lower(), " ".join(label).strip()))
            inside = True
            if name.lower() == "period" and not (label and label[0].isdigit()):
                raise InputError(f"In {origin}, {line!r} lacks the number of its period.")
        elif first == "end":
            inside = False
        elif inside:
            blocks[-1].lines.append(line)
    if inside:
        raise InputError(f"The {blocks[-1].name.upper()} block of {origin} has no END. Add it.")
    return InputFile(origin, blocks)


class _Gatherer:
    """Follows every mention of a file, from the simulation's name file down."""

    def __init__(self, read: Callable[[str], bytes | None]) -> None:
        self._read = read
        self._deck = Deck()
        self._data_names: dict[str, str] = {}

    def gather(self) -> Deck:
        self._add_file(ROOT, ())
        return self._deck

    def _content(self, path: str, within: tuple[str, ...]) -> bytes:
        content = self._read(path)
        if content is None:
            asker = f", which {within[-1]} names," if within else ""
            raise InputError(
                f"The MODFLOW file {path}{asker} is missing. Put it in the model's folder."
            )
        return content

    def _add_file(self, path: str, within: tuple[str, ...]) -> str:
        if path in within:
            raise InputError(f"The MODFLOW file {path} includes itself. Remove that line.")
        name = self._deck.free_name(path)
        file = self._deck.files[name] = _parse(path, self._content(path, within))
        for block in file.blocks:
            block.lines = self._follow(block.name, block.lines, (*within, path))
        return name

    def _add_data(self, path: str, within: tuple[str, ...]) -> str:
        if path not in self._data_names:
            self._data_names[path] = self._deck.free_name(path)
            self._deck.data[self._data_names[path]] = self._content(path, within)
        return self._data_names[path]

    def _follow(self, block_name: str, lines: list[str], within: tuple[str, ...]) -> list[str]:
        kept = []
        for line in lines:
            if block_name not in _LISTS_FILES | {"options"} and not _MENTIONS_FILE.search(line):
                kept.append(line)
                continue
            parts = words(line)
            lower = [part.lower() for part in parts]
            if "fileout" in lower or lower[0] in ("obs6", "list"):
                continue
            at = next((k + 1 for k, w in enumerate(lower) if w in ("open/close", "filein")), 0)
            if block_name in _LISTS_FILES and lower[0] != "mxiter":
                at = 1
            if not at:
                kept.append(line)
                continue
            if at == len(parts):
                raise InputError(f"In {within[-1]}, {line!r} lacks a file name. Add it.")
            path = posixpath.normpath(parts[at].replace("\\", "/"))
            if lower[0] == "open/close" and block_name not in ("griddata", "period"):
                if path in within:
                    raise InputError(f"The MODFLOW file {path} includes itself. Remove that line.")
                inner = content_lines(self._content(path, within))
                kept += self._follow(block_name, inner, (*within, path))
                continue
            has_blocks = lower[0].endswith("6") or block_name in _LISTS_FILES
            parts[at] = (self._add_file if has_blocks else self._add_data)(path, within)
            kept.append(" ".join(f"'{part}'" if " " in part else part for part in parts))
        return kept
