import numpy as np
import pytest

from streamflow.bootstrap import Bootstrap
from streamflow.droughts import droughts
from streamflow.record import FlowRecord
from streamflow.statistics import compare

TWO_SITES = np.array([[8, 9, 12, 5, 7], [15, 18, 10, 25, 19]]).T


def pick(table, **labels):
    for column, label in labels.items():
        table = table[table[column] == label]
    assert len(table)
    return table


def test_droughts_worked_by_hand():
    assert droughts(TWO_SITES, np.array([10, 20])) == (2, 1.5, 10, 7)
    assert droughts(TWO_SITES, np.array([5, 20])) == (0, 0, 0, 0)
    assert droughts(TWO_SITES, np.array([20, 30])) == (5, 5, 122, 122)


def test_a_site_that_never_flows_hides_no_drought():
    annual = np.column_stack([TWO_SITES, np.zeros(5)])
    assert droughts(annual, np.array([10, 20, 0])) == (2, 1.5, 10, 7)


def test_observed_statistics_agree_with_pandas():
    volumes = np.random.default_rng(1).gamma(2, 10, (20, 12, 3))
    record = FlowRecord(("a", "b", "c"), volumes, 1990, start_month=4)
    table = compare(Bootstrap(record), realizations=2)
    flows = record.to_frame()
    annual = flows.groupby(np.arange(240) // 12).sum()
    july, june = flows[flows.index.month == 7], flows[flows.index.month == 6]
    april, march = flows[flows.index.month == 4], flows[flows.index.month == 3]
    gaps = (annual.b - annual.b.mean()).to_numpy()

    def observed(statistic, scale, **labels):
        return pytest.approx(
            pick(table, statistic=statistic, scale=scale, **labels).observed.item()
        )

    assert observed("mean", "monthly", site="b", month=7) == july.b.mean()
    assert observed("std", "annual", site="c") == annual.c.std()
    assert observed("skewness", "annual", site="c") == annual.c.skew() * 18 / np.sqrt(20 * 19)
    assert observed("cross_correlation", "monthly", site="a", other_site="c", month=7) == (
        july.a.corr(july.c)
    )
    assert (
        observed("lag1_correlation", "monthly", site="a", month=7)
        == (np.corrcoef(july.a, june.a)[0, 1])
    )
    assert (
        observed("lag1_correlation", "monthly", site="a", month=4)
        == (np.corrcoef(april.a[1:], march.a[:-1])[0, 1])
    )
    assert observed("autocorrelation", "annual", site="b", lag=2) == (
        gaps[2:] @ gaps[:-2] / (gaps @ gaps)
    )


def test_generated_droughts_use_the_observed_mean_and_clipping_is_counted(yaqui):
    bootstrap = Bootstrap(yaqui)
    table = compare(bootstrap, realizations=20, years=30, seed=5)
    raw = np.array([bootstrap.unclipped(5, k, 30) for k in range(20)])
    levels = 0.9 * yaqui.volumes_hm3.sum(axis=(0, 1)) / yaqui.years
    deficits = [droughts(one.clip(min=0).sum(axis=1), levels).mars for one in raw]
    row = pick(table, statistic="mars", threshold=0.9).iloc[0]
    assert (row.generated, row.p50) == pytest.approx((np.mean(deficits), np.median(deficits)))
    negative = raw[..., 1][raw[..., 1] < 0]
    novillo = pick(table, site="novillo").set_index("statistic").generated
    assert len(negative) > 0
    assert novillo["clipped_months"] == pytest.approx(len(negative) / (20 * 360))
    assert novillo["clipped_volume"] == pytest.approx(-negative.sum() / (20 * 30))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("years", [1, 2, 6])
def test_one_site_dry_months_and_short_realizations_give_blanks_not_warnings(years):
    volumes = np.random.default_rng(1).gamma(2, 10, (6, 12, 1))
    volumes[:, 0] = 0
    table = compare(Bootstrap(FlowRecord(("a",), volumes, 1990)), realizations=3, years=years)
    assert pick(table, statistic="lag1_correlation", month=10).generated.isna().all()
    assert pick(table, statistic="mean").generated.notna().all()


@pytest.mark.parametrize("name", ["yaqui", "colorado"])
def test_real_records_are_reproduced(name, request):
    record = request.getfixturevalue(name)
    table = compare(Bootstrap(record, wrap=True), realizations=40)

    def error(statistic):
        rows = pick(table, statistic=statistic)
        return (rows.generated - rows.observed).abs().to_numpy()

    std = pick(table, statistic="std").observed.to_numpy()
    assert (error("mean") / std).max() < 0.12
    assert np.median(error("std") / std) < 0.04
    assert error("lag1_correlation").mean() < 0.04
    assert error("cross_correlation").mean() < 0.02


@pytest.mark.parametrize(("name", "sites"), [("yaqui", slice(0, 3)), ("colorado", slice(2, 5))])
def test_observed_droughts_lie_within_the_generated_ones(name, sites, request):
    # All 29 Colorado sites are never dry at once, so this takes three in series.
    whole = request.getfixturevalue(name)
    record = FlowRecord(whole.sites[sites], whole.volumes_hm3[..., sites], whole.first_year)
    runs = pick(compare(Bootstrap(record), realizations=40), threshold=0.8)
    assert len(runs) == 4 and (runs.observed > 0).all()
    assert runs.observed.between(runs.p05, runs.p95).all()


def test_colorado_keeps_its_negative_flows(colorado):
    had_negative = colorado.volumes_hm3.min(axis=(0, 1)) < 0
    lowest = Bootstrap(colorado).realization(0, 0, 1000).volumes_hm3.min(axis=(0, 1))
    assert had_negative.any() and not had_negative.all()
    assert np.array_equal(lowest < 0, had_negative)
