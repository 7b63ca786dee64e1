"""How often the null test cries wolf, and how often the interval for gamma holds the truth."""

from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from report import main
from smarticle_analysis import gamma_interval, null_test, relate, rollouts
from smarticle_analysis.arrays import Floats, Indices

Sample = tuple[Floats, Floats, Indices]
"""Points, their rattling, and their runs."""


def _wander(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
    """Unit Gaussian noise that forgets itself in `memory` steps."""
    keep = np.exp(-1 / memory)
    noise = rng.normal(size=shape) * np.sqrt(1 - keep**2)
    noise[0] = rng.normal(size=shape[1:])
    return np.asarray(lfilter([1.0], [1.0, -keep], noise, axis=0))


def unrelated_dances(rng: np.random.Generator, runs: int = 4, strobes: int = 150) -> Sample:
    """Long stays in crowds of very different density, with rattling that wanders by itself."""
    centres, widths = rng.uniform(-1.5, 1.5, (6, 7)), np.geomspace(0.02, 0.4, 6)
    points, rattling = [], []
    for _ in range(runs):
        dance = rng.integers(6, size=strobes)[np.cumsum(rng.random(strobes) < 1 / 30)]
        points.append(centres[dance] + widths[dance, None] * _wander(rng, (strobes, 7), 3))
        rattling.append(-20 + 2 * _wander(rng, (strobes,), 20))
    return np.concatenate(points), np.concatenate(rattling), np.arange(runs).repeat(strobes)


def _measured(t: Floats, paths: Floats, every: int, horizon: float) -> Sample:
    found = [rollouts(t, q, np.arange(0, len(t) - 2 * every, every), horizon) for q in paths]
    return (
        np.concatenate([q[one.starts] for q, one in zip(paths, found, strict=True)]),
        np.concatenate([one.rattling for one in found]),
        np.concatenate([np.full(len(one.starts), run) for run, one in enumerate(found)]),
    )


def even_diffusion_in_a_well(rng: np.random.Generator, runs: int = 4, frames: int = 4500) -> Sample:
    """Density varies, and true rattling does not. It is measured, on rollouts that overlap."""
    paths = np.array([_wander(rng, (frames, 3), 300) for _ in range(runs)])
    return _measured(
        np.arange(0, frames / 20, 0.05, dtype=np.float64), paths, every=30, horizon=3.0
    )


def ito_diffusion(rng: np.random.Generator, runs: int = 40, steps: int = 1500) -> Sample:
    """Isotropic, on a torus, where p_ss = 1 / D exactly and so gamma is 1. Runs begin in it."""

    def log_diffusivity(q: Floats) -> Floats:
        return np.asarray(1.2 * (np.sin(q[..., 0]) + np.sin(q[..., 1])))

    candidates = rng.uniform(0, 2 * np.pi, (100 * runs, 2))
    weights = np.exp(-log_diffusivity(candidates))
    q = rng.choice(candidates, runs, p=weights / weights.sum())
    # Long steps between strobes to mix, and short ones within a rollout to measure locally.
    steps_s = np.resize([1e-4] * 30 + [0.01] * 45, steps)
    path = np.empty((steps, runs, 2))
    for index, step in enumerate(steps_s):
        path[index] = q
        q = q + np.sqrt(2 * step * np.exp(log_diffusivity(q)))[:, None] * rng.normal(size=q.shape)
    t = np.cumsum(steps_s) - steps_s
    points, rattling, of_run = _measured(t, path.transpose(1, 0, 2), every=75, horizon=3.05e-3)
    return points % (2 * np.pi), rattling, of_run


def tally(
    make: Callable[[np.random.Generator], Sample], gamma: float, sets: int
) -> dict[str, float]:
    alarms, naive_alarms, estimates, intervals = [], [], [], []
    for rng in np.random.default_rng(0).spawn(sets):
        points, rattling, runs = make(rng)
        relation = relate(points, rattling)
        alarms.append(null_test(points, rattling).p_value <= 0.05)
        naive_alarms.append(relation.correlation * np.sqrt(len(points)) < -1.645)
        estimates.append(relation.gamma)
        intervals.append(gamma_interval(points, rattling, runs))
    low, high = np.array(intervals).T
    return {
        "data_sets": sets,
        "true_gamma": gamma,
        "mean_gamma": float(np.mean(estimates)),
        "found_by_the_null_test": float(np.mean(alarms)),
        "found_by_a_textbook_test": float(np.mean(naive_alarms)),
        "interval_holds_the_truth": float(np.mean((low <= gamma) & (gamma <= high))),
        "interval_holds_the_mean": float(
            np.mean((low <= np.mean(estimates)) & (np.mean(estimates) <= high))
        ),
    }


def measure(sets: int) -> dict[str, object]:
    """On synthetic data sets: tests at the 5 % level, and intervals of 95 %."""
    return {
        "unrelated_dances": tally(unrelated_dances, 0, sets),
        "unrelated_dances_two_runs": tally(lambda rng: unrelated_dances(rng, 2, 300), 0, sets),
        "even_diffusion_in_a_well": tally(even_diffusion_in_a_well, 0, sets),
        "ito_diffusion": tally(ito_diffusion, 1, sets),
    }


if __name__ == "__main__":
    main(measure, sets=200)
