import numpy as np
import pytest

from smarticle_analysis import (
    AnalysisError,
    coarse_observables,
    observables,
    pooled_rattling,
    rollouts,
    sorted_observables,
)


def wander(frames=600, dimensions=4, seed=0):
    rng = np.random.default_rng(seed)
    t = np.cumsum(rng.uniform(0.03, 0.12, frames))
    return t, 1000 + np.cumsum(rng.normal(0, 0.01, (frames, dimensions)), axis=0)


def by_definition(t, q, start, horizon):
    during = (t > t[start]) & (t <= t[start] + horizon)
    v = (q[during] - q[start]) / np.sqrt(t[during] - t[start])[:, None]
    return np.log(np.linalg.det(np.atleast_2d(np.cov(v.T)))) / 2


@pytest.mark.parametrize("dimensions", [1, 4, 11])
def test_rattling_is_the_papers_formula_at_every_frame(dimensions):
    t, q = wander(dimensions=dimensions)
    found = rollouts(t, q, horizon=2.5)
    assert list(found.starts) == list(np.flatnonzero(t + 2.5 <= t[-1]))
    assert found.rattling == pytest.approx([by_definition(t, q, s, 2.5) for s in found.starts])
    assert found.log_spectrum.sum(axis=1) / 2 == pytest.approx(found.rattling)


def test_rollouts_with_no_finite_rattling_are_counted_and_left_out():
    t, q = wander()
    q[200:300] = q[200]
    q[400:, 3] = 2 * q[400:, 0] - q[400:, 1]
    found = rollouts(t, q, np.array([10, 210, 450, 597]))
    assert (list(found.starts), found.singular, found.too_short) == ([10], 2, 1)
    assert len(rollouts(t[:3], q[:3]).rattling) == 0


def test_bad_arrays_are_refused():
    t, q = wander()
    with pytest.raises(AnalysisError, match="one row for each time"):
        rollouts(t, q.T)
    with pytest.raises(AnalysisError, match="t must rise"):
        rollouts(t[::-1], q)


def test_observables_of_a_known_pair():
    facing_each_other = np.array([(0, 0, 0), (84.8, 0, np.pi / 2)])
    assert observables(facing_each_other) == pytest.approx([1, 0, 0, 1, 0.5**0.5])


def test_turning_and_shifting_the_table_changes_no_observable():
    poses = np.random.default_rng(0).normal(0, 50, (20, 5, 3))
    cos, sin = np.cos(1.1), np.sin(1.1)
    moved = poses @ np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)]) + (300, -20, 1.1)
    assert observables(moved) == pytest.approx(observables(poses))


def test_many_rollouts_of_brownian_motion_give_its_diffusion_tensor():
    rng = np.random.default_rng(0)
    diffusion = np.array([[2.0, 0.9, 0], [0.9, 0.5, 0], [0, 0, 0.01]])
    t = np.arange(31) * 0.1
    steps = rng.multivariate_normal(np.zeros(3), 2 * diffusion * 0.1, (3000, len(t)))
    paths = np.cumsum(steps, axis=1)
    exact = np.log(np.linalg.det(2 * diffusion)) / 2
    assert pooled_rattling((t, path) for path in paths) == pytest.approx(exact, abs=0.06)

    # One rollout loses its own mean, which lowers C by a factor that the times alone fix.
    later = t[1:]
    overlap = np.minimum.outer(later, later) / np.sqrt(np.outer(later, later))
    factor = (1 - overlap.mean()) * len(later) / (len(later) - 1)
    singles = [rollouts(t, path, np.array([0]), horizon=3.01).covariance[0] for path in paths]
    assert np.mean(singles, axis=0) == pytest.approx(2 * diffusion * factor, rel=0.06, abs=0.01)


def test_nameless_observables_ignore_which_robot_is_which_and_where_the_table_is():
    poses = np.random.default_rng(0).normal(0, 50, (20, 15, 3))
    cos, sin = np.cos(1.1), np.sin(1.1)
    moved = poses @ np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)]) + (300, -20, 1.1)
    renamed = moved[:, np.random.default_rng(1).permutation(15)]
    assert sorted_observables(renamed) == pytest.approx(sorted_observables(poses))
    assert coarse_observables(renamed) == pytest.approx(coarse_observables(poses))
    back_to_back = np.array([(0, 0, np.pi), (42.4, 0, 0)])
    assert coarse_observables(back_to_back) == pytest.approx([-0.5, 0, 0, 0, 1, 1, 0])
