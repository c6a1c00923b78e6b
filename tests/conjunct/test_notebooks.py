"""What scenarios and results show of themselves, and the example notebook."""

import base64
import os
from importlib.resources import files

import nbformat
import pytest
from IPython.core.completer import IPCompleter, provisionalcompleter
from nbclient import NotebookClient

import conjunct
from tests.paths import ROOT

MARKUP = "<b id=made>"


@pytest.fixture(scope="module")
def results():
    changes = {"inflows.first_year": 2001, "inflows.last_year": 2002, "inflows.note": MARKUP}
    return conjunct.simulate(conjunct.load_scenario("small", set=changes))


def test_the_example_notebook_runs_and_shows_its_figures_without_a_magic(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "first_study.ipynb", as_version=4)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "IPYTHONDIR": str(tmp_path)}
    NotebookClient(notebook, timeout=600).execute(cwd=tmp_path, env=environment)
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        assert "%" not in cell.source
        [output] = cell.outputs
        if ".plot(" in cell.source:
            assert base64.b64decode(output.data["image/png"]).startswith(b"\x89PNG")
        else:
            assert "<table" in output.data["text/html"] and len(output.data["text/plain"]) < 1500


def test_a_large_scenario_and_its_parts_print_briefly():
    yaqui = conjunct.load_scenario("yaqui")
    assert "220,000 ha" in str(yaqui) and yaqui.inflows.note in repr(yaqui)
    assert max(len(repr(part)) for part in (yaqui, yaqui.aquifer, yaqui.inflows)) < 1500
    assert "50,000 acres" in repr(conjunct.load_scenario("small_us"))


def test_summaries_give_the_scores_and_keep_names_as_text(results):
    assert f"SUS {results.summary['sus']:.3f}" in repr(results) and "annual (2)" in repr(results)
    for html in (results._repr_html_(), results.scenario._repr_html_()):
        assert MARKUP not in html and "&lt;b id=made&gt;" in html


@pytest.mark.parametrize("stored", sorted((ROOT / "tests" / "stored").glob("**/summary.json")))
def test_results_of_an_older_format_show_themselves(stored):
    results = conjunct.load_results(stored.parent)
    assert all(name in repr(results) for name in results.tables)
    assert results.plot().axes


@pytest.mark.parametrize("typed", ["results.ann", "results['ann"])
def test_tab_completes_a_table(results, typed):
    from IPython.core.interactiveshell import InteractiveShell

    completer = IPCompleter(InteractiveShell(), namespace={"results": results})
    with provisionalcompleter():
        assert "annual" in [found.text for found in completer.completions(typed, len(typed))]


def test_a_figure_that_is_not_there_is_explained(results):
    with pytest.raises(conjunct.InputError, match=r"no figure 'crop'.*crops"):
        results.plot("crop")
    with pytest.raises(conjunct.InputError, match="nothing for the figure front"):
        results.plot("front")


@pytest.mark.parametrize("package", ["conjunct", "optim", "abm", "streamflow"])
def test_the_packages_are_marked_as_typed(package):
    assert (files(package) / "py.typed").is_file()
