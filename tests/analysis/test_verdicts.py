"""Each verdict on a system where its claim is true, and on one where it is false."""

from types import SimpleNamespace

import numpy as np
import pytest

from made_up import made_up_condition
from smarticle_analysis import (
    AnalysisError,
    Condition,
    Run,
    analyze,
    null_test,
    occupied_share,
    relate,
)
from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.intervals import Estimate
from smarticle_analysis.statistics.planning import runs_for_width
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.significance import relation_verdict
from smarticle_analysis.statistics.verdict import judge, judge_effect
from testbed import known_systems

HOLDS, FAILS, UNDECIDED = "holds", "does not hold", "these data cannot tell"


def verdict(points, rattling, runs):
    p_value = null_test(points, rattling, runs=runs).p_value
    across = across_runs(points, rattling, runs)
    return relation_verdict(across, p_value, Challenge(points, rattling, runs))


@pytest.mark.parametrize(
    ("rattling", "expected"),
    [
        (lambda q: np.sum(q**2, axis=1) / 2, HOLDS),
        (lambda q: -np.sum(q**2, axis=1) / 2, FAILS),
        (lambda q: 2 * q[:, 0], FAILS),
    ],
    ids=["minus log p", "plus log p", "unrelated to p"],
)
def test_the_relation_in_a_gaussian_well(rattling, expected):
    rng = np.random.default_rng(0)
    points = rng.normal(size=(2000, 2))
    noisy = rattling(points) + 0.3 * rng.normal(size=2000)
    assert verdict(points, noisy, np.arange(2000) // 200).outcome == expected


def test_lingering_fools_the_papers_estimator_and_not_gamma_across_runs():
    samples = [known_systems.lingering(rng) for rng in np.random.default_rng(0).spawn(12)]
    assert np.mean([relate(points, rattling).gamma for points, rattling, _ in samples]) > 0.8
    assert all(across_runs(*sample).unsized for sample in samples)
    assert sum(bool(verdict(*sample)) for sample in samples) <= 2


def test_runs_that_never_meet_refute_nothing():
    rng, runs = np.random.default_rng(0), np.arange(800) // 100
    places = rng.normal(size=(8, 2))
    points = places[runs] + 0.01 * rng.normal(size=(800, 2))
    apart_from_the_rest = np.linalg.norm(points - places.mean(axis=0), axis=1)
    across = across_runs(points, -apart_from_the_rest, runs)
    assert across.estimate.value < 0
    assert across.unsized
    assert verdict(points, -apart_from_the_rest, runs).outcome == UNDECIDED


def test_one_run_cannot_tell():
    result = analyze(made_up_condition(runs=1))
    assert result.relation is not None
    assert (result.verdict.outcome, result.summary()["gamma_across_runs"]) == (UNDECIDED, None)


def test_the_occupied_region_is_judged_on_runs_that_it_was_not_built_from():
    rng, runs = np.random.default_rng(0), np.arange(1000) // 100
    uniform, jitter = rng.random((2000, 2)), 0.002 * rng.normal(size=(1000, 2))
    assert occupied_share(0.5 + jitter, uniform, runs=runs) < 0.01
    assert occupied_share(rng.random((10, 2))[runs] + jitter, uniform, runs=runs) > 0.5


@pytest.mark.parametrize(
    ("value", "error", "control", "expected"),
    [
        (1, 0.1, 0, HOLDS),
        (1, 0.1, 1, UNDECIDED),
        (1, 0.4, 0, UNDECIDED),
        (0.2, 0.1, 0, FAILS),
        (3, 0.1, 0, FAILS),
    ],
)
def test_a_range_holds_only_if_the_interval_is_in_it_and_the_control_is_not(
    value, error, control, expected
):
    assert judge(Estimate(value, error, 12), control, 0.5, 2) == expected


@pytest.mark.parametrize(
    ("value", "control", "expected"),
    [(2, 0, HOLDS), (2, 1.9, UNDECIDED), (0.4, 0.3, UNDECIDED), (0, -3, FAILS)],
)
def test_an_effect_holds_only_if_it_beats_its_control(value, control, expected):
    assert judge_effect(Estimate(value, 0.1, 12), Estimate(control, 0.1, 12), 0.5) == expected


def test_runs_are_interpolated_where_tried_and_extrapolated_beyond():
    def giving(width, floor=0.0, unsized=None):
        unit = np.ptp(Estimate(1, 1, 12).interval)
        return SimpleNamespace(
            estimate=Estimate(1, width / unit, 12), doubt=floor / unit, unsized=unsized
        )

    assert runs_for_width(lambda n: giving(30 / n), 0.999) == pytest.approx((31, 48, 30 / 48))
    assert runs_for_width(lambda n: giving(30 / n), 5)[:2] == (12, 12)
    assert runs_for_width(lambda n: giving(0.1, unsized="few" * (n < 40)), 5)[:2] == (48, 48)
    assert runs_for_width(lambda n: giving(2), 1.001, [10])[:2] == (40, 10)
    assert runs_for_width(lambda n: giving(2, floor=0.8), 1, [10])[:2] == (94, 10)
    for across, wanted, why in (
        (giving(1), 0, "width must be"),
        (giving(2, floor=1.5), 1, "far below 1.50"),
        (giving(0.1, unsized="they are few"), 1, "96 runs cannot fix gamma's size"),
    ):
        with pytest.raises(AnalysisError, match=why):
            runs_for_width(lambda n, across=across: across, wanted)


def test_tracking_noise_alone_gets_no_verdict_though_it_shows_the_relation():
    rng, t = np.random.default_rng(0), np.arange(0, 300, 0.05)
    still = np.array([[0, 45, -1.6], [-39, -22, 0.5], [39, -22, 2.6]])
    runs = [
        Run(f"{n}", (1, 2, 3), t, still + rng.normal(0, (1, 1, 0.02), (len(t), 3, 3)), t[::30], 0)
        for n in range(8)
    ]
    result = analyze(Condition("still", runs))
    assert result.gamma_across_runs_ci[0] > 0
    assert result.verdict.outcome == "these data cannot tell"
