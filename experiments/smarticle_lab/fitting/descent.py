"""Gauss-Newton steps towards the mechanics under which single moves are forecast best.

The slopes come from a regression over guesses that are drawn from the present doubt, since contacts
make the true ones useless. A move's error counts by its logarithm, so chaotic ones count little.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.fitting.excerpts import Excerpts, Guess, errors
from smarticle_sim import Mechanics
from smarticle_sim.mechanics import LIMITS

SCALED = {
    "floor_friction": 0.55,
    "contact_friction": 0.9,
    "servo_torque": 0.6,
    "servo_speed": 0.2,
    "servo_lag": 0.5,
    "servo_reach": 0.06,
    "arm_length": 0.07,
    "arm_thickness": 0.25,
    "body_depth": 0.1,
    "foot_spacing": 0.15,
    "foot_depth": 0.3,
    "ring_diameter": 0.02,
}
"""The standard deviation of each one's logarithm, before any run is seen."""
ADDED = {"tag_setback": 2.0, "hinge_setback": 2.5}
"""The same for these themselves, in mm."""
SIZE = len(SCALED) + len(ADDED) + 3
"""A place has these in units of those deviations, and then the delay and the ring's centre."""
_DELAY_S, CENTRE_MM = 0.015, 3.0
_RANGES = {name: LIMITS[name][:2] for name in (*SCALED, *ADDED)} | {"arm_thickness": (3.0, 10.0)}
"""Thinner arms need very short steps."""
_LEAST_SQUARE_MM = 0.05
_FURTHEST = 1.5
"""How far a guess's forecast may count as being from the others', beside their own error."""
_WORTH_OF_A_MOVE = 0.25
"""As evidence. Errors are far from independent."""
_SETTLING = 0.7


class Belief(NamedTuple):
    """A normal distribution of places."""

    mean: Floats
    precision: Floats

    def root(self) -> Floats:
        return np.linalg.cholesky(np.linalg.inv(self.precision))


def guess_at(place: Floats, prior: Mechanics) -> Guess:
    """Without noise, and for the batch engine."""
    rest = iter(place.tolist())
    values = {k: getattr(prior, k) * np.exp(spread * next(rest)) for k, spread in SCALED.items()}
    values |= {k: getattr(prior, k) + spread * next(rest) for k, spread in ADDED.items()}
    values = {k: float(f"{np.clip(value, *_RANGES[k]):.4g}") for k, value in values.items()}
    mechanics = prior.having(values | {"engine": "batch", "servo_noise": 0, "thermal_noise": 0})
    return Guess(mechanics, _DELAY_S * next(rest), (CENTRE_MM * next(rest), CENTRE_MM * next(rest)))


def descend(
    guess: Callable[[Floats], Guess],
    robots: Sequence[int],
    batches: Sequence[Excerpts],
    evidence: int,
    start: Belief,
    rng: np.random.Generator,
) -> Belief:
    """A step for each batch. `evidence` is the number of moves that they are drawn from."""
    mean, precision = start
    size, weight = len(mean), _WORTH_OF_A_MOVE * evidence
    pairs = 8 * (size // 5 + 1)  # which fills the engine's lanes
    for number, batch in enumerate(batches):
        root = Belief(mean, precision).root()
        offsets = np.linalg.qr(rng.normal(size=(pairs, size)))[0] * np.sqrt(pairs)
        offsets = np.concatenate([offsets, -offsets])
        found = errors([guess(mean + root @ one) for one in offsets], robots, batch)
        found /= np.sqrt(np.median(np.mean(found**2, axis=2), axis=0) + _LEAST_SQUARE_MM)[:, None]
        apart = found - (usual := np.median(found, axis=0))
        apart /= np.maximum(np.sqrt(np.mean(apart**2, axis=2, keepdims=True)) / _FURTHEST, 1)
        slopes = np.linalg.solve(root.T, offsets.T @ apart.reshape(2 * pairs, -1) / (2 * pairs))
        curvature = weight * slopes @ slopes.T / usual.size + np.eye(size)
        gradient = weight * slopes @ usual.ravel() / usual.size + mean
        rate, stride = (0.5, 1.0) if number < _SETTLING * len(batches) else (0.25, 0.25)
        precision = (1 - rate) * precision + rate * curvature
        mean = mean - stride * np.linalg.solve(precision, gradient)
    return Belief(mean, precision)
