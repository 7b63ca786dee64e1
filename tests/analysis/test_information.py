import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import pdist, squareform

from smarticle_analysis import AnalysisError, divergence, embed, entropy, occupied_share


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
