import os
import subprocess
import sys

import pytest

from tests.paths import ROOT


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    line = [sys.executable, *arguments]
    return subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)


@pytest.mark.parametrize("file", ["streamflow.py", "abm/__init__.py", "optim.py"])
def test_the_file_to_rename_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("import conjunct\nconjunct.optimize('starter')\n")
    last = python(tmp_path, "-c", "import conjunct; conjunct.optimize").stderr.splitlines()[-1]
    assert str(tmp_path / file.split("/")[0]) in last
    assert "Rename it" in last


def test_python_m_names_it_too(tmp_path):
    (tmp_path / "streamflow.py").touch()
    assert "my_streamflow.py" in python(tmp_path, "-m", "conjunct", "--version").stderr


def test_a_script_that_needs_no_search_may_be_called_optim_beside_a_folder_of_data(tmp_path):
    (tmp_path / "streamflow").mkdir()
    (tmp_path / "optim.py").write_text(
        "import conjunct\nprint(conjunct.load_scenario('starter').name)"
    )
    assert python(tmp_path, "optim.py").stdout == "starter\n"
