import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamflow.errors import InputError, InputNotice
from streamflow.reading.sources import read_flows
from streamflow.tables.missing import find_codes

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.period_range("2000-10", "2006-09", freq="M")
SEASONS = np.array([3, 4, 6, 9, 20, 90, 160, 70, 25, 8, 4, 2.5])
FLOWS = np.outer([1, 0.5, 1.5, 2, 0.75, 1.25], SEASONS).ravel()
DAYS = pd.date_range("2000-10-01", "2001-09-30")


def with_cells(cells):
    flows = dict(zip(map(str, MONTHS), FLOWS, strict=True)) | cells
    return ["month,a", *(f"{month},{flow}" for month, flow in flows.items())]


@pytest.mark.parametrize(
    ("extra", "codes"),
    [
        ([-100] * 9, [-100]),
        ([-1], [-1]),
        ([-55.5] * 3, [-55.5]),
        ([-901, -9998, 998877], [-9998, -901, 998877]),
        ([-100] * 9 + [-40, -3, -120.5], [-100]),
        ([-999, -1, -1], [-999, -1]),
        ([-3.7], []),
        ([-1, -1, -1, -2, -2, -2, -3, 4, -7], []),
        ([-100, -130.5], []),
        ([-5.5] * 30 + [-20.5] * 30 + [-12.5] * 30, []),
        ([0] * 50 + [99], []),
    ],
)
def test_a_code_is_told_from_real_negative_flows(extra, codes):
    assert sorted(find_codes(np.array([*FLOWS, *extra]))[0]) == codes


def test_a_run_of_codes_is_one_gap_and_each_remedy_works(save):
    path = save(with_cells(dict.fromkeys(["2001-11", "2001-12", "2002-01"], -100)))
    with pytest.raises(InputError) as refusal:
        read_flows(path)
    gap, *remedies = str(refusal.value).splitlines()
    assert "2001-11 to 2002-01" in gap and "lines 15 to 17: -100, a missing-value code" in gap
    for line, flag in zip(remedies, ["gaps 3", "missing none", "years 2003-2006"], strict=True):
        assert flag in line
    with pytest.raises(InputError, match="gap"):
        read_flows(path, fill_gaps=2)
    with pytest.warns(InputNotice, match="filled by interpolation: 2001-11 to 2002-01 at a"):
        assert read_flows(path, fill_gaps=3).volumes_hm3.min() > 0
    with pytest.warns(InputNotice, match="-100 was read as a real flow"):
        assert read_flows(path, missing="none").volumes_hm3.min() == -100
    with pytest.warns(InputNotice, match="left out water year 2002"):
        record = read_flows(path, bootstrap_years="2003-2006")
    assert (record.first_year, record.volumes_hm3.ravel().tolist()) == (2003, list(FLOWS[24:]))


def test_any_number_may_be_declared_a_code(save):
    with pytest.raises(InputError, match=r"2003-05.*: 0, a missing-value code") as refusal:
        read_flows(save(with_cells({"2003-05": 0, "2004-05": -9999})), missing=0)
    assert "--missing" not in str(refusal.value)  # it would not help


def test_codes_before_the_gauge_began_and_after_it_ended_are_trimmed(save):
    cells = dict.fromkeys(map(str, [*MONTHS[:14], *MONTHS[-2:]]), -999)
    with pytest.warns(InputNotice, match="dropped 2000-10 to 2002-09 and 2005-10 to 2006-09"):
        record = read_flows(save(with_cells(cells)))
    assert record.volumes_hm3.ravel().tolist() == list(FLOWS[24:60])


def test_a_site_that_shortens_the_record_is_named(save):
    lines = ["month,a,b", *(f"{m},{n},{n if n > 11 else ''}" for n, m in enumerate(MONTHS))]
    with pytest.warns(InputNotice, match=r"dropped 2000-10 to 2001-09.*b runs from 2001-10"):
        assert read_flows(save(lines)).first_year == 2002


def test_a_slip_blocks_only_its_own_year_and_is_never_filled(save):
    for lines in with_cells({"2001-02": "12 e"}), [*with_cells({}), "2001-02,7"]:
        with pytest.raises(InputError, match=r"(?s)2001-02.*years 2002-2006"):
            read_flows(save(lines), fill_gaps=5)
        with pytest.warns(InputNotice, match="left out water year 2001"):
            assert read_flows(save(lines), bootstrap_years=(2002, 2006)).years == 5


def test_days_are_filled_along_a_straight_line(save):
    lines = ["date,a", *(f"{day:%Y-%m-%d},{n}" for n, day in enumerate(DAYS))]
    whole = read_flows(save(lines), "m3/s")
    lines[30] = lines[30][:11] + "Ice"
    with pytest.warns(InputNotice, match="2000-10-30 to 2000-11-02 at a, 2001-01-08 at a"):
        filled = read_flows(save(lines[:31] + lines[34:100] + lines[101:]), "m3/s", fill_gaps=4)
    np.testing.assert_allclose(filled.volumes_hm3, whole.volumes_hm3)


def test_a_missing_peak_month_is_filled_as_a_peak(save):
    """A straight line from 112.5 to 87.5 would give 100, half of the true 200."""
    with pytest.warns(InputNotice, match="filled"):
        flows = read_flows(save(with_cells({"2006-04": ""})), fill_gaps=1).to_frame().a
    assert flows["2006-04"] == pytest.approx(200, rel=0.02)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bootstrap_years": "1990-2003"}, "are 2001 to 2006"),
        ({"bootstrap_years": "2005-2002"}, "in that order"),
        ({"bootstrap_years": 2004}, "first and the last"),
        ({"fill_gaps": -1}, "at least 0"),
        ({"fill_gaps": True}, "whole number"),
        ({"missing": "some"}, "takes numbers"),
        ({"where": "PARAM"}, "COLUMN=VALUE"),
        ({"where": "PARAM=1"}, 'no column "PARAM"'),
        ({"where": {"a": 1234}}, 'no row where a is "1234"'),
    ],
)
def test_bad_options_are_named(save, options, cause):
    with pytest.raises(InputError, match=cause):
        read_flows(save(with_cells({})), **options)


@settings(
    derandomize=True,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    st.sets(st.integers(1, 70), min_size=1, max_size=20),
    st.sampled_from(["", "NA", "-9999", "-999", "-1", "-100"]),
)
def test_filling_keeps_every_value_and_stays_within_the_range_of_the_rest(save, absent, code):
    path = save(with_cells({str(MONTHS[at]): code for at in absent}))
    with warnings.catch_warnings(action="ignore"):
        flows = read_flows(path, fill_gaps=20).volumes_hm3.ravel()
    kept = np.delete(FLOWS, list(absent))
    assert np.delete(flows, list(absent)).tolist() == kept.tolist()
    assert kept.min() <= flows.min() and flows.max() <= kept.max()
