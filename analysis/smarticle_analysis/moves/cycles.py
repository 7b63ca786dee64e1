"""What the arms may be doing: playing known drives, or anything that returns to the U shape.

Each is a Markov chain over the ends of moves, with a last state for moves that follow no cycle.
"""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import logsumexp

from smarticle_analysis.arrays import Floats
from smarticle_analysis.moves.evidence import U_SHAPE, score_all_swings, score_guesses
from smarticle_analysis.moves.geometry import Sizes
from smarticle_analysis.moves.markov import Posterior, forward_backward, step_log_likelihoods
from smarticle_analysis.moves.track import Track

LONGEST_CYCLE = 32
_RARELY = 1e-3
_RESTART_CHANCES = (_RARELY, 0.1)
"""Probabilities that a new cycle begins after any one move, before the last has ended."""
_SWITCH_CHANCES = (0.01, 0.3)
"""Probabilities that the next cycle is another drive's."""
_MOST_AGAINST_U = 5.0
_CYCLES_TRIED = 4
_SHARE_IN_U = 0.2
_SHARPNESS = 2.5
"""Without it, a scene would score well merely for leaving room for many wrong shapes."""


class States(NamedTuple):
    """The chance of each state at the end of each move."""

    chances: Floats
    in_u: Floats


class Motion(Protocol):
    lengths: list[int]
    """The moves in each cycle, where that is known."""

    def score(self, starts: Floats, period: float, sizes: Sizes) -> Floats:
        """The log-likelihood of each move. `starts` is stretches by the moves in each."""

    def states(self, ends: Floats, period: float, sizes: Sizes) -> States: ...


class KnownDrives(Motion):
    """The states are the drives' steps, one after another."""

    def __init__(self, track: Track, drives: Sequence[Floats]) -> None:
        self._track, self._drives = track, drives
        self.lengths, angles = [len(drive) for drive in drives], np.concatenate(drives)
        self._is_u = np.isclose(angles, U_SHAPE).all(axis=(1, 2))
        chances = product(_RESTART_CHANCES, _SWITCH_CHANCES) if drives[1:] else [(0.0, 0.0)]
        self._orders = [_transitions(self.lengths, *pair) for pair in chances]
        self._any_order = self._orders[-1]
        before, after = np.nonzero(self._any_order[:-1, :-1])
        moves = np.stack([angles[before], angles[after]], axis=1)
        self._guesses, index = np.unique(moves, axis=0, return_inverse=True)
        self._guess_of = np.full(self._any_order.shape, -1)
        self._guess_of[before, after] = index.ravel()

    def score(self, starts: Floats, period: float, sizes: Sizes) -> Floats:
        scores = score_guesses(self._guesses, self._track, starts.ravel(), period, sizes)
        scores[:, -1] = scores.min(axis=1)  # or poor sizes would not be told from worse ones
        return step_log_likelihoods(
            scores.reshape(*starts.shape, -1)[..., self._guess_of], self._any_order
        )

    def states(self, ends: Floats, period: float, sizes: Sizes) -> States:
        scores = score_guesses(self._guesses, self._track, ends[:-1], period, sizes)
        scores = scores[:, self._guess_of]
        chances = _likeliest([forward_backward(scores, order) for order in self._orders])
        return States(chances, chances[:, :-1][:, self._is_u].sum(axis=1))


class AnySwings(Motion):
    """Arms rest only at -90 and 90 degrees. The states count the moves since a U shape."""

    def __init__(self, track: Track) -> None:
        self._track = track
        self.lengths = []
        shapes = 4 ** track.tags.shape[1]
        self._evenly = np.full((shapes, shapes), 1 / shapes)
        self._often_u = (1 - _SHARE_IN_U) * self._evenly + _SHARE_IN_U * (np.arange(shapes) == 0)

    def score(self, starts: Floats, period: float, sizes: Sizes) -> Floats:
        scores = score_all_swings(self._track, starts.ravel(), period, sizes)
        scores = scores.reshape(*starts.shape, *self._evenly.shape)
        return step_log_likelihoods(_SHARPNESS * scores, self._often_u) / _SHARPNESS

    def states(self, ends: Floats, period: float, sizes: Sizes) -> States:
        scores = score_all_swings(self._track, ends[:-1], period, sizes)
        shapes = forward_backward(scores, self._evenly).chances[1:]
        for_u = np.log(np.maximum(shapes[:, 0] * shapes.shape[1], np.exp(-_MOST_AGAINST_U)))

        def roughly(length: int) -> float:
            """A quick score for a cycle of this length, with a new phase every eight cycles and no
            Markov chain."""
            blocks = np.pad(for_u, (0, -len(for_u) % (8 * length))).reshape(-1, 8, length)
            return float(np.sum(logsumexp(blocks.sum(axis=1), axis=1) - np.log(length)))

        found = []
        for length in {2, 3, 4, *sorted(range(2, LONGEST_CYCLE + 1), key=roughly)[-_CYCLES_TRIED:]}:
            by_step = for_u[:, None, None] * (np.arange(length + 1) == 0)
            found += [
                forward_backward(by_step, _transitions([length], restart, 0))
                for restart in _RESTART_CHANCES
            ]
        chances = _likeliest(found)
        return States(chances, chances[:, 0])


def _likeliest(found: Sequence[Posterior]) -> Floats:
    return max(found, key=lambda posterior: posterior.log_likelihood).chances


def _transitions(lengths: Sequence[int], restart: float, switch: float) -> Floats:
    count, firsts = sum(lengths), np.cumsum([0, *lengths[:-1]])
    chances = np.zeros((count + 1, count + 1))
    for first, length in zip(firsts, lengths, strict=True):
        others = [other for other in firsts if other != first] or [first]
        for step in range(length):
            leaves = restart + switch * (step == length - 1)
            chances[first + step, first + (step + 1) % length] += 1 - leaves
            chances[first + step, others] += leaves / len(others)
    chances[:-1] *= 1 - _RARELY
    chances[:-1, -1], chances[-1, :-1], chances[-1, -1] = _RARELY, 0.05 / count, 0.95
    return chances
