"""What plain mf6 runs, `--aquifer mf6` runs to the same heads."""

import re
import shutil
import subprocess

import flopy
import numpy as np
import pytest

from abm.aquifer import run_folder
from abm.aquifer.modflow.deck import deck_from_folder
from tests.abm.aquifer.small_models import block, edited, option, package, write
from tests.paths import SHARED

PUBLIC = SHARED / "data" / "modflow_public"
QUICK = (
    "freyberg",
    "test001e_UZF_3lay",
    "test003_gwftri_disv",
    "test005_advgw_tidal",
    "test006_2models_mvr",
    "test006_gwf3",
)
pytestmark = pytest.mark.filterwarnings("ignore:The simulation has several models")


def last_heads_of_plain_mf6(program, folder):
    """Run in place, with nothing changed but the first model's output requests."""
    model = re.search(r"(?im)^\s*gwf6\s+(\S+)", (folder / "mfsim.nam").read_text())[1]
    names = re.sub(r"(?im)^\s*(oc|obs)6.*$", "", (folder / model).read_text())
    (folder / model).write_text(re.sub(r"(?i)end packages", "OC6 x.oc\nEND packages", names))
    saved = block("options", "HEAD FILEOUT x.hds") + block("period 1", "SAVE HEAD LAST")
    (folder / "x.oc").write_text(saved)
    subprocess.run([program], cwd=folder, check=True, capture_output=True)
    with flopy.utils.HeadFile(folder / "x.hds") as file:
        heads = file.get_data()
    return np.where(abs(heads) > 1e29, np.nan, heads)


def assert_as_plain(program, folder):
    ours = run_folder(folder, "mf6").heads[-1]
    np.testing.assert_array_equal(ours, last_heads_of_plain_mf6(program, folder))


@pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public models are not in the repository")
@pytest.mark.parametrize("name", QUICK)
def test_public_models(name, tmp_path, mf6):
    folder = shutil.copytree(PUBLIC / name, tmp_path / name, copy_function=shutil.copyfile)
    folder.chmod(0o700)
    assert_as_plain(mf6, folder)


def test_a_mover_and_a_table_that_opens_a_file(tmp_path, mf6):
    reach = "1 1 1 3 100 5 0.001 14 1 0.1 0.03 0 1 0"
    creek = block("options", "MOVER") + block("dimensions", "NREACHES 1")
    creek += block("packagedata", reach) + block("crosssections", "1 TAB6 FILEIN shape.tab")
    creek += block("connectiondata", "1") + block("period 1", "1 inflow 0.1")
    mover = block("dimensions", "MAXMVR 1", "MAXPACKAGES 2") + block("packages", "WEL-1", "SFR-1")
    table = block("dimensions", "NROW 2", "NCOL 2") + block("table", "OPEN/CLOSE shape.txt")
    write(
        tmp_path,
        option("m.wel", "MOVER"),
        *package("sfr", creek),
        *package("mvr", block("options") + mover + block("period 1", "WEL-1 1 SFR-1 1 FACTOR 1")),
        ("shape.tab", "", table),
        ("shape.txt", "", "0 0\n1 0\n"),
    )
    assert_as_plain(mf6, tmp_path)


def test_adaptive_time_steps(tmp_path, mf6):
    steps = block("dimensions", "MAXATS 1") + block("perioddata", "2 1 0.1 5 2 2")
    write(tmp_path, option("m.tdis", "ATS6 FILEIN m.ats"), ("m.ats", "", steps))
    wells = run_folder(tmp_path, "mf6").budget.query("package == 'WEL'")
    assert wells["mean_rate_out"].tolist() == pytest.approx([50] * 3)
    assert_as_plain(mf6, tmp_path)


def test_a_second_model_keeps_its_output(tmp_path, mf6):
    saved = block("options", "HEAD FILEOUT n.hds") + block("period 1", "SAVE HEAD ALL")
    write(
        tmp_path,
        ("mfsim.nam", "GWF6 m.nam m", "GWF6 m.nam m\n GWF6 n.nam n"),
        ("mfsim.nam", "m.ims m", "m.ims m n"),
        (
            "n.nam",
            "",
            block("packages", *(f"{k}6 n.{k}" for k in ("dis", "ic", "npf", "sto", "oc"))),
        ),
        ("n.oc", "", saved),
        *((f"n.{k}", "", edited()[f"m.{k}"].decode()) for k in ("dis", "ic", "npf", "sto")),
    )
    assert_as_plain(mf6, tmp_path)


def test_files_outside_the_folder_are_read_and_never_written(tmp_path, mf6):
    write(
        tmp_path / "model",
        ("m.wel", "2 2 3 -50", "OPEN/CLOSE ../wells.txt"),
        option("m.wel", "OBS6 FILEIN m.obs"),
        ("m.obs", "", block("continuous FILEOUT ../seen.csv", "q WEL 2 2 3")),
        ("../wells.txt", "", "2 2 3 -50\n"),
    )
    run_folder(tmp_path / "model", "mf6")
    assert {path.name for path in tmp_path.iterdir()} == {"model", "wells.txt"}
    assert_as_plain(mf6, tmp_path / "model")


def test_a_copy_has_the_users_own_bytes(tmp_path):
    edits = [
        ("m.wel", "2 2 3 -50", "# deep\r\n\tOPEN/CLOSE in/w.txt"),
        ("in/w.txt", "", "2 2 3 -5"),
    ]
    deck_from_folder(write(tmp_path / "model", *edits)).write(tmp_path / "copy")
    files = (path for path in (tmp_path / "copy").rglob("*") if path.is_file())
    copied = {path.relative_to(tmp_path / "copy").as_posix(): path.read_bytes() for path in files}
    assert copied == edited(*edits)
