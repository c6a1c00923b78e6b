import numpy as np
import pandas as pd
import pytest

from streamflow.errors import InputError, InputNotice
from streamflow.reading.observed import read_observed
from tests.paths import SHARED

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = ["storage_end_hm3", "allocation_hm3", "irrigated_ha", "groundwater_change_hm3"]
NAN = np.nan


@pytest.mark.parametrize(
    "dates",
    [
        ("month", "2000-02", "1999-12", "2001-07"),
        ("Date", "29/02/2000", "31/12/1999", "31/07/2001"),
        ("month", "Feb 2000", "Dec 1999", "Jul 2001"),
        ("year,month", "2000,2", "1999,12", "2001,7"),
        ("water_year,month", "2000,Feb", "2000,Dec", "2001,Jul"),
        ("water_year,month", "2000,2000-02", "2000,1999-12", "2001,2001-07"),
    ],
)
def test_months_in_any_form_and_order_with_blanks(save, dates):
    cells = ["Storage end (hm3),allocation_hm3", "80.5,", "70,NA", ",3.25"]
    frame = read_observed(save([f"{a},{b}" for a, b in zip(dates, cells, strict=True)]), COLUMNS)
    index = pd.PeriodIndex(["1999-12", "2000-02", "2001-07"], freq="M", name="month")
    expected = {"storage_end_hm3": [70, 80.5, NAN], "allocation_hm3": [NAN, NAN, 3.25]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected, index))


def test_other_units_become_metric(save):
    lines = ["water_year,storage_end_af,irrigated_acres,allocation_m3_s", "1999-00,1000,100,1"]
    frame = read_observed(save([*lines, "2000-01,,,1"]), COLUMNS)
    assert (frame.index.name, frame.index.tolist()) == ("water_year", [2000, 2001])
    expected = [[1.233482, 40.46856, 366 * 0.0864], [NAN, NAN, 365 * 0.0864]]
    np.testing.assert_allclose(frame, expected, rtol=1e-6)
    frame = read_observed(save(["month,allocation", ",m3/s", "2000-02,1", "2000-03,1"]), COLUMNS)
    assert frame.allocation_hm3.tolist() == pytest.approx([2.5056, 2.6784])
    frame = read_observed(save(["wy,allocation_afy", "2000,1000", "2001,1000"]), COLUMNS)
    assert frame.allocation_hm3.tolist() == pytest.approx([1.233482] * 2)


def test_a_code_is_unobserved_and_never_filled_but_a_fall_is_real(save):
    lines = [
        "water_year,allocation_hm3,groundwater_change_hm3",
        "2000,5,-1",
        "2001,-1,",
        "2002,7,4",
    ]
    with pytest.warns(InputNotice, match="-1 in allocation_hm3 is a missing-value code, so 2001"):
        frame = read_observed(save(lines), COLUMNS, fill_gaps=3)
    assert frame.to_dict("split")["data"] == [[5, -1], [7, 4]]


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        ("month,allocation_hm3,notes\n2000-01,5,wet\n2000-02,6,", "column notes"),
        ("month,allocation_hm3,irrigated_ha\n2000-01,5,\n2000-02,6,", "left out irrigated_ha"),
        ("date,storage_end_hm3\n2000-01-01,5\n2000-02-01,6", "first day.*month's end"),
    ],
)
def test_what_is_assumed_or_left_out_is_told(save, text, notice):
    with pytest.warns(InputNotice, match=notice):
        assert read_observed(save(text), COLUMNS).to_numpy().tolist() == [[5], [6]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("month,alocation_hm3\n2000-01,5", 'not known. Did you mean "allocation_hm3"'),
        ("month,storage_af\n2000-01,5", 'Did you mean "storage_end_af"'),
        ("month,allocation\n2000-01,5", "no unit that converts"),
        ("month,storage_end_cfs\n2000-01,5", "no unit that converts"),
        ("month,allocation_af,allocation_hm3\n2000-01,5,6", "both give allocation_hm3"),
        ("month,allocation_hm3\n,af\n2000-01,5", "row of units"),
        ("month,allocation_hm3\n2000-01,5\n2000-02,5\n2000-01,6", r"2000-01 \(lines 2, 4\)"),
        ("water_year,allocation_hm3\n2000,5\n2000,6", r"2000 \(lines 2, 3\)"),
        ("date,allocation_hm3\n2000-01-30,5\n2000-01-31,6", "one row for each month"),
        ("year,allocation_hm3\n2000,5\n2001,6", 'Call the column "water_year"'),
        ("water_year,allocation_hm3\n2000,5\n20o1,6", 'line 3.*"20o1" is not a year'),
        ("allocation_hm3,irrigated_ha\n5,6", 'no column "month" or "water_year"'),
        ("month,allocation_hm3\n2000-01,5\n2000-02,about 6", "line 3.*not a number"),
        ("month,allocation_hm3\n2000-01,5\n2000-02,-6.5", "line 3.*negative"),
        ("month,allocation_hm3\n2000-01,\n2000-02,NA", "holds no observation"),
        ("2000-01,5\n2000-02,6", "no row of column names"),
    ],
)
def test_faults_are_named(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_observed(save(text), COLUMNS)


def test_a_calendar_year_is_the_water_year_that_starts_in_january(save):
    path = save(["year,allocation_m3_s", "2000,1"])
    assert read_observed(path, COLUMNS, 1).allocation_hm3[2000] == pytest.approx(366 * 0.0864)


@pytest.mark.parametrize("basin", ["california/kings", "yaqui"])
def test_real_files_equal_what_pandas_reads(basin):
    if not (path := SHARED / "data" / basin / "observed.csv").exists():
        pytest.skip("the observations are third-party data, kept in ../shared")
    expected = pd.read_csv(path, index_col=0)
    frame = read_observed(path, list(expected))
    assert list(map(str, frame.index)) == list(map(str, expected.index))
    np.testing.assert_allclose(frame, expected)
