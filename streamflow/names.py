"""Matching the names that people type."""

import difflib
import unicodedata
from collections.abc import Iterable


def fold(text: str) -> str:
    """A key blind to case, accents and spacing: " El Oviáchic" gives "el_oviachic"."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    if not letters.isascii():
        letters = "".join(c for c in letters if unicodedata.category(c) not in ("Mn", "Cf"))
    return "_".join(letters.replace("_", " ").split())


def suggest(word: str, options: Iterable[str]) -> str:
    """A sentence to end a message with: the nearest option, else the choices ("" if none)."""
    by_key = {fold(option): option for option in options}
    if nearest := difflib.get_close_matches(fold(word), by_key, n=1):
        return f'Did you mean "{by_key[nearest[0]]}"?'
    return f"Choose from: {listing(by_key.values(), most=12)}." if by_key else ""


def listing(items: Iterable[object], most: int = 8) -> str:
    """The items with commas between them, cut short if there are many."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest
