import csv
import errno
import os

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conjunct import InputError
from conjunct.results.files import read_csv, write_bytes, write_csv


def test_formulas_become_text_and_numbers_are_untouched(tmp_path):
    names = ["=1+1", "+x", "-x", "@x", "\t=x", " =x", "-2+3", "-5.5", "wheat"]
    write_csv(pd.DataFrame({"=name": pd.Categorical(names), "value": -1.5}), tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="") as file:
        first, second = zip(*csv.reader(file), strict=True)
    assert list(first) == ["'" + name for name in ["=name", *names[:7]]] + names[7:]
    assert set(second[1:]) == {"-1.5"}


names = st.text("=+-@' \t\r\n\",0.1aNAá", max_size=5)


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.lists(st.tuples(names, st.floats(allow_nan=False)), min_size=1, max_size=5))
def test_what_is_written_is_read_back_exactly(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    write_csv(pd.DataFrame(rows, columns=["name", "value"]), path)
    assert list(read_csv(path, ["name"]).itertuples(index=False, name=None)) == rows


def test_only_accents_bring_a_byte_order_mark(tmp_path):
    for name, start in (("Oviachic", b"n"), ("Oviáchic", b"\xef\xbb\xbfn")):
        write_csv(pd.DataFrame({"n": [name]}), tmp_path / "t.csv")
        assert (tmp_path / "t.csv").read_bytes().startswith(start)


def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    write_bytes(b"old", tmp_path / "a.txt")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_bytes(b"new", tmp_path / "a.txt")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
