import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from conjunct import LinearRule, PiecewiseRule
from conjunct.reporting import words
from conjunct.reporting.picks import Pick
from conjunct.reporting.sections.answer import cost

quick = settings(derandomize=True, deadline=None, max_examples=60)


def plain(text):
    return " ".join(text.split()).replace("\N{MINUS SIGN}", "-")


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (1542.4, "1,540"),
        (999.7, "1,000"),
        (12.04, "12"),
        (0.456, "0.46"),
        (-3e-9, "0"),
        (-27.26, "-27.3"),
        (float("nan"), "n/a"),
        (None, "n/a"),
    ],
)
def test_amounts_are_rounded_as_people_say_them(value, said):
    assert plain(words.amount(value)) == said


@quick
@given(st.floats(-1e13, 1e13))
def test_an_amount_stays_within_half_a_percent(value):
    said = float(plain(words.amount(value)).replace(",", ""))
    assert said == pytest.approx(value, rel=0.00501, abs=0.00501)


def test_money_and_ranges_say_their_unit_once():
    assert plain(words.money(-823_456_789, "MXN")) == "-823 million MXN"
    assert plain(words.money(4321, "USD")) == "4,320 USD"
    assert plain(words.span(words.percent(0.2), words.percent(1.1))) == "20 to 110 %"


def test_a_linear_rule_reads_as_an_instruction():
    assert plain(words.rule_in_words(LinearRule(0.47, 990), 1650)) == (
        "Each year, allow up to 990 hm³ plus 47 % of the water stored above 1,650 hm³."
    )
    assert "whatever is stored" in words.rule_in_words(LinearRule(0, 990), 0)
    straight = PiecewiseRule(0.47, 990, 100, 0.47, 200, 0.47)
    assert words.rule_in_words(straight, 0) == words.rule_in_words(LinearRule(0.47, 990), 0)


@quick
@given(st.integers(0, 39), st.integers(0, 99), st.integers(0, 200), st.integers(60, 700))
def test_following_the_words_of_a_piecewise_rule_gives_its_limit(drought, wet, bend, stored):
    rule = PiecewiseRule(0.4, 150, bend, drought / 100, bend + 90, wet / 100)
    said = plain(words.rule_in_words(rule, 60))
    base, reserve, first, low, second, high, third = map(float, re.findall(r"\d+\.?\d*", said))
    parts = min(stored, low) - reserve, min(max(stored, low), high) - low, max(stored - high, 0)
    followed = base + (first * parts[0] + second * parts[1] + third * parts[2]) / 100
    assert followed == pytest.approx(rule(stored - 60), abs=0.51)


def test_a_cost_is_the_gap_to_the_best_on_each_count():
    names = "sus", "ivul", "spill_hm3", "pumping_hm3", "profit"
    steady, tight = (
        Pick(0, "", None, dict(zip(names, scores, strict=True)))
        for scores in ((1, 0.9, 500, 400, 8e6), (0.7, 0.3, 200, 400, 5e6))
    )
    assert plain(cost(steady, [steady, tight], "USD")).endswith("it spills 300 hm³ more a year.")
    assert plain(cost(tight, [steady, tight], "USD")).endswith(
        "it irrigates 30 % of the land in the worst year instead of 90 % and gives up "
        "3 million USD in yearly profit."
    )
