import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optim import front
from optim.key_rules import highlights

quick = settings(derandomize=True, deadline=None, max_examples=60)


def point_sets(objectives):
    point = st.lists(st.integers(-2, 6), min_size=objectives, max_size=objectives)
    return st.lists(point, min_size=1, max_size=15).map(lambda rows: np.array(rows, dtype=float))


@quick
@given(point_sets(2) | point_sets(3))
def test_the_front_is_the_first_of_each_unbeaten_point(points):
    expected = [
        row
        for row, point in enumerate(points)
        if not any((other >= point).all() and (other > point).any() for other in points)
        and not any((other == point).all() for other in points[:row])
    ]
    found = front.non_dominated(points)
    assert sorted(found) == expected
    assert (np.diff(points[found, 0]) <= 0).all()


def test_solver_noise_puts_no_rule_on_the_front():
    assert front.non_dominated(np.array([[0.9 + 1e-8, 0.2], [0.9, 0.8]])).tolist() == [1]


@quick
@given(point_sets(2))
def test_hypervolume_counts_the_dominated_unit_squares(points):
    def squares(some):
        return len({(i, j) for x, y in some.astype(int) for i in range(x) for j in range(-1, y)})

    assert front.hypervolume(points, (0, -1)) == squares(points)
    running = front.running_hypervolume(points, (0, -1))
    assert running.tolist() == [squares(points[: n + 1]) for n in range(len(points))]


def test_the_reference_goes_below_a_front_that_spills_more_than_it_releases():
    assert front.reference_for(np.array([[0.9, -0.1], [0.8, 0.4]])) == (0, 0)
    assert front.reference_for(np.array([[0.9, -2.4], [0.5, -1.1]])) == (0, -2)


@pytest.mark.parametrize(
    ("count", "expected"), [(1, [8]), (2, [0, 16]), (5, [0, 4, 8, 12, 16]), (99, list(range(17)))]
)
def test_rules_are_spread_evenly(count, expected):
    line = np.column_stack([np.linspace(1, 0, 17), np.linspace(0, 500, 17)])
    assert front.spread(line, count).tolist() == expected


def test_spreading_goes_by_distance_and_not_by_count():
    x = np.array([1, 0.99, 0.98, 0.97, 0.96, 0.5, 0])
    assert front.spread(np.column_stack([x, 1 - x]), 3).tolist() == [0, 5, 6]


def test_highlights_are_the_ends_and_the_knee():
    pareto = pd.DataFrame({"sus": [1.0, 0.99, 0.95, 0.7, 0.6], "sc": [0.6, 0.65, 0.8, 0.85, 0.5]})
    assert highlights(pareto) == {"most sustainable": 0, "compromise": 2, "least spilling": 3}
