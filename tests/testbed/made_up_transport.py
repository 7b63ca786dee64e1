"""Paths of a ring and of pairs whose answers are known."""

import numpy as np

from smarticle_analysis import Condition, Run
from smarticle_analysis.arrays import Floats

CYCLE_S, FPS = 2.0, 5
_ROBOTS = 1, 2, 3, 4, 5


def fractional_steps(count: int, exponent: float, rng: np.random.Generator) -> Floats:
    """Steps in a plane whose mean squared displacement is exactly a power of the lag."""
    lags = np.arange(count + 1.0)
    own = (np.abs(lags - 1) ** exponent - 2 * lags**exponent + (lags + 1) ** exponent) / 2
    spectrum = np.fft.fft(np.concatenate([own, own[-2:0:-1]])).real.clip(0)
    noise = rng.normal(size=2 * count) + 1j * rng.normal(size=2 * count)
    steps = np.fft.fft(np.sqrt(spectrum / (2 * count)) * noise)[:count]
    return np.column_stack([steps.real, steps.imag])


def ring_runs(
    runs: int,
    rng: np.random.Generator,
    *,
    exponent: float = 1.0,
    to_inactive: float = 0.0,
    to_light: float = 0.0,
    jiggle: float = 0.0,
    seconds: float = 300.0,
) -> Condition:
    """Robot 5 is straight, and wanders round the ring. The light is to the north. Drifts are in
    mm/s, and `jiggle` is how far in mm the ring rattles around the robots."""
    t, made = np.arange(0, seconds, 1 / FPS), []
    for number in range(runs):
        bearing = rng.uniform(0, 2 * np.pi) + np.cumsum(rng.normal(0, 0.04, len(t)))
        around = np.exp(1j * (bearing[:, None] + 2 * np.pi * np.arange(1, 6) / 5))
        steps = (
            fractional_steps(len(t), exponent, rng)
            @ (1, 1j)
            * 3
            / (CYCLE_S * FPS) ** (exponent / 2)
        )
        centre = np.cumsum(steps + (to_inactive * around[:, 4] + 1j * to_light) / FPS)
        places, ring = (
            centre[:, None] + 55 * around,
            centre + jiggle * rng.normal(size=(len(t), 2)) @ (1, 1j),
        )
        run = Run(
            *(
                f"run-{number}",
                _ROBOTS,
                t,
                np.stack([places.real, places.imag, np.angle(around)], -1),
            ),
            strobe_times=t[:: round(CYCLE_S * FPS)],
            drive_start=0.0,
            ring=np.column_stack([t, ring.real, ring.imag])[rng.random(len(t)) > 0.02],
            planks=np.array([[0.0, 5, 1]]),
        )
        made.append(run)
    return Condition("ring", made, {"ring": "free", "light": {"direction": np.pi / 2}})


def pair_runs(
    lifetimes: Floats, rng: np.random.Generator, speed: float = 1.0, cycles: int = 200
) -> Condition:
    """In each run robots 1 and 2 travel, face to face, for a lifetime in cycles, and then lie still
    side by side. Robots 3 and 4 always lie still side by side."""
    t, made = np.arange(0, cycles * CYCLE_S + 1, 1 / FPS), []
    for number, lifetime in enumerate(lifetimes):
        moving, heading = np.minimum(t, lifetime * CYCLE_S), rng.uniform(0, 2 * np.pi)
        sway = 5 * np.sin(2 * np.pi * moving / CYCLE_S)
        along = speed * moving * 1j + np.array([[-1], [1]]) * (25 + sway)
        still = np.array([[-400.0], [-440.0]]).repeat(len(t), axis=1)
        places = np.concatenate([along, still]).T * np.exp(1j * heading)
        headings = np.broadcast_to(heading + np.array([0, np.pi, 0, 0]), places.shape)
        poses = np.stack([places.real, places.imag, headings], -1)
        poses += rng.normal(size=poses.shape) * (0.1, 0.1, 0.01)
        made.append(Run(f"run-{number}", _ROBOTS[:4], t, poses, t[:: round(CYCLE_S * FPS)], 0.0))
    return Condition("pairs", made, {"ring": "none"})
