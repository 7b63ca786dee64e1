"""How promising each configuration is, learnt from runs of one drive or mixture."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree
from scipy.special import expit

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.symmetry import Roles, sorted_within
from smarticle_lab.goals.targets import Target

_HORIZON_S = 50.0
_NEIGHBOURS = 24
_SWEEPS = 90
_EDGE, _REACH, _FOR_NEARNESS = 0.04, 0.35, 0.1
_FURTHEST = 0.6


class ValueFunction:
    """The share of the next minute or so that a swarm will spend at the target.

    It is fitted value iteration, with the mean over the nearest strobes as the approximation.
    """

    def __init__(self, target: Target, runs: Sequence[Strobed], roles: Roles) -> None:
        self._target, self._roles = target, roles
        features, rewards = zip(*(self._describe(run.poses) for run in runs), strict=True)
        self._tree = KDTree(np.concatenate([own[:-1] for own in features]))
        nearest = self._nearest(np.concatenate([own[1:] for own in features]))
        reward = np.concatenate([own[1:] for own in rewards])
        discount = np.exp(-np.concatenate([np.diff(run.elapsed) for run in runs]) / _HORIZON_S)
        self._values = reward
        for _ in range(_SWEEPS):
            self._values = (1 - discount) * reward + discount * self._values[nearest].mean(axis=1)

    def advantages(self, before: Floats, after: Floats, seconds: Floats) -> Floats:
        """For each drive, the mean gain of value in a second.

        `before` is configurations, and `after` is drives by where a cycle of `seconds` takes them.
        """
        value = self._values[self._nearest(self._describe(before)[0])].mean(axis=-1)
        features, reward = self._describe(after)
        discount = np.exp(-seconds / _HORIZON_S)[:, None]
        later = self._values[self._nearest(features)].mean(axis=-1)
        return np.asarray(
            ((1 - discount) * reward + discount * later - value).mean(axis=1) / seconds
        )

    def _describe(self, poses: Floats) -> tuple[Floats, Floats]:
        """Features, and the reward: a soft form of meeting the target."""
        excess = self._target.excess(poses)
        near = 1 / (1 + np.maximum(excess, 0) / _REACH) ** 2
        reward = (1 - _FOR_NEARNESS) * expit(-excess / _EDGE) + _FOR_NEARNESS * near
        edge = np.clip(excess, -_FURTHEST, _FURTHEST)[..., None]
        q = observables(sorted_within(self._roles, poses))
        return np.concatenate([q, edge], axis=-1), reward

    def _nearest(self, features: Floats) -> np.ndarray:
        ranks = list(range(1, min(_NEIGHBOURS, self._tree.n) + 1))
        return np.asarray(self._tree.query(features, ranks, eps=0.5, workers=-1)[1])
