"""Steady states are drawn to obey each law, so the fit must find the law's parameters."""

import numpy as np
import pytest

from smarticle_analysis import (
    AnalysisError,
    drive_entropy,
    predict_friction,
    predict_melting,
    predict_mixture,
)


def draw(weight, seed, count=15_000):
    rng = np.random.default_rng(seed)
    candidates = rng.uniform(-1, 1, (40 * count, 2))
    weights = weight(candidates)
    return candidates[rng.random(len(weights)) < weights / weights.max()][:count]


def rattling(q):
    return 1.5 * np.sum(q**2, axis=1) - 20


def test_a_mixture_that_obeys_the_law_is_predicted_and_one_that_does_not_is_not():
    def a(q):
        return np.exp(-6 * q[:, 0] ** 2)

    def b(q):
        return np.exp(-6 * q[:, 1] ** 2)

    lawful = predict_mixture(draw(a, 0), draw(b, 1), draw(lambda q: 1 / (1 / a(q) + 1 / b(q)), 2))
    assert lawful.holds
    lawless = predict_mixture(draw(a, 0), draw(b, 1), draw(lambda q: a(q) + b(q), 2))
    assert lawless.error > 1.5 * lawless.baseline


def test_the_entropy_of_a_drive():
    assert drive_entropy(0, 3) == 0
    assert drive_entropy(1, 3) == drive_entropy(1, 3, "robot") == pytest.approx(6 * np.log(2))
    assert drive_entropy(1, 3, "swarm") == pytest.approx(2 * np.log(2))
    assert drive_entropy(0.2, 3) == pytest.approx(-6 * (0.1 * np.log(0.1) + 0.9 * np.log(0.9)))


@pytest.mark.parametrize(
    ("predict", "levels", "added"),
    [
        (predict_melting, [0, 1, 2, 4], lambda entropy: np.expm1(2 * 0.4 * entropy)),
        (predict_friction, [0, 0.1, 0.2, 0.4], lambda tau: (tau / 0.1) ** 2),
    ],
)
def test_order_decays_as_predicted(predict, levels, added):
    steady = [
        draw(lambda q, level=level: (np.exp(2 * (rattling(q) + 20)) + added(level)) ** -1.0, seed)
        for seed, level in enumerate(levels)
    ]
    decay = predict(steady[0], rattling(steady[0]), levels, steady)
    assert decay.visited.any(axis=1).all()
    assert decay.gamma == pytest.approx(2, abs=0.7)
    assert (np.diff(decay.bound) < 0).all()
    assert (decay.predicted <= decay.bound[:, None] + 1e-9).all()
    assert decay.error < 1.2


def test_the_fitted_scale_is_the_true_one_where_normalisation_does_not_change():
    """As the paper assumes: whatever probability melts away goes somewhere that is not a seed."""

    def at(entropy, seed):
        kept = np.exp(-2 * 0.3 * entropy)
        base = draw(lambda q: np.exp(-2 * rattling(q) - 40), seed, 40_000)
        ratio = np.exp(2 * (rattling(base) + 20))
        stays = np.random.default_rng(seed).random(len(base)) < ratio / (ratio + 1 / kept - 1)
        return np.where(stays[:, None], base, base + 100)

    steady = [at(entropy, seed) for seed, entropy in enumerate([0, 1, 2, 3])]
    decay = predict_melting(steady[0], rattling(steady[0]), [0, 1, 2, 3], steady)
    assert decay.scale == pytest.approx(0.3, abs=0.08)
    assert decay.under_bound > 0.85


def test_a_decay_needs_its_undisturbed_level():
    points = draw(lambda q: q[:, 0] * 0 + 1, 0, 200)
    with pytest.raises(AnalysisError, match="the first at 0"):
        predict_melting(points, rattling(points), [1, 2], [points, points])
