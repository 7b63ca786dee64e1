"""The size of gamma across runs, in the dimensions that swarms have."""

import numpy as np
import pytest

from smarticle_analysis.statistics.across_runs import across_runs
from smarticle_analysis.statistics.refutation import Challenge
from smarticle_analysis.statistics.significance import near_one_verdict, relation_verdict
from testbed import known_systems

RUNS = np.arange(40).repeat(60)


def gaussian(dimensions, gamma, memory=0.01):
    rng = np.random.default_rng(0)
    points = np.concatenate(
        [known_systems.wander(rng, (60, dimensions), memory) for _ in range(40)]
    )
    return points, np.sum(points**2, axis=1) / 2 / gamma + rng.normal(size=len(RUNS)), RUNS


@pytest.mark.parametrize("memory", [0.01, 10], ids=["independent", "slow"])
@pytest.mark.parametrize(("dimensions", "gamma"), [(2, 1), (6, 0.5), (7, 1), (7, 2)])
def test_the_size_is_right(dimensions, gamma, memory):
    across = across_runs(*gaussian(dimensions, gamma, memory))
    assert across.unsized is None
    assert across.covers(gamma)
    assert across.estimate.value == pytest.approx(gamma, rel=0.2)


def test_a_surface_needs_its_own_dimension():
    points, rattling, runs = gaussian(3, 1)
    padded = np.column_stack([points, np.zeros((len(runs), 3))])
    assert across_runs(padded, rattling, runs, 3).covers(1)
    assert not across_runs(padded, rattling, runs).covers(1)


@pytest.mark.parametrize(
    ("dimensions", "gamma", "expected"),
    [
        (7, 1, "holds"),
        (7, 4, "does not hold"),
        (31, 1, "these data cannot tell"),
        (31, 4, "these data cannot tell"),
    ],
)
def test_near_one_has_a_verdict_only_where_the_size_can_be_told(dimensions, gamma, expected):
    sample = gaussian(dimensions, gamma)
    verdict = near_one_verdict(across_runs(*sample), Challenge(*sample))
    assert verdict.outcome == expected
    assert ("size unknown" in verdict.measured) == (dimensions == 31)


def test_a_relation_that_other_runs_cannot_see_is_not_refuted():
    """Each run has dances of its own, where rattling is low and the true density is high."""
    rng, dance = np.random.default_rng(0), np.arange(len(RUNS)) // 15
    dancing = (dance % 2 == 0)[:, None]
    places = rng.random((dance.max() + 1, 2))[dance] + 1e-4 * rng.normal(size=(len(RUNS), 2))
    points = np.where(dancing, places, rng.random(places.shape))
    sample = points, 20 * points[:, 0] - 5 * dancing[:, 0] + rng.normal(size=len(RUNS)), RUNS
    across = across_runs(*sample)
    assert across.is_outside(0.25)
    verdict = relation_verdict(across, across.p_value, Challenge(*sample))
    assert verdict.outcome == "these data cannot tell"
    assert "refutes nothing" in verdict.measured


def test_a_refutation_must_survive_other_choices():
    sample = known_systems.sloping_rattling(np.random.default_rng(0))
    assert Challenge(*sample).objection(0.25) is None
    otherwise = [("the horizon", across_runs(*gaussian(2, 1)))]
    assert (
        Challenge(*sample, retests=lambda: otherwise).objection(0.25) == "it depends on the horizon"
    )
