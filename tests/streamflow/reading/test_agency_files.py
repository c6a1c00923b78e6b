"""Invented flows, in the forms in which agencies deliver real ones."""

import gzip
import io
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from streamflow import limits
from streamflow.errors import InputError, InputNotice
from streamflow.reading.sources import read_flows

pytestmark = pytest.mark.filterwarnings("ignore::streamflow.errors.InputNotice")

DAYS = pd.date_range("2003-10-01", "2004-09-30")
FLOWS = pd.Series(5 + np.arange(366) % 37 * 0.25, DAYS)
SUMS = FLOWS.groupby(DAYS.to_period("M")).sum().to_numpy()
HM3_A_DAY = {"m3/s": 0.0864, "cfs": 0.0864 * 0.028316846592, "ML/day": 0.001}
MONTH_NAMES = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"
CDEC = "STATION_ID,DURATION,SENSOR_NUMBER,SENSOR_TYPE,DATE TIME,OBS DATE,VALUE,DATA_FLAG,UNITS"
RDB = "agency_cd\tsite_no\tdatetime\t{0}_00060_00003\t{0}_00060_00003_cd\n5s\t15s\t20d\t14n\t10s"
NRFA = (
    "file,timestamp,2020-01-02T03:04:05\nstation,id,99001\nstation,name,Alder Beck\n"
    "dataType,name,Daily\ndataType,parameter,{}\ndataType,units,{}\ndataType,period,day (P1D)\n"
    "data,first,2003-10-01\ndata,last,2004-09-30"
)


def daily(head, row, foot=""):
    """d is the date, q the flow, n the row's number, h a level, and e a flag on some rows."""
    rows = (
        row.format(d=d, q=q, n=n, h=round(q / 9, 3), e="E" * (n % 9 == 4))
        for n, (d, q) in enumerate(FLOWS.items())
    )
    return "\n".join(filter(None, [head, *rows, foot])) + "\n"


def on_day(year, month, day, blank=""):
    key = f"{year}-{month:02d}-{day:02d}"
    return str(FLOWS[key]) if day <= pd.Period(key[:7]).days_in_month else blank


def days_across(head, cell, blank):
    return [
        head,
        *(
            f"09ZZ001,{m.year},{m.month},"
            + ",".join(cell.format(on_day(m.year, m.month, d, blank)) for d in range(1, 32))
            for m in DAYS.to_period("M").unique()
        ),
    ]


ISO = "{d:%Y-%m-%d}"
FORMS = {
    "usgs rdb": ("cfs", daily("# A gauge\n" + RDB.format(12), f"USGS\t09990000\t{ISO}\t{{q}}\tA")),
    "usgs rdb with stage and temperature": (
        "cfs",
        daily(
            "agency_cd\tsite_no\tdatetime\t7_00010_00001\t7_00010_00001_cd\t8_00060_00003\t"
            "8_00060_00003_cd\t9_00065_00003\n5s\t15s\t20d\t14n\t10s\t14n\t10s\t14n",
            f"USGS\t09990000\t{ISO}\t{{n}}\tA\t{{q}}\tA:e\t{{h}}",
        ),
    ),
    "usgs web service": (
        "cfs",
        daily(
            "x,y,id,time_series_id,monitoring_location_id,parameter_code,statistic_id,time,value,"
            "unit_of_measure,approval_status,qualifier,last_modified",
            f"-100.5,40.2,ab{{n}}-c,ff12,USGS-09990000,00060,00003,{ISO},{{q}},ft^3/s,Approved,"
            "{e},2025-03-10 22:20:11+00:00",
        ),
    ),
    "usgs through r": (
        "cfs",
        daily(
            '"","agency_cd","site_no","Date","X_00060_00003","X_00060_00003_cd"',
            f'"{{n}}","USGS","09990000",{ISO},{{q}},"A"',
        ),
    ),
    "cdec": ("cfs", daily(CDEC, "ALD,D,76,INFLOW,{d:%Y%m%d} 0000,{d:%Y%m%d} 0000,{q}, ,CFS")),
    "cdec of old": ("cfs", daily("Title: ALD.csv\n76,PST,'INFLOW (cfs)'", "{d:%Y%m%d},0000,{q}")),
    "hydromet": (
        "cfs",
        daily("#== Upper Alder Creek near Old Mill\nDATE  ALD_QD", "{d:%m/%d/%Y} {q} "),
    ),
    "hydromet page": (
        "cfs",
        daily(
            "Provisional data, subject to change\nBEGIN DATA\nDATE      , ALD QD",
            "{d:%m/%d/%Y},   {q}",
            "END DATA",
        ),
    ),
    "hec-dss": (
        "cfs",
        daily(
            "Ordinate,Date / Time,FLOW\nUnits,,CFS\nType,,PER-AVER", '{n},"{d:%d %b %Y}, 24:00",{q}'
        ),
    ),
    "time 2400": ("cfs", daily("date,flow", "{d:%d%b%Y} 2400,{q}")),
    "time 2400 apart": ("cfs", daily("date,time,flow", "{d:%m/%d/%Y},2400,{q}")),
    "time joined": ("cfs", daily("time,flow", "{d:%Y%m%d}0000,{q}")),
    "time first": ("m3/s", daily("when,flow", "00:00:00 {d:%d/%m/%Y},{q}")),
    "time zone": ("cfs", daily("date,flow", ISO + " 00:00 PST,{q}")),
    "canada": ("m3/s", daily(" ID,PARAM,Date,Flow,SYM", "09ZZ001,1,{d:%Y/%m/%d},{q},{e}")),
    "canada by day of the year": (
        "m3/s",
        daily("ID,PARAM,YEAR,DD,Value,SYM", "09ZZ001,1,{d.year},{d.day_of_year},{q},{e}"),
    ),
    "canada in two languages": (
        "m3/s",
        daily(
            "ID,Date,Parameter/Paramètre,Value/Valeur,Symbol/Symbole",
            f"09ZZ001,{ISO},discharge/débit,{{q}},{{e}}",
        ),
    ),
    "canada web service": (
        "m3/s",
        daily(
            "x,y,IDENTIFIER,STATION_NAME,STATION_NUMBER,DATE,LEVEL,DISCHARGE,DISCHARGE_SYMBOL_EN",
            f"-75.1,45.2,09ZZ001.{{n}},ALDER CREEK,09ZZ001,{ISO},{{h}},{{q}},{{e}}",
        ),
    ),
    "hydat": (
        "m3/s",
        days_across(
            "STATION_NUMBER,YEAR,MONTH,"
            + ",".join(f"FLOW{d},FLOW_SYMBOL{d}" for d in range(1, 32)),
            "{},",
            "",
        ),
    ),
    "days across": (
        "m3/s",
        days_across("clave,año,mes," + ",".join(f"D{d:02d}" for d in range(1, 32)), "{}", "-999"),
    ),
    "yearbook": (
        "cfs",
        [f"water_year,day,{MONTH_NAMES}"]
        + [
            f"2004,{d},"
            + ",".join(on_day(m.year, m.month, d, "---") for m in DAYS.to_period("M").unique())
            for d in range(1, 32)
        ],
    ),
    "grdc": (
        "m3/s",
        daily(
            "# Catchment area (km²): 120\n# Unit of measure: m³/s\n#*****\n# DATA\n"
            "YYYY-MM-DD;hh:mm; Original; Calculated; Flag",
            ISO + ";--:--; {q:10.3f};   -999.000; -999",
        ).encode("cp1252"),
    ),
    "nrfa": ("m3/s", daily(NRFA.format("Flow", "m3/s"), ISO + ",{q}")),
    "england": (
        "m3/s",
        daily(
            "measure,dateTime,date,value,completeness,quality,qcode",
            f"ab12-flow-m-86400-m3s-qualified,{ISO}T09:00:00,{ISO},{{q}},Complete,Good,",
        ),
    ),
    "australia": (
        "m3/s",
        daily(
            "#Station Name,Alder\n#Station Number,410999\n#Latitude,-35.1\n#Unit,cumec\n"
            "#Timestamp,Value,Quality Code,Interpolation Type",
            ISO + "T00:00:00.000+10:00,{q},10,603",
        ),
    ),
    "australian reference": (
        "ML/day",
        daily(
            '#,"Daily streamflow (ML/day) and quality code"\n#,"Extracted:",14/06/2024\n'
            "Date,Flow (ML),Bureau QCode",
            ISO + ",{q},A",
        ),
    ),
    "camels": ("cfs", daily("", "09990000 {d:%Y %m %d} {q:8.2f} A")),
    "aligned": (
        "cfs",
        daily("site year month day flow flag", "09990000 {d:%Y %m %d} {q:8.2f} A:e"),
    ),
    "aligned, some flags": ("cfs", daily("date flow flag", ISO + " {q:8.2f} {e}")),
    "aligned, long names": (
        "cfs",
        daily(
            "Daily flow of the Alder\nDate        Alder Creek", ISO + " {q:8.2f}", "End of the data"
        ),
    ),
    "aligned, with a time": ("cfs", daily("datetime flow", ISO + " 00:00 {q:8.2f}")),
    "no header": ("m3/s", daily("", ISO + ",{q}")),
    "no header, parts": ("m3/s", daily("", "{d.year},{d.month},{d.day},{q}")),
    "no header, day first": ("m3/s", daily("", "39001\t{d.day}\t{d.month}\t{d.year}\t{q}")),
    "no header, a gauge's name": ("m3/s", daily("", f"09ZZ001,{ISO},{{q}},{{e}}")),
    "no header, compact": ("m3/s", daily("", "{d:%Y%m%d} 0000,{q}")),
    "no header, a comment": ("m3/s", daily("# Alder Creek", "{d:%Y%m%d} {q}")),
    "day of the year": ("m3/s", daily("year,day,flow", "{d.year},{d.day_of_year},{q}")),
    "flows that look like dates": ("m3/s", daily("flow,day,year", "{q},{d.day_of_year},{d.year}")),
    "no header, parts as floats": ("m3/s", daily("", "{d.year}.0,{d.month}.0,{d.day}.0,{q}")),
    "no gauge number": ("m3/s", daily("ID,Date,Flow", f",{ISO},{{q}}")),
    "both kinds of day": ("m3/s", daily("year,month,day,doy,q", "{d:%Y,%m,%d,%j},{q}")),
    "with the weather": (
        "m3/s",
        daily("date,Alder,Water temperature (C),rain (mm),level_m", ISO + ",{q},{n},0.5,{h}"),
    ),
    "with extremes": ("m3/s", daily("date,min,mean,max", ISO + ",{h},{q},{n}")),
    "with symbols": ("m3/s", daily("date,Q (m3/s),H (m),T (°C),Q max", ISO + ",{q},{h},{n},{n}")),
    "lamah": ("m3/s", daily("YYYY;MM;DD;qobs;ckhs;qceq", "{d:%Y;%m;%d};{q};1;0")),
    "with an unknown code": ("m3/s", daily("date,flow,method", ISO + ",{q},3")),
    "with a code before the date": ("m3/s", daily("basin,date,Alder", f"17,{ISO},{{q}}")),
}


def assert_right(record, unit="m3/s"):
    assert (record.first_year, record.volumes_hm3.shape) == (2004, (1, 12, 1))
    np.testing.assert_allclose(record.volumes_hm3.ravel(), SUMS * HM3_A_DAY[unit])


@pytest.mark.parametrize("form", FORMS)
def test_a_file_gives_one_site_with_the_right_volumes(save, form):
    unit, content = FORMS[form]
    assert_right(read_flows(save(content), unit), unit)


def test_archives_are_unpacked_within_the_limit(save, monkeypatch):
    text = daily("date,flow", ISO + ",{q}").encode()

    def zipped(*names):
        with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            for name in names:
                archive.writestr(name, text)
        return data.getvalue()

    for data, cause in (gzip.compress(text)[:-40], "unpacked"), (zipped("a", "b"), "2 files: a, b"):
        with pytest.raises(InputError, match=cause):
            read_flows(save(data), "m3/s")
    for data in gzip.compress(text), zipped("a.csv"):
        assert_right(read_flows(save(data), "m3/s"))
        with monkeypatch.context() as patch, pytest.raises(InputError, match="unpacks to more"):
            patch.setattr(limits, "MAX_FILE_BYTES", len(text) - 1)
            read_flows(save(data), "m3/s")


NEED_A_CHOICE = {
    "flow and level rows": (
        daily("ID,PARAM,Date,Value,SYM", f"09ZZ001,1,{ISO},{{q}},{{e}}\n09ZZ001,2,{ISO},{{h}},"),
        "repeat for each PARAM",
    ),
    "two sensors": (
        daily(
            CDEC,
            "ALD,D,15,STORAGE,{d:%Y%m%d} 0000,,{n}, ,AF\n"
            "ALD,D,76,INFLOW,{d:%Y%m%d} 0000,,{q}, ,CFS",
        ),
        "repeat for each SENSOR_TYPE",
    ),
    "storage beside": (
        daily("datetime,ALD_STORAGE_AF,ALD_INFLOW_CFS,ALD_OUTFLOW_CFS", ISO + ",{n},{q},4"),
        "cannot all be taken for inflows",
    ),
    "storage beside a gauge's flow": (
        daily("site,date,flow,storage", f"ALD,{ISO},{{q}},{{n}}").replace("site,", "agency,"),
        "cannot all be taken for inflows",
    ),
    "melted": (
        daily("date,variable,value", f"{ISO},storage,{{n}}\n{ISO},inflow,{{q}}"),
        "cannot all be taken for inflows",
    ),
    "a flow beside the unknown": (daily("date,pet,discharge", ISO + ",{h},{q}"), '"pet"'),
    "a column in another unit": (daily("date,ald_af,ald_qu", ISO + ",{n},{q}"), "ald_af"),
    "two versions": (
        daily("date;Original;Calculated", ISO + ";{q};{h}"),
        "cannot all be taken for inflows",
    ),
    "no header, two columns": (daily("", ISO + ",{q},{h}"), "column 2.*column 3"),
}


@pytest.mark.parametrize("form", NEED_A_CHOICE)
def test_the_remedy_that_a_refusal_names_works(save, form):
    content, cause = NEED_A_CHOICE[form]
    with pytest.raises(InputError, match=cause) as refusal:
        read_flows(save(content), "cfs")
    flag, value = re.search(r'as in --(\w+) "(.+?)"', str(refusal.value)).groups()
    assert_right(read_flows(save(content), "cfs", **{flag.replace("site", "sites"): value}), "cfs")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (daily(CDEC, "ALD,D,15,STORAGE,{d:%Y%m%d} 0000,,{n}, ,AF"), 'SENSOR_TYPE is "STORAGE"'),
        (daily("date,parameter_cd,value", ISO + ",00065,{h}"), 'parameter_cd is "00065"'),
        (
            daily("Flow (PARAM = 1) and level (PARAM = 2)\nDate,PARAM,Value", ISO + ",2,{h}"),
            'PARAM is "level',
        ),
        (daily("date,quality_code", ISO + ",{d.day}"), "no column of flows"),
        (daily("date,storage", ISO + ",{n}"), "seems to hold no flows"),
        (daily("site,date,level", f"ALD,{ISO},{{h}}\nBIR,{ISO},{{h}}"), "holds no flows"),
        (daily(NRFA.format("Rainfall", "mm"), ISO + ",{q}"), "Rainfall"),
        (daily(NRFA.format("Flow", "mm"), ISO + ",{q}"), '"mm" is not in a known unit'),
        (daily(NRFA.format("Flow", "l/s"), ISO + ",{q}"), "is in l/s"),
        (daily(RDB.format(1), f"USGS\t09990000\t{ISO}\t{{q}}\tA"), "is in cfs"),
        (daily("time,flow", f"{ISO} 06:00,{{q}}\n{ISO} 18:00,{{h}}"), "several values a day"),
        (daily("date,flow", ISO + ",-999"), "holds no values"),
        (daily("water_year,day,flow", "2004,{d.day_of_year},{q}"), "no column of dates"),
        (
            daily("year,day,flow", "2003,{d.day_of_year},{q}").replace(",365,", ",366,"),
            "no day 366",
        ),
        (daily("", "{q},{h}"), "no row of column names"),
        (["date,flow", *(f"{year}-01-01,{year % 7}" for year in range(1990, 1999))], "a year"),
        ([x.replace("-999", "7") for x in FORMS["days across"][1]], "2003-11-31, which is no day"),
    ],
    ids=lambda value: value if len(value) < 40 and isinstance(value, str) else "",
)
def test_what_is_no_record_of_flows_is_refused_for_its_real_cause(save, content, cause):
    with pytest.raises(InputError, match=cause):
        read_flows(save(content), "m3/s")


def test_several_gauges_in_one_usgs_file(save):
    parts = [
        daily(f"# Data for site {site}\n{RDB.format(site[-2:])}", f"USGS\t{site}\t{ISO}\t{cell}\tA")
        for site, cell in (("09990011", "{h}"), ("09990022", "{q}"))
    ]
    path = save("".join(parts))
    assert read_flows(path, "cfs").sites == ("09990011", "09990022")
    assert_right(read_flows(path, "cfs", sites="09990022"), "cfs")


def test_a_steady_flow_or_a_river_s_odd_name_is_still_a_site(save):
    path = save(daily("date,Alder,Spring,Dry,Rain River,Spill Creek", ISO + ",{q},2,0,{h},{n}"))
    with pytest.warns(InputNotice, match='"Spring" is 2 throughout'):
        assert read_flows(path, "m3/s").sites == (
            "Alder",
            "Spring",
            "Dry",
            "Rain River",
            "Spill Creek",
        )


def test_columns_that_are_left_out_are_named(save):
    for content, name in [
        (FORMS["grdc"][1], "Calculated"),
        (FORMS["with the weather"][1], "level_m"),
        (daily("date,Alder,Birch", ISO + ",{q},NA"), "Birch"),
    ]:
        with pytest.warns(InputNotice) as notices:
            read_flows(save(content), "m3/s")
        assert any("left out" in str(n.message) and name in str(n.message) for n in notices)


def test_a_footer_is_left_out_and_a_workbook_s_faults_name_their_sheet(workbook):
    months = DAYS.to_period("M").unique()
    rows = [["month", "Alder"], *([str(m), v] for m, v in zip(months, SUMS, strict=True))]
    with pytest.warns(InputNotice, match="15 .*2001-2005.*16 .*Change"):
        record = read_flows(workbook(Flows=[*rows, [], ["2001-2005", 474], ["Change", 0.1]]))
    assert record.volumes_hm3.ravel().tolist() == SUMS.tolist()
    rows[4][1] = "12 e"
    with pytest.raises(InputError, match=r'book.xlsx \(sheet "Flows"\), line 5'):
        read_flows(workbook(Notes=[["Invented"]], Flows=rows))
