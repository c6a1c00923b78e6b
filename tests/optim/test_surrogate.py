import numpy as np
import pytest

from optim import front, refining
from optim.surrogate import Surrogate

TRIED = np.linspace(0, 1, 21)[:, None]
NONE = TRIED[:0]


def test_it_follows_a_smooth_score_and_is_sure_only_near_trials():
    surrogate = Surrogate(TRIED, np.sin(3 * TRIED), NONE)
    places = np.array([[0.5], [0.525], [1.5]])
    mean, deviation = surrogate.guess(places)
    assert mean[:2] == pytest.approx(np.sin(3 * places[:2]), abs=1e-4)
    assert deviation[0] < deviation[1] / 5 < deviation[2] / 100


def test_it_is_less_sure_at_a_cliff_and_surer_where_a_trial_is_under_way():
    cliff, places = (TRIED > 0.82) * 1.0, np.array([[0.225], [0.825]])
    plain, edge = Surrogate(TRIED, cliff, NONE).guess(places)[1]
    assert edge > 100 * plain
    busy = Surrogate(TRIED, cliff, places[1:])
    assert busy.guess(places)[1][1] < edge / 5
    assert busy.under_way()[0] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(("objectives", "orthant"), [(2, np.pi / 4), (3, np.pi / 6)])
def test_added_volume_is_the_gain_in_hypervolume(monkeypatch, objectives, orthant):
    monkeypatch.setattr(refining, "DIRECTIONS", 20_000)
    random, zero = np.random.default_rng(0), (0,) * objectives
    known, new = random.random((4, objectives)), random.random((6, objectives)) + 0.3
    gains = [front.hypervolume(np.vstack([known, point]), zero) for point in new]
    expected = np.array(gains) - front.hypervolume(known, zero)
    assert orthant * refining._added_volume(new, known, random) == pytest.approx(expected, abs=0.02)
