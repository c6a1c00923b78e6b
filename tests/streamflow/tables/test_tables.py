import contextlib

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamflow.errors import InputError, InputNotice
from streamflow.tables.table import read_table

CLEAN = "name,season,area_ha,price\nMaíz,winter,1200.5,\nwheat,winter,80,2.25\n"
quick = settings(
    derandomize=True,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def contents(table):
    rows = [[*row[:2], table.number(r, 2), table.number(r, 3)] for r, row in enumerate(table.rows)]
    return table.columns, rows


def column(save, cells, separator=";", **options):
    lines = [f"name{separator}x", *(f'r{i}{separator}"{c}"' for i, c in enumerate(cells))]
    table = read_table(save(lines), **options)
    return [table.number(r, 1) for r in range(len(cells))]


EXPECTED = (
    ["name", "season", "area_ha", "price"],
    [["Maíz", "winter", 1200.5, None], ["wheat", "winter", 80, 2.25]],
)
FORMS = {
    "clean": CLEAN,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "spaces in thousands": CLEAN.replace("1200", "1\u202f200"),
    "currency": CLEAN.replace("2.25", "$2.25"),
    "padded": CLEAN.replace(",", " , ").replace("\n", ",,\n\n"),
    "last blank left off": CLEAN.replace("1200.5,", "1200.5"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": "Crops, 2024\nExported,2024-01-05\nRows,2\n\n" + CLEAN,
    "comments": "# name, season, area, price\n" + CLEAN.replace("wheat", "# old,x,1,2\nwheat"),
    "groups": "Crop,Crop,Money,Money\n" + CLEAN,
    "units": CLEAN.replace("price\n", "price\n,,ha,MXN/t\n"),
    "markdown": "|name|season|area_ha|price|\n|---|---|---|---|\n|Maíz|winter|1200.5||\n"
    "|wheat|winter|80|2.25|\n",
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_clean_table(save, form):
    assert contents(read_table(save(FORMS[form]))) == EXPECTED


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        (CLEAN.encode("cp1252"), 'Windows-1252, which gives "Maíz" on line 2'),
        (CLEAN + "Total,,1280.5,\n", r'line 4 \("Total"\)'),
        (CLEAN + "\nSource: the district, 2020\nAreas are rounded\n", r"line 5 .*, 6"),
    ],
)
def test_what_is_assumed_or_left_out_is_told(save, content, notice):
    with pytest.warns(InputNotice, match=notice):
        assert contents(read_table(save(content))) == EXPECTED


def test_lines_are_those_of_the_file(save):
    table = read_table(save('Wells\n\nname,x\n"two\nlines",1\n\n# 2,2\n'))
    assert (table.lines, table.rows[1][0]) == ([4, 7], "# 2")


@pytest.mark.parametrize("first", ["Maíz,winter,abc,3", "Maíz,year,abc,3", "Maíz,winter,-,-"])
def test_a_slip_in_the_first_row_is_not_taken_for_a_header_or_units(save, first):
    table = read_table(save(CLEAN.replace("Maíz,winter,1200.5,", first) + "oats,winter,5,6\n"))
    with pytest.raises(InputError, match=r'line 2, column "area_ha": ".*" is not a number'):
        table.number(0, 2)


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (["1.234", "0.5"], ";", [1.234, 0.5]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1,234", "0,125"], ";", [1.234, 0.125]),
        (["1,234", "1234,567"], ";", [1.234, 1234.567]),
        (["1,234", "1,234,567"], ",", [1234, 1234567]),
        (["1.234", "950"], ",", [1.234, 950]),
        (["1,230"] * 12 + ["987", "12"], ",", [1230] * 12 + [987, 12]),
        (["\u22121'234.5", "1,5E+03", "\uff11\uff12"], ";", [-1234.5, 1500, 12]),
    ],
)
def test_the_file_shows_its_decimal_mark(save, cells, separator, values):
    assert column(save, cells, separator) == values


@pytest.mark.parametrize(
    ("cells", "separator"),
    [
        (["1.234", "950"], ";"),
        (["1,234", "950"], ","),
        (["1,234", "0.5", "0,5"], "\t"),
        (["1.230"] * 12 + ["987", "12"], ","),
    ],
)
def test_an_unproved_decimal_mark_is_asked_for(save, cells, separator):
    with pytest.raises(InputError, match=r'line 2, column "x": "1.23." could be .* decimal'):
        column(save, cells, separator)


def test_the_option_settles_the_decimal_mark_and_is_then_strict(save):
    assert column(save, ["1.234"], decimal=",") == [1234]
    assert column(save, ["1.234"], decimal=".") == [1.234]
    with pytest.raises(InputError, match="option decimal"):
        column(save, ["21.4"], decimal=",")


@pytest.mark.parametrize("table", ["month;x\n10.1970;1.234\n", "name;x\n4.1;1.234\n"])
def test_dates_and_names_prove_no_decimal_mark(save, table):
    with pytest.raises(InputError, match="could be"):
        read_table(save(table)).number(0, 1)


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "1_000", "21.4¹", "(12)", "5%", "1,23,4", "1 2", "-", "<0.1"]
)
def test_near_numbers_are_refused(save, cell):
    with pytest.raises(InputError, match="line 3"):
        column(save, ["1", cell, "2"])


@quick
@given(st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=5), st.integers(0, 4), st.data())
def test_numbers_are_read_rightly_or_refused_in_every_convention(save, digits, places, data):
    mark, group = data.draw(st.sampled_from([".,", ",.", ", ", (".", ""), (",", "")]))
    values = [number / 10**places for number in digits]
    cells = [f"{v:,.{places}f}".translate({ord("."): mark, ord(","): group}) for v in values]
    assert column(save, cells, decimal=mark) == pytest.approx(values)
    try:
        assert column(save, cells) == pytest.approx(values)
    except InputError as error:
        assert "could be" in str(error)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        ("1,2\n3,4\n", "no row of column names"),
        ("name,x,X \na,1,2\n", '"x" appears more than once'),
        ("name,x\na,1\nb,1,234.5\n", "line 3: 3 cells"),
        ("name,x,y\na,1,\nb,1,234,\nc,2,\n", "line 3: 4 cells"),
        ('name,x\n"a,1\nb,2\n', "line 2: a quotation mark"),
        (b"name,x\n\xc2\xee\xeb\xe3\xe0,1\n", "line 2.*encoding"),
        (b"\xd0\xcf\x11\xe0\0\0", "xls"),
        (b"PK\x03\x04broken", "damaged"),
        ("<!DOCTYPE html><html>", "web page"),
    ],
)
def test_broken_files_name_the_cause(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_table(save(content))


def test_absent_files_folders_and_bad_options(save, tmp_path):
    for path, options, cause in [
        (tmp_path / "absent.csv", {}, "no file"),
        (tmp_path, {}, "a folder"),
        (save(CLEAN), {"encoding": "klingon"}, "not a known encoding"),
        (save(CLEAN), {"decimal": ";"}, "must be"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_table(path, **options)


def test_a_row_of_units_cannot_contradict_a_column_name(save):
    with pytest.raises(InputError, match=r"acres.*read in ha"):
        contents(read_table(save(CLEAN.replace("price\n", "price\n,,acres,\n"))))


@pytest.mark.filterwarnings("ignore::streamflow.errors.InputNotice")
@quick
@given(st.text('ab1.,;"#| \t\r\n-é', max_size=30))
def test_any_text_gives_a_rectangle_or_a_message(save, text):
    with contextlib.suppress(InputError):
        table = read_table(save(text))
        assert all(len(row) == len(table.columns) for row in table.rows)


def test_a_workbook_keeps_stored_numbers_whatever_the_convention(workbook):
    rows = [["Title"], [], [None, "name", "x"], [None, "a", 1.234], [None, "b", "0,5"]]
    table = read_table(workbook(notes=[["Read me"]], data=rows), decimal=",")
    assert (table.columns, table.lines) == (["name", "x"], [4, 5])
    assert [table.number(0, 1), table.number(1, 1)] == [1.234, 0.5]


def test_several_sheets_need_a_choice(workbook):
    path = workbook(Old=[["a", "b"], [1, 2], [1, 2]], Año=[["a", "b"], [3, 4], [3, 4]])
    with pytest.raises(InputError, match=r"Old, Año.*sheet"):
        read_table(path)
    assert (
        read_table(path, sheet="ano").rows == read_table(path, sheet="2").rows == [["3", "4"]] * 2
    )
    with pytest.raises(InputError, match='Did you mean "Old"'):
        read_table(path, sheet="olde")


def test_an_uncalculated_formula_is_no_blank(workbook):
    table = read_table(workbook(data=[["a", "b", "c"], [1, None, 2], [1, "=A3*2", 2]]))
    assert table.number(0, 1) is None
    with pytest.raises(InputError, match="formula"):
        table.number(1, 1)


def test_a_percent_format_is_a_fraction_and_no_percentage(workbook):
    path = workbook(data=[["efficiency", "slope_pct"], [0.65, 0.071]])
    book = openpyxl.load_workbook(path)
    book.active["A2"].number_format = book.active["B2"].number_format = "0.0%"
    book.save(path)
    table = read_table(path)
    assert table.number(0, 0) == 0.65
    with pytest.raises(InputError, match=r"shows 7\.1%"):
        table.number(0, 1)


@pytest.mark.parametrize(
    "lines",
    [
        ["a b c", *["1  2  3"] * 40],
        ["a b", " ".join(["1"] * 101)],
        [",".join(f"c{n}" for n in range(20)), *["1,2"] * 20],  # short rows are padded
    ],
)
def test_no_table_escapes_the_limit_on_cells(save, monkeypatch, lines):
    monkeypatch.setattr("streamflow.limits.MAX_TABLE_CELLS", 100)
    with pytest.raises(InputError, match="more cells than the limit"):
        read_table(save(lines))
