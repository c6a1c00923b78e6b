import shutil

import numpy as np
import pandas as pd
import pytest

from abm.scenario import bootstrap_of, change, load_scenario
from conjunct.cli import main
from conjunct.commands.generate import flow_statistics, generate
from conjunct.results.files import csv_bytes
from streamflow.errors import InputError, InputNotice

pytestmark = pytest.mark.filterwarnings("ignore::streamflow.errors.InputNotice")


def test_the_file_holds_the_table_and_more_realizations_extend_it(yaqui_file, tmp_path):
    table = generate(yaqui_file, realizations=2, years=3, seed=4, out=tmp_path / "new/flows.csv")
    saved = pd.read_csv(tmp_path / "new/flows.csv")
    assert list(saved) == ["realization", "month", "angostura", "novillo", "oviachic"]
    assert saved.iloc[[0, -1], :2].to_numpy().tolist() == [[0, "2023-10"], [1, "2026-09"]]
    assert saved.novillo.tolist() == pytest.approx(table.novillo.tolist(), rel=1e-12)
    more = generate(yaqui_file, realizations=3, years=5, seed=4)
    assert more.query("realization < 2 and month <= '2026-09'").reset_index(drop=True).equals(table)


def command(*arguments):
    with pytest.raises(SystemExit) as ending:
        main(["generate", *map(str, arguments)])
    assert not ending.value.code


def test_the_command_writes_the_table_a_part_at_a_time(yaqui_file, tmp_path, monkeypatch):
    parts = []
    monkeypatch.setattr("conjunct.commands.generate.PART_VALUES", 2 * 360 * 3)
    monkeypatch.setattr(
        "conjunct.commands.generate.write_bytes", lambda data, _: parts.extend(data)
    )
    command(yaqui_file, "--out", tmp_path / "a.csv", "--realizations", 5)
    assert [part.count(b"\n") for part in parts] == [1, 720, 720, 360]
    assert b"".join(parts) == csv_bytes(generate(yaqui_file, realizations=5))


def test_a_file_for_each_site_and_some_of_their_years(yaqui, yaqui_file, tmp_path):
    for site, flows in yaqui.to_frame().items():
        flows.rename("flow").drop(flows.index[5]).to_csv(tmp_path / f"{site}.csv")
    files = [tmp_path / "angostura.csv", f"Río Yaqui={tmp_path / 'novillo.csv'}"]
    command(*files, "--out", tmp_path / "a.csv", "--bootstrap-years", "1980-2005", "--years", 2)
    saved = pd.read_csv(tmp_path / "a.csv", encoding="utf-8-sig")
    expected = generate(yaqui_file, bootstrap_years=(1980, 2005), years=2)
    assert saved.month[0] == "2005-10"
    np.testing.assert_allclose(saved[["angostura", "Río Yaqui"]], expected.iloc[:, 2:4])


def test_rates_come_back_as_rates_by_true_month_lengths(yaqui, yaqui_file, tmp_path):
    volumes = yaqui.to_frame()
    volumes.div(volumes.index.days_in_month * 0.0864, axis=0).to_csv(tmp_path / "rates.csv")
    rates = generate(tmp_path / "rates.csv", inflow_unit="m3/s", realizations=2)
    expected = generate(yaqui_file, realizations=2).novillo / rates.month.dt.days_in_month / 0.0864
    np.testing.assert_allclose(rates.novillo, expected, atol=1e-9)


def test_clipping_is_reported(yaqui_file):
    with pytest.warns(InputNotice, match="raised to zero") as notices:
        flows = generate(yaqui_file).iloc[:, 2:].to_numpy()
    assert str(notices[0].message).startswith(f"{(flows == 0).sum()} of 108,000")


def test_a_scenario_gives_the_flows_that_its_runs_meet_and_its_note():
    scenario = change(load_scenario("starter"), {"inflows.block_years": 2, "inflows.scale": 0.8})
    with pytest.warns(InputNotice) as notices:
        table = generate(scenario, realizations=2, years=6, seed=1)
    assert scenario.inflows.note in [str(notice.message) for notice in notices]
    expected = bootstrap_of(scenario).realization(1, 1, 6).to_frame()
    assert np.array_equal(table[table.realization == 1].iloc[:, 2:], expected)
    with pytest.raises(InputError, match=r"decimal says how to read.*already read"):
        generate(scenario, decimal=",")


def test_an_input_is_never_overwritten(yaqui_file, tmp_path):
    folder = shutil.copytree(yaqui_file.parents[1] / "scenarios/starter", tmp_path / "basin")
    record = folder / "inflow.csv"
    before = record.read_bytes()
    for command in generate, flow_statistics:
        for flows in record, folder:
            with pytest.raises(InputError, match="overwritten"):
                command(flows, out=folder / ".." / "basin" / "inflow.csv")
    assert record.read_bytes() == before


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"realizations": 0}, "at least 1"),
        ({"years": 10**6}, "limit"),
        ({"realizations": 100_000, "years": 5_000}, "limit"),
        ({"seed": -1}, "seed"),
        ({"start_month": 13}, "1 to 12"),
        ({"block_years": 60}, "too short"),
        ({"date_order": "backwards"}, "dmy"),
    ],
)
def test_bad_options_write_nothing(yaqui_file, tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        generate(yaqui_file, out=tmp_path / "out.csv", **options)
    assert not list(tmp_path.iterdir())


def test_statistics_describe_the_generated_flows(yaqui_file):
    options = {"realizations": 4, "years": 10, "seed": 2}
    table = flow_statistics(yaqui_file, **options)
    row = table.query("statistic == 'mean' and scale == 'annual' and site == 'novillo'").iloc[0]
    assert row.generated == pytest.approx(12 * generate(yaqui_file, **options).novillo.mean())
    assert row.observed == pytest.approx(12 * pd.read_csv(yaqui_file).novillo.mean())
