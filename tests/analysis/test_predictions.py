"""Steady states are drawn to obey each law, so the fit must find the law's parameters."""

from functools import partial

import numpy as np
import pytest

from smarticle_analysis import (
    AnalysisError,
    drive_entropy,
    predict_friction,
    predict_melting,
    predict_mixture,
)
from testbed import known_laws


def draw(weight, seed, count=15_000):
    rng = np.random.default_rng(seed)
    candidates = rng.uniform(-1, 1, (40 * count, 2))
    weights = weight(candidates)
    return candidates[rng.random(len(weights)) < weights / weights.max()][:count]


def rattling(q):
    return 1.5 * np.sum(q**2, axis=1) - 20


def across(q):
    return np.exp(-6 * q[:, 0] ** 2)


def upright(q):
    return np.exp(-6 * q[:, 1] ** 2)


def lawful(q):
    return 1 / (1 / across(q) + 1 / upright(q))


def test_a_mixture_that_obeys_the_law_holds():
    a, b, mixed = (
        draw(weight, seed, 4000) for seed, weight in enumerate((across, upright, lawful))
    )
    found = predict_mixture(
        a, b, mixed, unrelated={"flat": draw(lambda q: q[:, 0] * 0 + 1, 3, 4000)}
    )
    assert found.holds
    assert found.correlation > 0.7
    assert found.error < found.baseline


@pytest.mark.parametrize(
    "wrong",
    [
        lambda q: across(q) + upright(q),
        across,
        upright,
        lambda q: q[:, 0] * 0 + 1,
        lambda q: lawful(q - 0.6),
        lambda q: 1 / lawful(q) ** 0.3,
    ],
    ids=["average", "a", "b", "uniform", "elsewhere", "opposite"],
)
def test_any_other_mixture_does_not_hold(wrong):
    a, b, mixed = (draw(weight, seed, 4000) for seed, weight in enumerate((across, upright, wrong)))
    found = predict_mixture(a, b, mixed)
    assert found.verdict.outcome == "does not hold"
    assert not found.holds


def test_a_mixture_of_too_few_runs_cannot_tell():
    sets = [draw(weight, seed, 1000) for seed, weight in enumerate((across, upright, lawful))]
    found = predict_mixture(*sets, runs=[np.arange(len(points)) % 2 for points in sets])
    assert found.verdict.outcome == "these data cannot tell"


def test_sharp_dances_in_a_halo_that_obey_the_law_are_not_refuted():
    rngs = np.random.default_rng(0).spawn(6)
    outcomes = [known_laws.mixture(rng, "the paper's law").verdict.outcome for rng in rngs]
    assert "does not hold" not in outcomes
    assert outcomes.count("holds") >= 3


@pytest.mark.parametrize(
    ("predict", "levels", "shape"),
    [
        (predict_melting, [0, 1, 2, 6], lambda entropy: entropy),
        (partial(predict_friction, gamma=1.5), [0.01, 0.02, 0.04, 0.64], lambda t: 1.5 * np.log(t)),
    ],
    ids=["melting", "friction"],
)
def test_the_bound_holds_only_where_the_peak_falls_in_its_shape(predict, levels, shape):
    def outcomes(falls):
        rng = np.random.default_rng(0)
        steady = [np.exp(fall / 2) * rng.normal(size=(1500, 2)) for fall in falls]
        decay = predict(steady[0], rng.normal(size=1500), levels, steady)
        return decay.verdict.outcome, decay.falls.outcome

    falls = shape(np.array(levels)) - shape(levels[0])
    assert outcomes(falls) == ("holds", "holds")
    assert outcomes(falls[::-1]) == ("does not hold", "does not hold")
    assert "holds" not in outcomes(0 * falls)
    for rival in (np.linspace(0, falls[-1], 4), falls**2 / falls[-1]):
        assert outcomes(rival) == ("these data cannot tell", "holds")


@pytest.mark.parametrize(("gamma", "holds"), [(1, True), (3, False), (0.3, False), (np.nan, False)])
def test_friction_needs_the_predicted_slope(gamma, holds):
    rng, times = np.random.default_rng(0), np.array([0.01, 0.02, 0.04, 0.64])
    steady = [np.sqrt(tau) * rng.normal(size=(1500, 2)) for tau in times]
    decay = predict_friction(steady[0], rng.normal(size=1500), times, steady, gamma=gamma)
    assert bool(decay.verdict) == holds


@pytest.mark.parametrize("law", ["no fall, but faster runs", "no fall, but slower runs"])
def test_a_change_of_pace_is_not_melting(law):
    assert not known_laws.melting(np.random.default_rng(0), law).falls


def test_the_entropy_of_a_drive():
    assert drive_entropy(0, 3) == 0
    assert drive_entropy(1, 3) == drive_entropy(1, 3, "robot") == pytest.approx(6 * np.log(2))
    assert drive_entropy(1, 3, "swarm") == pytest.approx(2 * np.log(2))
    assert drive_entropy(0.2, 3) == pytest.approx(-6 * (0.1 * np.log(0.1) + 0.9 * np.log(0.9)))


@pytest.mark.parametrize(
    ("predict", "levels", "added"),
    [
        (predict_melting, [0, 1, 2, 4], lambda entropy: np.exp(2 * 0.4 * entropy)),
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
        base = draw(lambda q: 1 / (np.exp(2 * rattling(q) + 40) + 1), seed, 40_000)
        ratio = np.exp(2 * (rattling(base) + 20))
        stays = np.random.default_rng(seed).random(len(base)) < (ratio + 1) / (ratio + 1 / kept)
        return np.where(stays[:, None], base, base + 100)

    steady = [at(entropy, seed) for seed, entropy in enumerate([0, 1, 2, 3])]
    decay = predict_melting(steady[0], rattling(steady[0]), [0, 1, 2, 3], steady)
    assert decay.scale == pytest.approx(0.3, abs=0.08)
    assert decay.under_bound > 0.85


def test_a_decay_needs_its_undisturbed_level():
    points = draw(lambda q: q[:, 0] * 0 + 1, 0, 200)
    with pytest.raises(AnalysisError, match="the first at 0"):
        predict_melting(points, rattling(points), [1, 2], [points, points])
