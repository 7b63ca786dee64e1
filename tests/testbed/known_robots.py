"""Logs of robots for which it is known whether low rattling makes a configuration likely.

Each data set draws its own ring, steps, frame rate, tracking noise and number of runs.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis import Condition, Run
from smarticle_analysis.arrays import Floats
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.physics import World

Places = NDArray[np.complex128]
Field = Callable[[Places, Floats], Floats]
"""The log of the diffusivity in each run, from the robots' places in ring radii and headings."""

DISC_MM = 50.0
_CYCLE_S = 1.5
_MIXING_STEPS = 200


def _log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def _frame_times(rng: np.random.Generator, duration_s: float) -> Floats:
    return np.arange(0, duration_s, 1 / rng.choice([15, 20]), dtype=np.float64)


def _logged(rng: np.random.Generator, t: Floats, poses: Floats) -> Condition:
    """`poses` has shape (runs, frames, robots, 3). Half of the data sets have tracking noise."""
    noise = rng.choice([0, 0.1]) * np.array([1, 1, 0.05])
    robots, strobes = tuple(range(1, poses.shape[2] + 1)), np.arange(0, t[-1], _CYCLE_S)
    runs = [
        Run(f"run-{n}", robots, t, rng.normal(one, noise), strobes, 0.0)
        for n, one in enumerate(poses)
    ]
    return Condition("known", runs)


def brownian(
    rng: np.random.Generator, robots: int, disc_mm: float = 0.0, field: Field | None = None
) -> Condition:
    """Points, or hard discs of this diameter, that diffuse in a ring.

    A step that would cross the ring or another disc is refused, which keeps detailed balance. So
    with no `field`, every allowed pose is equally likely. With one, the density is 1 / diffusivity.
    """
    # With a field, the paper's 10 to 30 runs of 200 cycles. Without, smaller campaigns too.
    runs = int(rng.integers(10, 31) if field else rng.integers(4, 21))
    t = _frame_times(rng, 330 if field or rng.random() < 0.2 else 120)
    covered = rng.uniform(0.1, 0.45)  # the share of the ring that discs would cover
    radius = DISC_MM / 2 * (np.sqrt(robots / covered) - 1)
    slowest = 0.15 if field else 0.03
    step_mm = radius * _log_uniform(rng, slowest, 0.3 if field else 1) * np.sqrt(t[1])
    step_rad = step_mm / radius * _log_uniform(rng, 1, 4)
    places = radius * np.tile(_spiral(robots), (runs, 1))
    places = rng.permuted(places, axis=1)
    headings = rng.uniform(0, 2 * np.pi, places.shape)
    poses = np.empty((runs, len(t), robots, 3))
    for frame in range(-_MIXING_STEPS, len(t)):
        scale = 1.0 if frame >= 0 else DISC_MM / 3 / step_mm
        size = np.exp(field(places / radius, headings) / 2)[:, None] if field else 1.0
        x, y, turn = scale * size * rng.normal(size=(3, runs, robots))
        tried = places + step_mm * (x + 1j * y)
        _move(places, np.where(abs(tried) < radius, tried, places), disc_mm)
        headings += step_rad * turn
        if frame >= 0:
            poses[:, frame] = np.stack([places.real, places.imag, headings], axis=-1)
    return _logged(rng, t, poses)


def _spiral(robots: int) -> Places:
    turns = np.arange(robots)
    return np.asarray(0.99 * np.sqrt((turns + 0.5) / robots) * np.exp(2.4j * turns))


def _move(places: Places, tried: Places, disc_mm: float) -> None:
    """One robot after another, or the balance would be lost."""
    if not disc_mm:
        places[:] = tried
        return
    for robot in range(places.shape[1]):
        near = abs(places - tried[:, robot, None]) < disc_mm
        near[:, robot] = False
        np.copyto(places[:, robot], tried[:, robot], where=~near.any(axis=1))


def _aligned(places: Places, headings: Floats) -> Floats:
    return np.asarray(abs(np.exp(1j * headings).mean(axis=1)))


def _facing_in(places: Places, headings: Floats) -> Floats:
    inward = (places.mean(axis=1, keepdims=True) - places) * np.exp(-1j * headings)
    return np.asarray(inward.real.mean(axis=1))


def _spread(places: Places, headings: Floats) -> Floats:
    return np.asarray(places.std(axis=1))


SLOW_WHERE: dict[str, tuple[Field, int]] = {
    "aligned": (_aligned, -1),
    "not aligned": (_aligned, 1),
    "facing in": (_facing_in, -1),
    "close together": (_spread, 1),
    "far apart": (_spread, -1),
}


def uneven(rng: np.random.Generator, robots: int, slow: str, contrast: float = 30.0) -> Condition:
    """Points whose diffusivity depends on one measure of their configuration.

    It is `contrast` times as high in half of the poses as in the rest, with a smooth step between.
    """
    measure, sign = SLOW_WHERE[slow]
    distance, bearing, heading = rng.random((3, 1000, robots))
    usual = measure(np.sqrt(distance) * np.exp(2j * np.pi * bearing), 2 * np.pi * heading)
    middle, width = np.median(usual), sign * usual.std()

    def field(places: Places, headings: Floats) -> Floats:
        side = np.tanh((measure(places, headings) - middle) / width)
        return np.asarray(np.log(contrast) / 2 * side)

    return brownian(rng, robots, field=field)


def thermal(rng: np.random.Generator, robots: int) -> Condition:
    """The simulator's robots, held in the U shape and kicked at random."""
    runs, t = int(rng.integers(4, 11)), _frame_times(rng, 120)
    mechanics = Mechanics(
        ring_diameter=rng.uniform(105, 150) * np.sqrt(robots),
        thermal_noise=_log_uniform(rng, 100, 400),
    )
    poses = np.empty((runs, len(t), robots, 3))
    for one in poses:
        world = World(mechanics, robots, rng, "uniform")
        for frame, time in enumerate(t.tolist()):
            world.advance(time)
            one[frame] = world.poses()
    return _logged(rng, t, poses)
