"""A hidden Markov chain whose evidence belongs to its transitions.

Its `scores` are log-likelihoods that broadcast to steps by states before by states after.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis.arrays import Floats

_WORST = -30.0
"""No single step can count against a transition by more than this."""


class Posterior(NamedTuple):
    log_likelihood: float
    chances: Floats
    """The probability of each state, before the first step and after every one."""


def step_log_likelihoods(scores: NDArray[Any], transitions: Floats) -> Floats:
    """The log-likelihood of each step, given those before it, for chains by steps of scores."""
    odds, best = _odds(scores, transitions)
    state = np.full((len(odds), 1, len(transitions)), 1 / len(transitions), odds.dtype)
    totals = np.empty(odds.shape[:2])
    for step in range(odds.shape[1]):
        state = state @ odds[:, step]
        totals[:, step] = state.sum(axis=(1, 2))
        state /= totals[:, step, None, None]
    return np.asarray(best + np.log(totals))


def forward_backward(scores: NDArray[Any], transitions: Floats) -> Posterior:
    odds, best = _odds(scores, transitions)
    forward, backward = np.full((2, len(odds) + 1, len(transitions)), 1 / len(transitions))
    totals = np.empty(len(odds))
    for step, odd in enumerate(odds):
        after = forward[step] @ odd
        totals[step] = after.sum()
        forward[step + 1] = after / totals[step]
    for step in reversed(range(len(odds))):
        backward[step] = odds[step] @ backward[step + 1] / totals[step]
    chances = forward * backward
    return Posterior(
        float(best.sum() + np.log(totals).sum()), chances / chances.sum(axis=1, keepdims=True)
    )


def _odds(scores: NDArray[Any], transitions: Floats) -> tuple[NDArray[Any], NDArray[Any]]:
    best = scores.max(axis=(-2, -1))
    odds = np.exp(np.maximum(scores - best[..., None, None], _WORST))
    return odds * transitions.astype(odds.dtype), best
