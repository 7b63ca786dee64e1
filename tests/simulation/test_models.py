import numpy as np
import pytest
from scipy.linalg import expm, null_space

from smarticle_sim import diffusion, markov


def generator(rates):
    return rates - np.diag(markov.exit_rates(rates))


def test_the_steady_state_solves_the_master_equation():
    rates = markov.complete_graph(30, np.random.default_rng(0))
    exact = null_space(generator(rates))[:, 0]
    assert markov.steady_state(rates) == pytest.approx(exact / exact.sum())


def test_each_state_is_in_balance_even_when_rates_span_twenty_decades():
    rates = markov.lattice(8, 2, np.random.default_rng(0), log_sigma=8)
    assert ((rates > 0).sum(axis=0) == 4).all()
    steady = markov.steady_state(rates)
    assert rates @ steady == pytest.approx(markov.exit_rates(rates) * steady, rel=1e-10, abs=0)


def test_the_entrance_correction_is_nearly_exact_for_uniform_rates():
    rates = markov.complete_graph(300, np.random.default_rng(0))
    steady = markov.steady_state(rates)
    assert np.corrcoef(steady, markov.exit_rates(rates))[0, 1] == pytest.approx(
        -(0.5**0.5), abs=0.1
    )
    assert np.corrcoef(steady, markov.corrected_exit_rates(rates))[0, 1] < -0.99


def test_relaxation_follows_the_matrix_exponential_to_the_steady_state():
    rates = markov.complete_graph(20, np.random.default_rng(0), log_sigma=2)
    log_exits, found = np.log(markov.exit_rates(rates)), markov.relax(rates)
    exact = [log_exits @ expm(generator(rates) * t).mean(axis=1) for t in found.t]
    assert found.mean == pytest.approx(exact, abs=0.005)
    assert found.mean[-1] == pytest.approx(log_exits @ markov.steady_state(rates))


def waves(first, second):
    """A landscape whose Sigma is diagonal, with each entry a function of the two phases."""
    x, y = np.meshgrid(*[2 * np.pi * (np.arange(24) + 0.5) / 24] * 2, indexing="ij")
    return diffusion.Landscape(
        np.exp(np.stack([first(x, y), second(x, y)], -1))[..., None] * np.eye(2)
    )


@pytest.mark.parametrize(
    ("landscape", "gamma"),
    [
        (waves(*[lambda x, y: 0.5 * (np.sin(x) + np.cos(y))] * 2), 1),  # p = 1 / D
        (waves(lambda x, y: 0.5 * np.sin(x), lambda x, y: 0.5 * np.cos(y)), 2),  # p = 1 / det D
    ],
    ids=["isotropic", "independent"],
)
def test_diffusion_reaches_the_two_steady_states_that_are_known(landscape, gamma):
    found = diffusion.diffuse(landscape, np.random.default_rng(0), walkers=1000, steps=3000)
    slope = np.polyfit(landscape.rattling.ravel(), np.log(found.density.ravel()), 1)[0]
    assert -slope == pytest.approx(gamma, rel=0.05)
    assert found.decline.mean[0] > found.decline.mean[-1] + 0.1


@pytest.mark.parametrize("dimensions", [2, 3, 4])
def test_random_landscapes_are_smooth_and_wrap_round(dimensions):
    sigma = diffusion.Landscape.random(
        dimensions, np.random.default_rng(0), knots=3, cells=12
    ).sigma
    assert sigma.shape == (12,) * dimensions + (dimensions,) * 2
    steps = np.abs(np.log(sigma) - np.roll(np.log(sigma), 1, axis=0))
    assert steps[0].mean() < 2 * steps[1:].mean() < np.log(sigma).std()
