"""The view in a real browser."""

import re

import pytest
from playwright.sync_api import TimeoutError as WaitedTooLong
from playwright.sync_api import expect

import conjunct
from tests.browser import visit
from tests.conjunct.viewer.serving import served

MARKUP = "<b id=made>{{7*7}}</b>"


@pytest.fixture(scope="module")
def basin(tmp_path_factory):
    """The starter basin on three years, with markup in its title, its note and a rule's name."""
    folder = conjunct.init(tmp_path_factory.mktemp("basin"))
    text = (folder / "scenario.toml").read_text(encoding="utf-8")
    for old, new in {
        r"(?m)^first_year = \d+": "first_year = 2001",
        r"(?m)^last_year = \d+": "last_year = 2003",
        "An invented valley": f"Oviáchic {MARKUP}",
        "no river was measured.": MARKUP,
        "generous =": f'"{MARKUP}" =',
    }.items():
        text, count = re.subn(old, new, text)
        assert count == 1
    (folder / "scenario.toml").write_text(text, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def url(browser, basin):
    with served(f"view({str(basin)!r}, port=0, open_browser=False)") as url:
        yield url


@pytest.fixture
def page(browser, url):
    with visit(browser, url) as tab:
        expect(tab.page.locator("#headline")).to_contain_text("Ready to start")
        yield tab.page


def press(page, name):
    page.get_by_role("button", name=name).click()


def choose(page, label, option):
    """A redraw can close the menu as it opens; then open it again, as a user would."""
    for patience_ms in (3_000, 10_000, None):
        page.locator(".v-select", has_text=label).click()
        try:
            return page.get_by_role("option", name=option).click(timeout=patience_ms)
        except WaitedTooLong:
            if patience_ms is None:
                raise


def enter(page, label, text):
    page.get_by_label(label).fill(text)
    page.get_by_label(label).press("Enter")


def test_a_run_is_drawn_to_its_end_with_the_values_of_simulate(page, basin):
    truth = conjunct.simulate(basin, "steady")
    headline, storage = page.locator("#headline"), page.locator("#basin .storage")
    expect(storage).to_have_text("350 of 520 hm³")
    first_map = page.locator("#map image").get_attribute("href")

    press(page, "Step")
    expect(headline).to_contain_text("October 2000 month 1 of 36")
    expect(storage).to_have_text(f"{truth.reservoirs['storage_end_hm3'][0]:.0f} of 520 hm³")
    largest = truth.crops[truth.crops["water_year"] == 2001]["planted_ha"].max()
    expect(page.locator("#crops")).to_contain_text(f"{largest:,.0f} ha")
    expect(page.locator("#limits")).to_contain_text("The rule allows no more river water: 190 hm³")

    press(page, "A year")
    press(page, "Step")
    expect(headline).to_contain_text("September 2001")
    press(page, "▶")
    expect(headline).to_contain_text("The run has ended")
    expect(page.get_by_role("button", name="Step")).to_be_disabled()
    for score in ("sus", "sc"):
        expect(page.locator(f"#{score}")).to_have_text(f"{truth.summary[score]:.2f}")
    for drawn in (
        "#map image",
        "#basin .water",
        "#chart-storage path.months",
        "#chart-land path.bars",
    ):
        box = page.locator(drawn).bounding_box()
        assert box["width"] > 100 and box["height"] > 10
    expect(page.locator("#map image")).not_to_have_attribute("href", first_map)
    press(page, "Drawdown")
    expect(page.locator("#map")).to_contain_text("Fall of the water table")


def test_settings_outlive_a_reset_and_names_stay_text(page):
    headline, run = page.locator("#headline"), page.locator("#run")
    choose(page, "Named rule", MARKUP)
    expect(run).to_contain_text(f"Rule {MARKUP}: each year the farms may take up to 200 hm³ + 0.9")
    expect(page.get_by_label("Slope")).to_have_value("0.9")
    expect(page.locator(".v-toolbar__title")).to_have_text(f"Oviáchic {MARKUP}")
    expect(page.locator(".note")).to_have_text(f"The inflow is invented; {MARKUP}")
    assert page.locator("#made").count() == 0

    page.locator(".number [role=slider]").last.press("ArrowRight")
    expect(run).to_contain_text("201 hm³")
    enter(page, "Intercept", "1,500")
    expect(page.get_by_text("Write it as 0.5 or 1500")).to_be_visible()
    enter(page, "Intercept", "412.345")  # past the slider's end, and between its stops
    # The controls below move up as the message goes, and a click on the way would miss.
    expect(run).to_contain_text("412.345 hm³")
    expect(page.get_by_text("Write it as 0.5 or 1500")).to_have_count(0)
    choose(page, "Flows", "Synthetic")
    expect(run).to_contain_text("from seed 0")
    press(page, "▶")
    expect(headline).to_contain_text(re.compile(r"month \d+ of 360"))
    page.get_by_label("Seed").fill("7")
    page.wait_for_timeout(1000)  # typed text must outlast the steps of Play
    page.get_by_label("Seed").press("Enter")
    expect(headline).to_contain_text("You changed the settings")

    press(page, "Reset")
    expect(headline).to_contain_text("Ready to start")
    expect(run).to_contain_text(re.compile(r"412\.345 hm³ \+ 0\.9 .*from seed 7", re.DOTALL))
    expect(page.get_by_label("Intercept")).to_have_value("412.345")
    press(page, "Step")
    expect(headline).to_contain_text("month 1 of 360")
