import io
import shutil

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from conjunct.reporting.canvas import BLUE, GREEN, SKY, VERMILION
from tests.browser import chromium, visit
from tests.conjunct.reporting.conftest import FORMULA, NOTE, TITLE

RULES = BLUE, GREEN, VERMILION
NO_LEGEND = {"score_ranges", "foresight", "histograms", "hypervolume"}
COLOURS = dict.fromkeys(("front", "front_rules", "rule_shapes", "time_series", "foresight"), RULES)
COLOURS |= dict.fromkeys(("score_ranges", "percentile_fronts", "histograms", "groundwater"), RULES)
COLOURS |= dict.fromkeys(("cutoff_sensitivity", "weight_sensitivity"), RULES)
COLOURS |= dict.fromkeys(("flow_statistics", "flow_correlations", "droughts"), (SKY, VERMILION))
COLOURS |= dict.fromkeys(("hypervolume", "inflow"), (BLUE,))


@pytest.fixture(scope="module")
def tab(study, tmp_path_factory):
    """The page alone in a folder, as it arrives by mail."""
    alone = tmp_path_factory.mktemp("mail") / "report.html"
    shutil.copy(study.folder / "report.html", alone)
    with chromium() as browser, visit(browser, alone.as_uri(), 1000, 900) as tab:
        yield tab
        assert {url for url in tab.requests if not url.startswith("data:")} == {alone.as_uri()}


def test_every_plot_is_drawn_with_its_data(tab):
    screen = Image.open(io.BytesIO(tab.page.screenshot(full_page=True))).convert("RGB")
    places = tab.page.evaluate(
        """() => [...document.querySelectorAll("figure img")].map(img => [
            img.parentElement.id.replace("figure-", ""), img.x, img.y, img.width, img.height])"""
    )
    assert {name for name, *_ in places} == set(COLOURS)
    for name, x, y, width, height in places:
        top = y if name in NO_LEGEND else y + 50
        below_legend = np.asarray(screen.crop((x, top, x + width, y + height)), dtype=int)
        for colour in COLOURS[name]:
            near = np.abs(below_legend - 255 * np.array(to_rgb(colour))).max(axis=2) < 40
            assert near.sum() > 5, f"{name} shows no {colour}"


def test_the_answer_is_on_the_first_screen(tab, study):
    cards = tab.page.locator("article")
    titles = ["Most sustainable", "Compromise", "Least spilling"]
    assert cards.locator("h3").all_inner_texts() == titles
    assert f"{study.pareto['sus'].max():.2f}" in cards.first.locator("dd").all_inner_texts()
    box = cards.last.bounding_box()
    assert box["y"] + box["height"] < 900


def test_names_stay_text(tab):
    assert tab.page.title().startswith(TITLE)
    assert tab.page.locator(".note").inner_text() == NOTE
    assert tab.page.get_by_role("rowheader", name=FORMULA).first.is_visible()
    assert tab.page.locator("script, b, i").count() == 0


def test_links_lead_to_sections_and_folded_tables_open(tab, study):
    for link in tab.page.locator("nav a").all():
        heading = tab.page.locator(f"{link.get_attribute('href')} h2")
        assert heading.inner_text() == link.inner_text()
    folded = tab.page.locator("details", has_text="Every rule on the front")
    assert folded.locator("tbody tr:visible").count() == 0
    folded.locator("summary").click()
    assert folded.locator("tbody tr:visible").count() == len(study.pareto)
    tab.page.reload()
    tab.page.evaluate("scrollTo(0, 0)")


def test_the_page_fits_a_phone(tab):
    tab.page.set_viewport_size({"width": 380, "height": 800})
    width = tab.page.evaluate("document.documentElement.scrollWidth")
    tab.page.set_viewport_size({"width": 1000, "height": 900})
    assert width <= 380
