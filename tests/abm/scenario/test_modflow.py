"""The user's MODFLOW folder is read into the scenario, and left as it was."""

import subprocess
import sys

import pytest

from abm.scenario import from_json, load_scenario, to_json
from abm.scenario.reading import modflow
from conjunct.commands.check import check
from conjunct.commands.init import init
from streamflow.errors import InputNotice
from tests.abm.aquifer.small_models import option, write
from tests.paths import ROOT

INPUTS = {
    "mfsim.nam": b"BEGIN timing\n TDIS6 time.tdis\nEND timing\n"
    b"BEGIN models\n gwf6 'my model.nam' valley\n# gwf6 old.nam old\nEND models\n"
    b"BEGIN solutiongroup 1\r\n IMS6 solver.ims valley\r\nEND solutiongroup\n",
    "time.tdis": b"",
    "solver.ims": b"",
    "my model.nam": b"BEGIN options\n LIST valley.lst\nEND options\n"
    b"BEGIN packages\n DIS6 valley.dis\n WEL6 valley.wel wel\n OC6 valley.oc\nEND packages\n",
    "valley.dis": b"BEGIN griddata\n top\n"
    b" OPEN/CLOSE '.\\arrays\\top.bin' (BINARY) # not OPEN/CLOSE old.txt\nEND griddata\n",
    "arrays/top.bin": bytes(range(256)),
    "valley.wel": b"BEGIN options\n TS6 FILEIN rates.ts\nEND options\n",
    "rates.ts": b"# a\xf1o\n",
    "valley.oc": b"HEAD FILEOUT valley.hds\n",
}
OUTPUTS = {"valley.hds": b"heads", "valley.lst": b"listing", "old.nam": b""}


@pytest.fixture
def folder(basin):
    folder = basin.folder.parent / "model"
    (folder / "arrays").mkdir(parents=True)
    for name, content in (INPUTS | OUTPUTS).items():
        (folder / name).write_bytes(content)
    basin.cut("[[aquifer.layers]]", "# Alternatives")
    basin.edit('grid = "grid.csv"', 'modflow = "../model"')
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_only_the_inputs_are_read_and_nothing_is_written(basin, folder):
    scenario = basin.load()
    assert scenario.aquifer.modflow == INPUTS
    assert from_json(to_json(scenario)) == scenario
    assert contents(folder) == INPUTS | OUTPUTS


def test_a_copy_takes_the_model_with_it(basin, folder, tmp_path):
    copy = init(tmp_path / "elsewhere" / "copy", source=basin.folder)
    assert contents(copy / "model") == INPUTS
    assert load_scenario(copy) == basin.load()


def test_files_named_on_windows_are_found_in_any_case(basin, folder):
    (folder / "valley.dis").rename(folder / "Valley.DIS")
    assert basin.load().aquifer.modflow == INPUTS


def test_every_missing_file_is_named(basin, folder):
    (folder / "rates.ts").unlink()
    (folder / "time.tdis").write_text("BEGIN options\nATS6 FILEIN ../steps.ats\nEND options")
    outside, missing = basin.problems()
    assert "time.tdis reads ../steps.ats, which is not a path within model" in outside
    assert "valley.wel reads rates.ts" in missing


def test_a_folder_with_no_simulation(basin, folder):
    (folder / "mfsim.nam").unlink()
    (problem,) = basin.problems()
    assert "has no mfsim.nam" in problem


def test_a_model_past_the_size_limit(basin, folder, monkeypatch):
    monkeypatch.setattr(modflow, "MAX_MODFLOW_BYTES", sum(map(len, INPUTS.values())) - 1)
    (problem,) = basin.problems()
    assert "passes the limit" in problem


def test_a_model_and_a_grid_contradict(basin, folder):
    basin.edit('cells = "', 'grid = "grid.csv"\ncells = "')
    (problem,) = basin.problems()
    assert "both a modflow folder and layers or a grid" in problem


def test_loading_a_model_does_not_import_flopy(basin, folder):
    code = (
        "import sys, abm.scenario as s; s.load_scenario(sys.argv[1]); print('flopy' in sys.modules)"
    )
    done = subprocess.run([sys.executable, "-c", code, basin.folder], capture_output=True, cwd=ROOT)
    assert done.stdout.strip() == b"False", done.stderr


def test_check_says_that_the_default_engine_will_refuse_a_model(tmp_path):
    basin = init(tmp_path / "basin", small=True)
    write(basin / "model", option("m.npf", "XT3D"))
    cells = ["well,well_field", "module,district", "reach,canal"]
    rows = ["kind,name,layer,row,column", *(f"{cell},1,1,2" for cell in cells)]
    (basin / "cells.csv").write_text("\n".join(rows))
    with (basin / "scenario.toml").open("a") as file:
        file.write('[aquifer]\nmodflow = "model"\ncells = "cells.csv"\n')
    with pytest.warns(InputNotice) as told:
        check(basin)
    assert any("XT3D" in str(n.message) and "--aquifer response" in str(n.message) for n in told)
