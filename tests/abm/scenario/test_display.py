"""Values as people see and type them."""

import pytest

from abm.scenario.display import US, Display, unit_of
from streamflow.errors import InputError


def test_us_units_are_shown_and_metric_ones_left_alone():
    us = Display("us")
    assert us.text(520, "hm3") == "421,571 acre-feet"
    assert us.text(0.1, "per_m3", ".2f") == "123.35 per acre-foot"
    assert us.text(1, "m3_s", ".2f") == "35.31 cfs"
    assert us.text(2, "ds_m") == "2 dS/m"
    assert Display().text(520, unit_of("intercept")) == "520 hm3"
    assert [us.metric(us.value(3, unit), unit) for unit in US] == pytest.approx([3] * len(US))


@pytest.mark.parametrize(
    ("system", "typed", "hm3"),
    [
        ("metric", "190", 190),
        ("metric", -1.5e2, -150),
        ("metric", "100 TAF", 123.348),
        ("us", "100,000", 123.348),
        ("us", "1e5 acre-feet", 123.348),
        ("us", "190hm3", 190),
    ],
)
def test_a_typed_volume(system, typed, hm3):
    assert Display(system).volume_hm3(typed) == pytest.approx(hm3, abs=1e-3)


@pytest.mark.parametrize("typed", ["", "nan", "1e999", "af", "5 cfs", "2,500", "1,5", "1 2"])
def test_what_is_no_volume_is_refused(typed):
    with pytest.raises(InputError, match="is not a volume"):
        Display().volume_hm3(typed)
