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
    assert np.corrcoef(steady, markov.corrected_exit_rates(rates))[0, 1] < -0.99


def fit(rates):
    """Gamma, and the size of the correlation, of log p_ss with the log exit rate."""
    x, y = -np.log(markov.exit_rates(rates)), np.log(markov.steady_state(rates))
    return np.polyfit(x, y, 1)[0], np.corrcoef(x, y)[0, 1]


def calvert_randall(ratio, alignment):
    """The same, exactly (PNAS 121, 2024), from a chain's local and global parts.

    The local part is minus the log exit rate, and the global part the log steady state of the jump
    chain. `ratio` is the global part's deviation over the local's, and `alignment` their
    correlation.
    """
    gamma = 1 + alignment * ratio
    return gamma, gamma / np.sqrt(1 + 2 * alignment * ratio + ratio**2)


@pytest.mark.parametrize(
    "rates",
    [
        markov.complete_graph(60, np.random.default_rng(0)),
        markov.complete_graph(60, np.random.default_rng(1), log_sigma=3),
        markov.lattice(7, 2, np.random.default_rng(2), log_sigma=2),
    ],
    ids=["uniform", "log-normal", "lattice"],
)
def test_any_chain_obeys_the_formula_of_calvert_and_randall(rates):
    exits = markov.exit_rates(rates)
    jump_chain = np.abs(null_space(rates / exits - np.eye(len(rates)))[:, 0])
    local, overall = -np.log(exits), np.log(jump_chain)
    exact = calvert_randall(overall.std() / local.std(), np.corrcoef(local, overall)[0, 1])
    assert fit(rates) == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize(
    ("ratio", "alignment"),
    [(0, 0), (1, 0), (3, 0), (0.5, 0.8), (2, -0.5), (2, -0.9)],
    ids=["traps", "equal parts", "mostly global", "aligned", "no relation", "reversed"],
)
def test_chains_built_to_a_known_gamma_and_correlation(ratio, alignment):
    draws = np.random.default_rng(0).normal(size=(300, 2))
    local, other = 0.2 * np.sqrt(300) * np.linalg.qr(draws - draws.mean(axis=0))[0].T
    overall = ratio * (alignment * local + np.sqrt(1 - alignment**2) * other)
    jumps = np.exp(overall)[:, None] * (1 - np.eye(300))
    rates = jumps / jumps.sum(axis=0) * np.exp(-local)
    assert fit(rates) == pytest.approx(calvert_randall(ratio, alignment), abs=0.02)


def test_independent_rates_give_a_correlation_of_one_over_root_two():
    fits = [fit(markov.complete_graph(300, rng)) for rng in np.random.default_rng(0).spawn(8)]
    assert np.mean(fits, axis=0) == pytest.approx((1, 0.5**0.5), abs=0.05)


def test_relaxation_follows_the_matrix_exponential_to_the_steady_state():
    rates = markov.complete_graph(20, np.random.default_rng(0), log_sigma=2)
    log_exits, found = np.log(markov.exit_rates(rates)), markov.relax(rates)
    exact = [log_exits @ expm(generator(rates) * t).mean(axis=1) for t in found.t]
    assert found.mean == pytest.approx(exact, abs=0.005)
    assert found.mean[-1] == pytest.approx(log_exits @ markov.steady_state(rates))
    both = markov.relax(rates, np.array([log_exits, np.ones(20)])).mean
    assert both == pytest.approx(np.column_stack([found.mean, np.ones(len(both))]))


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


def test_a_linear_landscape_has_the_mean_of_its_knots():
    def drawn(cells, **options):
        rng = np.random.default_rng(0)
        return diffusion.Landscape.random(
            2, rng, knots=4, cells=cells, log_sigma=3, **options
        ).sigma

    knots = drawn(4).mean(axis=(0, 1))
    assert drawn(16, linear=True).mean(axis=(0, 1)) == pytest.approx(knots)
    assert drawn(16).mean(axis=(0, 1)) != pytest.approx(knots, rel=0.1)
