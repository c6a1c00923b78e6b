import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from streamflow.bootstrap import Bootstrap
from streamflow.errors import InputError
from streamflow.record import FlowRecord


def random_record(seed=0, years=12, sites=2):
    volumes = np.random.default_rng(seed).gamma(0.7, 50, (years, 12, sites))
    return FlowRecord(tuple("abcd"[:sites]), volumes, 1990)


def month_by_month(flows, order):
    """The method for one site, written the slow way."""
    mean, std = flows.mean(axis=0), flows.std(axis=0)
    z = [0.0, *((flows - mean) / std).ravel()]
    years = range(len(flows))
    lag1 = [np.mean([z[12 * y + m + 1] * z[12 * y + m] for y in years]) for m in range(12)]
    state, result = 0.0, []
    for y in order:
        for m in range(12):
            state = lag1[m] * state + z[12 * y + m + 1] - lag1[m] * z[12 * y + m]
            result.append(mean[m] + std[m] * state)
    return np.reshape(result, (-1, 12))


def test_a_realization_equals_the_method_done_month_by_month(yaqui):
    bootstrap = Bootstrap(yaqui)
    order = bootstrap.draw(3, 7, 30)
    realization = bootstrap.realization(3, 7, 30)
    for site in range(3):
        expected = month_by_month(yaqui.volumes_hm3[..., site], order)[4:].clip(min=0)
        assert realization.volumes_hm3[..., site] == pytest.approx(expected, abs=1e-9)
    assert (realization.first_year, realization.years) == (2024, 30)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 1000), st.integers(5, 15), st.integers(1, 4))
def test_residuals_in_their_own_order_rebuild_the_record(seed, years, sites):
    record = random_record(seed, years, sites)
    rebuilt = Bootstrap(record).rebuild(np.arange(years))
    np.testing.assert_allclose(rebuilt, record.volumes_hm3, atol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 2**70), st.integers(0, 500), st.integers(1, 20), st.integers(1, 6))
def test_a_realization_depends_on_seed_and_k_alone_and_extends(seed, k, years, block_years):
    used = Bootstrap(random_record(), block_years)
    used.realization(seed, k + 1, 9)
    longer = used.realization(seed, k, years + 13).volumes_hm3
    shorter = Bootstrap(random_record(), block_years).realization(seed, k, years).volumes_hm3
    assert np.array_equal(longer[:years], shorter)


def test_seeds_and_realizations_do_not_share_draws(yaqui):
    bootstrap = Bootstrap(yaqui)
    assert len({tuple(bootstrap.draw(s, k, 30)) for s in range(6) for k in range(6)}) == 36


def test_blocks_overlap_and_only_wrapping_draws_the_ends_evenly():
    record = random_record(years=10)
    plain = Bootstrap(record).draw(0, 0, 4996)
    assert (np.diff(plain.reshape(-1, 4)) == 1).all()
    assert np.bincount(plain) / len(plain) * 28 == pytest.approx(
        [1, 2, 3, 4, 4, 4, 4, 3, 2, 1], abs=0.25
    )
    wrapped = Bootstrap(record, wrap=True).draw(0, 0, 4996)
    assert np.bincount(wrapped) / len(wrapped) == pytest.approx(np.full(10, 0.1), abs=0.01)


def test_months_with_no_variance_stay_exactly_as_they_are():
    record = random_record()
    record.volumes_hm3[:, 3] = 0.0
    record.volumes_hm3[:, 7, 0] = 0.1
    volumes = Bootstrap(record).realization(0, 0, 50).volumes_hm3
    assert (volumes[:, 3] == 0).all() and (volumes[:, 7, 0] == 0.1).all()
    assert np.isfinite(volumes).all()


def test_only_sites_that_never_were_negative_are_clipped():
    record = random_record()
    record.volumes_hm3[0, 5, 1] = -0.01
    bootstrap = Bootstrap(record)
    raw, clipped = bootstrap.unclipped(0, 0, 500), bootstrap.realization(0, 0, 500).volumes_hm3
    assert raw[..., 0].min() < 0 == clipped[..., 0].min()
    assert np.array_equal(raw[..., 1], clipped[..., 1]) and clipped[..., 1].min() < -0.01


def test_a_short_record_is_refused_with_its_dates():
    with pytest.raises(InputError, match=r"1989-10 to 1993-09.*at least 5"):
        Bootstrap(random_record(years=4))


@pytest.mark.parametrize("draw", [(-1, 0, 5), (0.5, 0, 5), (0, -1, 5), (0, 0, 0), (0, 0, 10**9)])
def test_bad_seeds_and_counts_are_refused(draw):
    with pytest.raises(InputError):
        Bootstrap(random_record()).realization(*draw)


def test_between_cuts_water_years_and_names_those_it_lacks(yaqui):
    frame = yaqui.between(1986, 2005).to_frame()
    assert (str(frame.index[0]), str(frame.index[-1])) == ("1985-10", "2005-09")
    assert frame.equals(yaqui.to_frame().loc["1985-10":"2005-09"])
    with pytest.raises(InputError, match=r"1960 to 2005.*1970-10 to 2023-09"):
        yaqui.between(1960, 2005)
