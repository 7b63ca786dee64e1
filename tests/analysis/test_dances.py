import numpy as np
import pytest

from smarticle_analysis import find_dances

RNG = np.random.default_rng(0)
PLACES = RNG.uniform(-2, 2, (4, 7))


def dances(*visits, runs=None):
    """Each visit is a cycle of places and a number of strobes. No places is wandering."""
    points = np.concatenate(
        [
            PLACES[np.resize(cycle, count)] + RNG.normal(0, 0.02, (count, 7))
            if cycle
            else RNG.uniform(-2, 2, (count, 7))
            for cycle, count in visits
        ]
    )
    runs = np.zeros(len(points), int) if runs is None else runs
    return find_dances(points, 2.0 * np.arange(len(points)), runs)


def test_shares_dwell_times_and_transitions():
    found = dances(([0], 50), ([], 10), ([1], 20), ([0], 70), ([], 30), ([1], 10), ([], 10))
    assert found.shares == pytest.approx([0.6, 0.15])
    assert found.dwell == pytest.approx([120, 30])
    assert found.transitions.tolist() == [[0, 2], [1, 0]]
    assert found.labels[found.examples].tolist() == [0, 1]


def test_a_dance_of_two_cycles_is_one_dance():
    found = dances(([0, 1], 80), ([], 20), ([2], 40))
    assert found.shares == pytest.approx([80 / 140, 40 / 140])


def test_a_place_that_is_often_passed_but_never_stayed_in_is_no_dance():
    assert len(dances(*[([0], 1), ([], 3)] * 40)) == 0
    assert len(dances(([], 300))) == 0


def test_nothing_carries_over_from_one_run_to_the_next():
    found = dances(([0], 60), ([1], 30), runs=np.arange(3).repeat(30))
    assert found.visits.tolist() == [2, 1]
    assert not found.transitions.any()
