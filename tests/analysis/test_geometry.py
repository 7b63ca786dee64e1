"""The verdict on whole systems of robots, whose observables stretch motion and volume alike."""

from dataclasses import replace

import numpy as np
import pytest

from smarticle_analysis import (
    AnalysisError,
    Condition,
    Settings,
    analyze,
    entropy,
    load,
    observables,
    strobes,
    whole_space,
)
from smarticle_analysis.arrays import spaced
from smarticle_analysis.estimators.geometry import geometric_rattling
from smarticle_analysis.estimators.observables import freedoms
from testbed import known_robots


@pytest.mark.parametrize(
    ("choice", "robots", "expected"),
    [
        *(("full", count, rank) for count, rank in {2: 3, 3: 6, 4: 9, 5: 11, 15: 31}.items()),
        ("sorted", 3, 6),
        ("along", 3, 3),
        ("coarse", 3, 6),
        ("coarse", 15, 7),
    ],
)
def test_the_true_dimension(choice, robots, expected):
    assert freedoms(choice, range(robots)) == expected


def test_entropy_on_a_surface_does_not_move_with_the_sample():
    poses = np.random.default_rng(0).uniform(0, (100, 100, 2 * np.pi), (8000, 3, 3))
    many, few = observables(poses), observables(poses[:500])
    changes = [entropy(few, dimensions=d) - entropy(many, dimensions=d) for d in (6, 7)]
    assert abs(changes[0]) < 0.6 * changes[1]


@pytest.mark.parametrize(("robots", "disc_mm"), [(3, 0), (5, 0), (3, known_robots.DISC_MM)])
def test_robots_in_equilibrium_do_not_pass(robots, disc_mm):
    rngs = np.random.default_rng(0).spawn(3)
    results = [analyze(known_robots.brownian(rng, robots, disc_mm)) for rng in rngs]
    assert not any(result.verdict for result in results)
    if not disc_mm:
        assert any("more than geometry gives" in r.verdict.measured for r in results)
        assert all(r.gamma_from_geometry > r.relation.gamma / 2 for r in results)
        assert all("Geometry alone gives a gamma" in " ".join(r.warnings) for r in results)


def test_geometry_is_the_jacobians_stretch_for_small_steps():
    """The Jacobian uses no motion. For five robots it has full rank."""
    condition = known_robots.brownian(np.random.default_rng(0), 5)
    found = strobes(condition)
    poses = np.array(
        [condition.runs[r].poses[n] for r, n in zip(found.run, found.frame, strict=True)]
    )
    steps = np.concatenate([np.diff(run.poses, axis=0) for run in condition.runs]).std(axis=0)
    nudges = 1e-3 * np.eye(15).reshape(15, 5, 3) * steps
    jacobian = observables(poses[:, None] + nudges) - observables(poses)[:, None]
    stretch = np.log(np.linalg.svd(jacobian, compute_uv=False)).sum(axis=1)
    geometry = geometric_rattling(condition, found, Settings(), spaced(len(found), len(found)))
    assert np.corrcoef(stretch, geometry)[0, 1] > 0.4


def test_robots_that_are_slow_when_close_together_pass():
    result = analyze(known_robots.uneven(np.random.default_rng(0), 3, "close together"))
    assert result.verdict
    assert result.gamma_has_size
    assert result.gamma_near_one.control == result.verdict.control
    assert result.gamma_from_geometry < result.relation.gamma / 2


def test_geometry_that_hides_the_relation_does_not_refute_it():
    verdict = analyze(known_robots.uneven(np.random.default_rng(0), 3, "far apart")).verdict
    assert verdict.outcome == "these data cannot tell"
    assert "how the observables stretch volume" in verdict.measured


def test_the_real_logs_beat_geometry(published):
    result = analyze(load(published / "drive-a+b")[0])
    assert result.verdict
    assert result.strobes.dimensions == 6
    assert abs(result.gamma_from_geometry) < 0.2 * result.relation.gamma


def test_the_whole_space_needs_more_than_geometry():
    def as_samples(condition):
        """Each tenth second becomes the start of a short run."""
        return Condition(
            "uniform",
            [
                replace(
                    run, t=run.t[span], poses=run.poses[span], strobe_times=run.t[span][[0, -1]]
                )
                for run in condition.runs
                for span in (slice(n, n + 80) for n in range(0, len(run.t) - 80, 200))
            ],
        )

    rng = np.random.default_rng(0)
    gas = known_robots.brownian(rng, 3)
    first, second = (replace(gas, runs=gas.runs[n::2]) for n in (0, 1))
    found = whole_space(first, as_samples(second))
    assert len(found.geometry) == len(found.steady) + len(found.uniform)
    assert found.verdict.outcome == "these data cannot tell"
    assert "from geometry alone" in found.verdict.control
    with pytest.raises(AnalysisError, match="differ in their number of robots"):
        whole_space(first, known_robots.brownian(rng, 4))
