"""How good a drive's runs are, in a form that tells even poor drives apart."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.goals.shares import in_window
from smarticle_lab.goals.targets import Target

_EDGE = 0.04
_REACH = 0.35
_FOR_NEARNESS = 0.2
_TRANSIENT_SHARE = 0.4


def score(target: Target, run: Strobed) -> float:
    """From 0 to 1: the share of the run's later strobes that meet the target, with a soft edge,
    and some credit for those that come near."""
    excess = run.excess(target)[int(_TRANSIENT_SHARE * len(run.poses)) :]
    near = 1 / (1 + np.maximum(excess, 0) / _REACH) ** 2
    return float(np.mean((1 - _FOR_NEARNESS) * expit(-excess / _EDGE) + _FOR_NEARNESS * near))


def scores(target: Target, runs: Sequence[Strobed]) -> list[float]:
    return [score(target, run) for run in runs]


def shares(target: Target, runs: Sequence[Strobed]) -> list[float]:
    """Each run's share of strobes that meet the target, from 2 to 5 minutes after the shuffle."""
    return [float(np.mean(run.excess(target)[in_window(run.elapsed)] <= 0)) for run in runs]
