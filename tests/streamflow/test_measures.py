import pytest

from streamflow.errors import InputError
from streamflow.measures import factor, match_key, split_unit

KEYS = """
    capacity_hm3 capacity_m3_s area_ha full_area_km2 lift_m jan_mm yield_t_ha price_per_t
    salinity_ds_m specific_capacity_m2_day instream_flow_hm3 min_flow_m3_s ky
"""


# The figures are those of NIST Special Publication 811, for the international foot.
@pytest.mark.parametrize(
    ("source", "target", "expected"),
    [
        ("af", "m3", 1233.482),
        ("acre_ft", "af", 1),
        ("taf", "hm3", 1.233482),
        ("acres", "ha", 0.4046856),
        ("mi2", "km2", 2.589988),
        ("in", "mm", 25.4),
        ("mi", "km", 1.609344),
        ("cfs", "m3/s", 0.02831685),
        ("gpm", "l_s", 0.0630902),
        ("mgd", "m3_day", 3785.412),
        ("gpm_ft", "m2_day", 17.88387),
        ("ft_day", "m_day", 0.3048),
        ("lb_per_acre", "kg_ha", 1.120851),
        ("per_short_ton", "per_t", 1 / 0.9071847),
        ("per_mwh", "per_kwh", 0.001),
        ("us_cm", "ds_m", 0.001),
    ],
)
def test_factors(source, target, expected):
    assert factor(source, target) == pytest.approx(expected, rel=2e-6)


def test_a_rate_becomes_a_volume_only_over_some_days():
    assert factor("m3_s", "hm3", days=31) == pytest.approx(2.6784)
    assert factor("af", "cfs", days=1) == pytest.approx(43_560 / 86_400)
    for source, days in (("cfs", None), ("acres", 30)):
        with pytest.raises(InputError, match="cannot be converted"):
            factor(source, "hm3", days=days)


def test_a_bushel_needs_its_weight():
    assert factor("bu_acre", "t_ha", bushel_kg=27.2155) == pytest.approx(0.06725, rel=1e-4)
    assert factor("per_bu", "per_t", bushel_kg=25) == pytest.approx(40)
    with pytest.raises(InputError, match="bushel"):
        factor("bu_acre", "t_ha")


@pytest.mark.parametrize(
    ("written", "key"),
    [
        ("capacity_af", "capacity_hm3"),
        ("Capacity (acre-feet)", "capacity_hm3"),
        ("capacity_cfs", "capacity_m3_s"),
        ("instream_flow_cfs", "instream_flow_hm3"),
        ("min_flow_l/s", "min_flow_m3_s"),
        ("full_area_acres", "full_area_km2"),
        ("jan_in", "jan_mm"),
        ("yield_bu_per_acre", "yield_t_ha"),
        ("price_per_cwt", "price_per_t"),
        ("specific_capacity_gpm_ft", "specific_capacity_m2_day"),
        ("lift_acres", None),
        ("salinity_ds_ft", None),
        ("price_per_ton", None),
        ("ky", None),
    ],
)
def test_a_key_in_another_unit_finds_its_own(written, key):
    match = match_key(written, KEYS.split())
    assert (match and match.key) == key


def test_the_longest_unit_is_split_off():
    assert split_unit("min_flow_m3_s") == ("min_flow", "m3_s")
    assert split_unit("salt_slope_pct_per_ds_m") == ("salt_slope_pct", "per_ds_m")
    assert split_unit("slope") == ("slope", "")
