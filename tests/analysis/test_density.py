import numpy as np
import pytest
from scipy import stats

from smarticle_analysis import AnalysisError, gamma_interval, neighbourhoods, null_test, relate
from testbed import gamma_trials, known_systems

COVARIANCE = np.array([[1.0, 0.8, 0], [0.8, 1, 0], [0, 0, 0.04]])


def gaussian(count, seed=0):
    return np.random.default_rng(seed).multivariate_normal(np.zeros(3), COVARIANCE, count)


def test_p_ss_is_a_known_density_times_the_volume_of_the_unit_neighbourhood():
    around = neighbourhoods(gaussian(20_000), np.arange(500), neighbours=40)
    exact = stats.multivariate_normal(cov=COVARIANCE).pdf(around.centres)
    ratios = around.density(gaussian(200_000, seed=1)) / exact
    assert np.median(ratios) == pytest.approx(4 / 3 * np.pi * 5**1.5, rel=0.03)
    assert stats.iqr(np.log(ratios)) < 0.2


@pytest.mark.parametrize("neighbours", [9, 400])  # few and many points in each ball
def test_counts_are_exactly_those_of_the_definition(neighbours):
    full, steady = gaussian(1500) + 1000, gaussian(3000, seed=1) + 1000
    around = neighbourhoods(full, np.arange(60), neighbours)
    for seed, count in zip(around.seeds, around.count(steady), strict=True):
        near = full[np.argsort(np.linalg.norm(full - full[seed], axis=1))[:neighbours]] - full[seed]
        offsets = steady - full[seed]
        precision = np.linalg.inv(near.T @ near / neighbours)
        assert count == np.sum(np.einsum("pi,ij,pj->p", offsets, precision, offsets) < 5)


def test_uniform_samples_can_join_in_and_those_never_visited_are_counted():
    steady = gaussian(4000)
    full = np.concatenate([steady, np.random.default_rng(2).uniform(-4, 4, (1000, 3))])
    rattling = -stats.multivariate_normal(cov=COVARIANCE).logpdf(full) / 2
    relation = relate(full, np.minimum(rattling, 5), steady=steady)
    assert 500 < relation.unvisited < 1000
    assert np.isfinite(relation.log_density).all()
    assert relation.gamma == pytest.approx(2, abs=0.25)


def test_points_with_no_density_are_refused_in_words():
    flat = gaussian(100) * (1, 1, 0)
    with pytest.raises(AnalysisError, match="do not span every dimension"):
        relate(flat, flat[:, 0])
    with pytest.raises(AnalysisError, match="takes 9 points, and there are 5"):
        relate(gaussian(5), np.zeros(5))
    with pytest.raises(AnalysisError, match="do not differ"):
        relate(gaussian(50), np.zeros(50))


def test_gamma_is_one_for_isotropic_ito_diffusion():
    points, rattling, runs = known_systems.ito_diffusion(np.random.default_rng(0), runs=150)
    assert relate(points, rattling).gamma == pytest.approx(1, abs=0.1)
    low, high = gamma_interval(points, rattling, runs)
    assert 0.7 < low < 1 < high < 1.3
    assert null_test(points, rattling).p_value <= 0.01


def test_false_alarms_and_coverage_on_a_hundred_data_sets_with_no_relation():
    rngs = np.random.default_rng(0).spawn(100)
    trials = [gamma_trials.of_points(known_systems.unrelated_dances, 0, rng) for rng in rngs]
    figures = {name: np.mean([trial[name] for trial in trials]) for name in trials[0]}
    assert figures["holds"] <= 0.05
    assert figures["found by a textbook test"] > 0.25
    assert figures["coverage"] >= 0.85
