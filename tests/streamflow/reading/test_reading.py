import contextlib
import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from streamflow.errors import InputError, InputNotice
from streamflow.reading.sources import read_flows

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = pd.period_range("1998-10", "2001-09", freq="M")
DAYS = pd.date_range("1999-10-01", "2000-09-30")
FLOWS = np.column_stack([np.arange(36) * 41.5 + 0.25, 100 - np.arange(36) * 3.5])
SITES = ("Novillo", "Oviáchic")
ROWS = list(zip(MONTHS, *FLOWS.T.tolist(), strict=True))
SPANISH = [
    *("enero", "febrero", "marzo", "abril", "mayo", "junio", "julio", "agosto"),
    *("septiembre", "octubre", "noviembre", "diciembre"),
]
OCT_TO_SEP = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"


def wide(date=str, header="month,Novillo,Oviáchic"):
    return [header, *(f"{date(m)},{a},{b}" for m, a, b in ROWS)]


def long(header, row):
    return [header, *(row(m, s, v) for m, *vs in ROWS for s, v in zip(SITES, vs, strict=True))]


def matrix(heading, label=str):
    years = enumerate(FLOWS[:, 0].reshape(3, 12).tolist(), start=1999)
    return [f"{heading},{OCT_TO_SEP},Total", *(join(label(y), *v, sum(v)) for y, v in years)]


def join(*cells):
    return ",".join(map(str, cells))


def first(form):
    return lambda month: month.start_time.strftime(form)


def last(form):
    return lambda month: month.end_time.strftime(form)


def water_year(month):
    return month.year + (month.month >= 10)


def with_value(value, lines=None):
    lines = lines or wide()
    lines[5] = f"1999-02,{value},86.0"
    return lines


def assert_clean(record, sites=2):
    assert record.first_year == 1999
    np.testing.assert_allclose(record.volumes_hm3.reshape(36, -1), FLOWS[:, :sites])


FORMS = {
    "iso": wide(),
    "month end": wide(last("%Y-%m-%d")),
    "time of day": wide(last("%Y-%m-%dT%H:%M:%SZ")),
    "day first": wide(first("%d/%m/%Y")),
    "month first": wide(first("%m/%d/%Y")),
    "day first, month end": wide(last("%d.%m.%Y")),
    "us clock": wide(first("%m/%d/%Y 12:00:00 AM")),
    "month and year": wide(first("%m/%Y")),
    "compact": wide(first("%Y%m")),
    "compact day": wide(last("%Y%m%d"), "when,Novillo,Oviáchic"),
    "english": wide(first("%B %Y")),
    "english day": wide(first('"%b 1, %Y"')),
    "weekday": wide(first('"%A, %B %d, %Y"')),
    "dashes for units": wide(header="month,Novillo,Oviáchic\n,-,-"),
    "spanish": wide(lambda m: f"{SPANISH[m.month - 1]} de {m.year}", "Fecha,Novillo,Oviáchic"),
    "short spanish": wide(lambda m: f"01-{SPANISH[m.month - 1][:3].upper()}.-{m.year}"),
    "year and month": wide(first("%Y,%m"), "Year,Month,Novillo,Oviáchic"),
    "mes y año": wide(lambda m: f"{SPANISH[m.month - 1]},{m.year}", "Mes,Año,Novillo,Oviáchic"),
    "merged years": wide(
        lambda m: join(m.year if m.month == 1 or m == MONTHS[0] else "", m.month),
        "year,month,Novillo,Oviáchic",
    ),
    "water years": wide(lambda m: join(water_year(m), m.month), "WY,month,Novillo,Oviáchic"),
    "date beside water year": wide(lambda m: join(water_year(m), m), "wy,date,Novillo,Oviáchic"),
    "pandas index": wide(header=",Novillo,Oviáchic"),
    "numpy header": wide(header="# month,Novillo,Oviáchic"),
    "units in names": wide(header="month,Novillo (hm³),Oviáchic_hm3"),
    "merged header": wide(header="month,Inflow (hm3),\n,Novillo,Oviáchic"),
    "reversed": wide()[:1] + wide()[:0:-1],
    "spaces": [line.replace(",", "   ").replace(".", ",") for line in wide()],
    "semicolons": [line.replace(",", ";").replace(".", ",") for line in wide()],
    "long": long("date,site,flow", join),
    "long, other words": long("date,where,amount", join),
    "long with more": long(
        "station,year,month,value,unit,elevation",
        lambda m, s, v: join(s.upper() if m.month == 3 else s, m.year, m.month, v, "hm3", 12),
    ),
    "dates across": [
        join("site", *MONTHS),
        *(join(site, *flows) for site, flows in zip(SITES, FLOWS.T, strict=True)),
    ],
}


@pytest.mark.parametrize("form", FORMS)
def test_saved_forms_give_the_clean_record(save, form):
    path = save(FORMS[form])
    record = read_flows(path)
    assert record.sites == SITES
    assert_clean(record)
    chosen = read_flows(path, sites=["OVIACHIC", "novillo"])
    assert chosen.sites == ("OVIACHIC", "novillo")
    assert np.array_equal(chosen.volumes_hm3, record.volumes_hm3[..., ::-1])


@pytest.mark.parametrize(
    ("lines", "notice"),
    [
        (wide(first("%b-%y")), "two digits.*1998-10 to 2001-09"),
        (wide(last("%d/%m/%y")), "two digits"),
        (wide(first("%y,%m"), "year,month,Novillo,Oviáchic"), "two digits"),
        (wide(lambda m: (m.start_time - pd.Timestamp("1899-12-30")).days), "day numbers"),
        ([*wide(), "1998-09,1,2", "2001-10,-9999,"], "dropped 1998-09 and 2001-10"),
        ([*wide(), *(f"{m + 36},," for m in MONTHS[:12])], "dropped 2001-10 to 2002-09"),
        ([*wide(), "Mean,3,4", "Máximo,5,6"], r'line 38 \("Mean"\), 39'),
        ([wide()[0] + ",Total"] + [line + ",7" for line in wide()[1:]], "column 'Total'"),
    ],
)
def test_what_is_assumed_or_left_out_is_told(save, lines, notice):
    with pytest.warns(InputNotice, match=notice):
        assert_clean(read_flows(save(lines)))


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (wide()[:5] + wide()[8:], "no flow for 1999-02 to 1999-04 at Novillo, Oviáchic"),
        (with_value(""), r"no flow for 1999-02 at Novillo\."),
        ([*wide(), wide()[5]], "1999-02 is repeated, on lines 6 and 38"),
        (wide()[:8], "too short.*1998-10 to 1999-04"),
        (wide()[:1], "no values"),
        *[
            (with_value(code), "1999-02.*line 6.*missing")
            for code in ("-9999", "-9999.0", "-999", "-99.9", "99999", "1e20", "NA", "s/d", "-")
        ],
        (with_value("12 e"), 'line 6.*"12 e", which is not a number'),
        (with_value("1,234.5"), "line 6: 4 cells"),
        ([*wide()[:5], "1999-02,86.0", *wide()[6:]], "line 6 .*fewer cells"),
        ([*wide(), "2001-13,1,2"], 'line 38.*"2001-13" is not a date'),
        ([*wide(), ",1,2"], "line 38.*the date is blank"),
        (wide(header="month,Novillo,NOVILLO (hm3)"), '2 columns for "Novillo"'),
        (wide(header="month,Novillo,"), "under no column name"),
        (wide(header="month,Novillo (m3/s),b"), "is in m3/s, but the declared unit is hm3"),
        (wide(header="month,a,b\n,hm3,cfs"), "b is in cfs"),
        (wide(header="Flows in acre-feet\nmonth,a,b"), "is in acre-feet"),
        *[
            (wide(header=f"month,a,{heading}"), "not in a known unit")
            for heading in ("b (mm)", "b (gal/h)", "b (hm3/yr)", "b (10^3 hm3)", "b\n,,mm")
        ],
        (with_value("1,234", wide(header="month,a,b,notes")), "line 6.*more numbers"),
        (long("date,site,flow,unit", lambda *cells: join(*cells, "cfs")), "is in cfs"),
        (long("date,site,a,b", lambda *cells: join(*cells, 1)), "several columns of numbers"),
        (wide(lambda m: join(water_year(m), m.month), "year,month,a,b"), "water_year"),
        (matrix("Year"), "not a calendar year.*water_year"),
        (wide(lambda m: join(m.month % 2, m), "realization,month,a,b"), "several synthetic"),
        (wide(last("%Y-%m-%dT23:00:00Z")), "local time"),
        (["a,b", "1.5,2", "3.25,4"], "no column of dates"),
    ],
)
def test_faults_are_named_with_their_place(save, lines, cause):
    with pytest.raises(InputError, match=cause):
        read_flows(save(lines))


def test_every_fault_is_listed_at_once(save):
    lines = with_value(-9999)
    with pytest.raises(InputError, match=r"(?s)1999-02.*2000-05.*2001-03"):
        read_flows(save(lines[:20] + lines[21:30] + lines[31:]))


def test_unwanted_columns_may_hold_anything_and_a_misspelt_site_gets_a_hint(save):
    path = save(with_value("-9999"))
    assert read_flows(path, sites=["oviachic"]).volumes_hm3.ravel().tolist() == list(FLOWS[:, 1])
    with pytest.raises(InputError, match='Did you mean "Novillo"'):
        read_flows(path, sites=["novilo"])


@pytest.mark.parametrize(
    "names", ["09109000,09124700", "M2,M3", "River,Dam", "Dam 2,Dam 3", "Mayo,Media Luna"]
)
def test_sites_may_look_like_numbers_units_or_months(save, names):
    sites = tuple(names.split(","))
    by_site = dict(zip(SITES, sites, strict=True))
    tall = long("site,year,month,flow", lambda m, s, v: join(by_site[s], m.year, m.month, v))
    for lines in wide(header=f"Source,Agency\nmonth,{names}"), tall:
        for wanted in None, sites:
            record = read_flows(save(lines), sites=wanted)
            assert record.sites == sites
            assert_clean(record)


def test_a_nine_among_negative_flows_of_its_size_is_a_flow(save):
    lines = ["month,a,b", *(f"{m},{-50 * i},0" for i, m in enumerate(MONTHS))]
    with pytest.warns(InputNotice, match="-999 was read as a real flow at a in 1999-02"):
        assert read_flows(save(with_value(-999, lines))).volumes_hm3[0, 4, 0] == -999
    with pytest.raises(InputError, match="missing-value code"):
        read_flows(save(with_value(-9999, lines)))


def test_day_and_month_that_nothing_tells_apart_need_the_option(save):
    path = save(["date,a", *(f"01/{m:02d}/2024,{m}" for m in range(1, 13))])
    with pytest.raises(InputError, match=r'line 3.*"01/02/2024" could be.*date_order'):
        read_flows(path, start_month=1)
    record = read_flows(path, start_month=1, date_order="dmy")
    assert (record.first_year, record.volumes_hm3.ravel().tolist()) == (2024, list(range(1, 13)))


def test_matrices_of_years_and_months(save):
    by_calendar = pd.Series(FLOWS[:, 0], [MONTHS.year, MONTHS.month]).unstack().rename_axis("year")
    across = by_calendar.T.rename_axis("month")
    for lines in matrix("Water year"), matrix("year", lambda y: f"{y - 1}-{y % 100:02d}"):
        assert_clean(read_flows(save(lines), sites=["lake"]), sites=1)
    for table in by_calendar, across:
        with pytest.warns(InputNotice, match="dropped 1998-01 to 1998-09 and 2001-10"):
            assert_clean(read_flows(save(table.to_csv())), sites=1)


def test_the_water_year_may_start_in_any_month(save):
    with pytest.warns(InputNotice, match="dropped 1998-10 to 1999-03 and 2001-04 to 2001-09"):
        record = read_flows(save(wide()), start_month=4)
    assert (record.first_year, str(record.months[0])) == (2000, "1999-04")
    assert record.to_frame().to_numpy().tolist() == FLOWS[6:30].tolist()


def test_monthly_rates_use_true_month_lengths(save):
    flows = read_flows(save(["month,a", *(f"{m},1" for m in MONTHS)]), "m3/s").to_frame().a
    assert [flows[m] for m in ("1999-01", "1999-02", "2000-02")] == pytest.approx(
        [2.6784, 2.4192, 2.5056]
    )


@pytest.mark.parametrize(
    ("header", "form"),
    [("date", "%Y-%m-%d"), ("date", "%d/%m/%Y"), ("date", "%m/%d/%Y"), ("ano,mes,dia", "%Y,%m,%d")],
)
def test_daily_rates_are_summed_over_the_days(save, header, form):
    path = save([f"{header},a", *(f"{day:{form}},{day.day}" for day in DAYS)])
    days = np.array([31, 30, 31, 31, 29, 31, 30, 31, 30, 31, 31, 30])
    sums = days * (days + 1) / 2
    assert read_flows(path, "m3/s").volumes_hm3.ravel() == pytest.approx(sums * 0.0864)
    with pytest.warns(InputNotice, match="that day's volume in hm3"):
        assert read_flows(path).volumes_hm3.ravel() == pytest.approx(sums)


def test_no_month_is_summed_from_too_few_days(save):
    def read(days):
        return read_flows(save(["date,a", *(f"{day:%Y-%m-%d},1" for day in days)]), "m3/s")

    with pytest.raises(InputError, match="no flow for 2000-02-29"):
        read(DAYS.drop("2000-02-29"))
    for days in DAYS[1:], DAYS[:-1]:
        with pytest.raises(InputError, match="too short"):
            read(days)
    with pytest.raises(InputError, match="gap"):
        read(pd.date_range("1999-10-01", "2000-09-30", freq="5D"))


def test_a_gauge_export_with_comments_and_flags(save):
    lines = [
        "# Discharge, cubic feet per second (Mean)",
        "agency_cd\tsite_no\tdatetime\t1_00060_00003\t1_00060_00003_cd",
        "5s\t15s\t20d\t14n\t10s",
        *(f"USGS\t09380000\t{day:%Y-%m-%d}\t1000\tA" for day in DAYS),
    ]
    record = read_flows(save(lines), "cfs", sites=["09380000"])
    assert record.volumes_hm3.sum() == pytest.approx(366 * 86400 * 28.316846592e-6)


def test_workbook_dates(workbook):
    rows = [[m.start_time.to_pydatetime(), a, b] for m, a, b in ROWS]
    assert_clean(read_flows(workbook(flows=[["Inflow, hm3"], [], ["Fecha", *SITES], *rows])))


def test_dates_that_a_spreadsheet_half_swapped_are_refused(workbook):
    days = pd.date_range("2001-01-01", "2001-12-31")
    cells = [datetime.date(2001, d.day, d.month) if d.day <= 12 else f"{d:%d/%m/%Y}" for d in days]
    with pytest.raises(InputError, match="swapped"):
        read_flows(workbook(flows=[["date", "a"], *([c, 1] for c in cells)]), start_month=1)


def test_a_unit_in_the_file_name_raises_a_doubt(save):
    with pytest.warns(InputNotice, match="suggests acre-feet"):
        assert_clean(read_flows(save(wide(), "natural_flow_acft.csv")))


def test_the_colorado_record_equals_what_pandas_reads(colorado, colorado_file):
    acre_feet = pd.read_csv(colorado_file, index_col=0).loc[:"2020-09"]
    assert colorado.sites == tuple(acre_feet.columns)
    np.testing.assert_allclose(colorado.to_frame(), acre_feet * 1233.48183754752e-6)


@settings(
    derandomize=True,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.sampled_from(sorted(FORMS)), st.randoms(use_true_random=True))
def test_a_damaged_file_is_refused_or_keeps_each_value_at_its_date(save, form, random):
    header, *rows = FORMS[form]
    row = random.randrange(len(rows))
    rows[row : row + 1] = random.choice([[], [rows[row]] * 2, ["", rows[row]], ["?", rows[row]]])
    if form != "merged years":
        random.shuffle(rows)
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore"):
        flows = read_flows(save([header, *rows]), sites=SITES).to_frame()
        np.testing.assert_allclose(flows, pd.DataFrame(FLOWS, MONTHS).loc[flows.index])
