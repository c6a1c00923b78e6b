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
    with visit(browser, url, height=900) as tab:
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
    expect(page.locator("#basin h3")).to_contain_text("flows in water year 2001")
    first = truth.annual.iloc[0]
    expect(page.locator("#basin .release")).to_have_text(f"Release {first.allocation_hm3:.0f}")
    expect(page.locator("#planted")).to_have_text(f"{first.planted_ha:,.0f} ha of crops")
    press(page, "▶")
    expect(headline).to_contain_text("The run has ended")
    for chart in ("storage", "supply", "land", "groundwater"):
        expect(page.locator(f"#chart-{chart}")).to_be_in_viewport(ratio=1)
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

    enter(page, "Intercept", "20")
    enter(page, "Inflow share", "0.1")
    enter(page, "Well cap", "-1")
    expect(page.get_by_text("Give 0 or more, or leave it blank")).to_be_visible()
    enter(page, "Well cap", "5")
    expect(page.get_by_text("Give 0 or more")).to_have_count(0)
    press(page, "Reset")
    expect(page.locator("#ghost")).to_contain_text("on the same flows, under the rule steady")
    expect(page.locator("#ghost-sus")).to_contain_text(f"{truth.summary['sus']:.2f} after 3 years")
    assert page.locator("#chart-storage path.ghost").bounding_box()["width"] > 100
    press(page, "Step")
    rule = conjunct.LinearRule(0, 20, inflow_share=0.1, pumping_cap_hm3=5)
    dry = conjunct.simulate(basin, rule).annual.iloc[0]
    assert dry.planted_ha < first.planted_ha / 2
    expect(page.locator("#planted")).to_have_text(f"{dry.planted_ha:,.0f} ha of crops")
    expect(page.locator("#pumping")).to_have_text("From wells 5")


def test_a_phone_opens_on_the_run_with_play_within_reach(browser, url):
    with visit(browser, url, 390, 800) as tab:
        page = tab.page
        expect(page.get_by_label("Slope")).to_be_hidden()
        page.locator("#more-charts").scroll_into_view_if_needed()
        expect(page.get_by_role("button", name="▶")).to_be_in_viewport(ratio=1)
        press(page, "Step")
        expect(page.locator("#headline")).to_contain_text("month 1 of 36")
        assert page.locator(".conjunct").evaluate("page => page.scrollWidth") <= 390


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
