"""A free ring and bound pairs, on made-up paths. benchmarks/transport.py measures coverage."""

from dataclasses import replace

import numpy as np
import pytest

from smarticle_analysis import AnalysisError, analyze, bound_pairs, emsd, imsd
from smarticle_analysis.transport.ring import ring_motion
from testbed.made_up_transport import pair_runs, ring_runs


def verdicts(found):
    return {claim: verdict.outcome for claim, verdict in found.verdicts()}


def test_msd_skips_missing_samples_and_counts_each_path_equally():
    paths = [[[0, 0], [3, 4], [np.nan, np.nan], [9, 12]], [[0, 0], [1, 0]]]
    np.testing.assert_array_equal(imsd(paths, [1, 2, 4]), [[25, 100, np.nan], [1, np.nan, np.nan]])
    assert emsd(paths, [1, 2]).tolist() == [13, 100]
    with pytest.raises(AnalysisError, match="whole numbers"):
        imsd(paths, [0.5])


@pytest.mark.parametrize(
    ("exponent", "outcome"), [(0.6, "does not hold"), (1, "holds"), (1.5, "does not hold")]
)
def test_the_exponent_is_recovered(exponent, outcome):
    ring = ring_motion(ring_runs(40, np.random.default_rng(0), exponent=exponent))
    assert ring.exponent.value == pytest.approx(exponent, abs=0.07)
    assert verdicts(ring)["The ring diffuses"] == outcome


@pytest.mark.parametrize(("drift", "way"), [(0.4, "towards"), (-0.4, "away from")])
def test_drift_is_recovered_in_the_frame_of_the_straight_robot_and_of_the_light(drift, way):
    rng = np.random.default_rng(0)
    for key, name in ("inactive", "the straight robot"), ("light", "the light"):
        ring = ring_motion(ring_runs(30, rng, **{f"to_{key}": drift}))
        assert ring.summary()[f"drift_to_{key}"] == pytest.approx(drift, abs=0.08)
        drifts = [c for c, outcome in verdicts(ring).items() if outcome == "holds" and "drift" in c]
        assert drifts == [f"The ring drifts {way} {name}"]


def test_a_ring_that_jiggles_around_its_robots_shows_no_drift():
    ring = ring_motion(ring_runs(60, np.random.default_rng(0), jiggle=8))
    assert abs(ring.summary()["drift_to_inactive"]) < 0.06  # from each step's start, it is 0.6
    assert "holds" not in [outcome for claim, outcome in verdicts(ring).items() if "drift" in claim]


def test_few_or_short_runs_get_no_verdict():
    rng = np.random.default_rng(0)
    for condition in (ring_runs(1, rng, to_light=2), ring_runs(3, rng, seconds=7)):
        assert set(verdicts(ring_motion(condition)).values()) == {"these data cannot tell"}


def test_pairs_have_their_lifetime_symmetry_and_speed_and_neighbours_at_rest_are_none():
    pairs = bound_pairs(pair_runs([5, 20, 60, 80, 150, 500], np.random.default_rng(0), speed=1.5))
    assert [(p.first, p.second, p.lifetime, p.ended, p.symmetry) for p in pairs.pairs] == [
        (1, 2, lifetime, lifetime < 200, "opposed") for lifetime in (20, 60, 80, 150, 200)
    ]
    figures = pairs.summary()
    assert figures["opposed"]["speed"] == pytest.approx(1.5, abs=0.02)
    assert figures["opposed"]["lifetime"] == pytest.approx(102)
    assert (figures["runs_with_a_travelling_pair"], figures["aligned"]["pairs"]) == (4, 0)


def test_a_pair_that_outlasts_a_short_run_does_not_shorten_the_mean_lifetime():
    rng = np.random.default_rng(0)
    long, short = pair_runs([100] * 3, rng), pair_runs([100] * 3, rng, cycles=20)
    both = replace(long, runs=[*long.runs, *short.runs])
    assert bound_pairs(both).summary()["opposed"]["lifetime"] == 100


@pytest.mark.parametrize(("speed", "holds"), [(1, True), (0, False)])
def test_only_pairs_that_go_somewhere_are_said_to_travel(speed, holds):
    result = analyze(pair_runs([100] * 8, np.random.default_rng(0), speed))
    assert [bool(verdict) for _, verdict in result.transport_verdicts()] == [holds]
    assert result.relation is None


def test_a_ring_that_diffuses_and_jiggles_is_not_refuted():
    ring = ring_motion(ring_runs(20, np.random.default_rng(0), jiggle=5.0))
    assert ring.exponent.interval[1] < 0.8
    assert verdicts(ring)["The ring diffuses"] == "these data cannot tell"
