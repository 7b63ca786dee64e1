import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from smarticle_analysis import (
    AnalysisError,
    divergence,
    divergence_across_runs,
    embed,
    entropy,
    entropy_across_runs,
    occupied_share,
)
from testbed.known_systems import wander


def normal(seed, scale=1.0, count=5000):
    return np.random.default_rng(seed).normal(size=(count, 3)) * scale


def test_the_entropy_of_a_gaussian():
    exact = stats.multivariate_normal(cov=np.diag([1, 4, 0.25])).entropy()
    assert entropy(normal(0, np.array([1, 2, 0.5]))) == pytest.approx(exact, abs=0.08)


def test_the_symmetrised_divergence_of_shifted_gaussians_is_the_squared_shift():
    assert divergence(normal(0), normal(1) + np.array([1, 0, 0])) == pytest.approx(1, abs=0.15)
    assert divergence(normal(0), normal(1)) == pytest.approx(0, abs=0.06)


def test_the_share_of_a_box_that_holds_99_percent_of_a_gaussian():
    box = np.random.default_rng(1).uniform(-8, 8, (100_000, 3))
    ball = 4 / 3 * np.pi * stats.chi2(3).ppf(0.99) ** 1.5
    assert occupied_share(normal(0), box) == pytest.approx(ball / 16**3, rel=0.15)


def test_distances_that_fit_in_a_plane_are_embedded_exactly():
    places = normal(0, count=6)[:, :2]
    assert pdist(embed(squareform(pdist(places)) ** 2)) == pytest.approx(pdist(places))


def test_identical_points_have_no_entropy():
    with pytest.raises(AnalysisError, match="identical"):
        entropy(np.zeros((50, 3)))


def test_slow_runs_bias_the_two_entropies_opposite_ways_and_are_no_divergence():
    rng, runs = np.random.default_rng(0), np.arange(20).repeat(50)
    one, other = (np.concatenate([wander(rng, (50, 4), 20) for _ in range(20)]) for _ in range(2))
    assert entropy(one) < 2 * np.log(2 * np.pi * np.e) < entropy_across_runs(one, runs)
    assert divergence(one, other) > 1.5
    assert divergence_across_runs(one, other, (runs, runs)) == pytest.approx(0, abs=0.7)
