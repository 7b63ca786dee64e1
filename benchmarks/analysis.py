"""The cost of rattling and of p_ss, and of a report."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

from report import main
from report_time import report_times
from smarticle_analysis import neighbourhoods, rollouts
from smarticle_analysis.arrays import Floats

DIMENSIONS = 7
HORIZON_S = 3.0


def plain_loop(t: Floats, q: Floats) -> Floats:
    ends = np.searchsorted(t, t + HORIZON_S, side="right")
    values = []
    for start in np.flatnonzero(t + HORIZON_S <= t[-1]):
        during = slice(start + 1, ends[start])
        v = (q[during] - q[start]) / np.sqrt(t[during] - t[start])[:, None]
        values.append(np.log(np.linalg.det(np.cov(v.T))) / 2)
    return np.array(values)


def rattling(frames: int) -> dict[str, float]:
    """Time rattling at 20 Hz, with uneven frame times. Each time is the best of five."""
    rng = np.random.default_rng(0)
    t = np.cumsum(rng.uniform(0.04, 0.06, frames))
    q = np.cumsum(rng.normal(0, 0.02, (frames, DIMENSIONS)), axis=0)
    ours_s, loop_s = [], []
    for _ in range(5):
        began = time.perf_counter()
        ours = rollouts(t, q, horizon=HORIZON_S).rattling
        between = time.perf_counter()
        theirs = plain_loop(t, q)
        ours_s.append(between - began)
        loop_s.append(time.perf_counter() - between)
    return {
        "speedup": min(loop_s) / min(ours_s),
        "frames": frames,
        "seconds": min(ours_s),
        "loop_seconds": min(loop_s),
        "largest_difference": float(np.abs(ours - theirs).max()),
    }


def density(count: int, seeds: int, baseline: bool) -> dict[str, float]:
    """Nine tenths of the points are in ten tight dances, and the rest are spread evenly."""
    rng = np.random.default_rng(0)
    points = rng.uniform(-1.5, 1.5, (count, DIMENSIONS))
    for dance in np.array_split(np.arange(count * 9 // 10), 10):
        shape = rng.normal(size=(DIMENSIONS, DIMENSIONS)) * np.geomspace(0.003, 0.05, DIMENSIONS)
        points[dance] = points[dance[0]] + rng.normal(size=(len(dance), DIMENSIONS)) @ shape.T
    began = time.perf_counter()
    around = neighbourhoods(points, rng.choice(count, seeds, replace=False))
    ours = around.density(points)
    seconds = time.perf_counter() - began
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    figures = {"points": count, "seeds": seeds, "seconds": seconds, "peak_mb": peak_mb}
    if not baseline:
        return figures
    began = time.perf_counter()
    for seed in range(len(ours)):
        offsets = points - around.centres[seed]
        inside = np.sum(offsets @ np.linalg.inv(around.variance[seed]) * offsets, axis=1) < 5
        assert np.isclose(inside.mean() / np.exp(around.log_volume[seed]), ours[seed])
    plain_s = time.perf_counter() - began
    return figures | {"every_point_for_every_seed_seconds": plain_s, "speedup": plain_s / seconds}


def measure(points: int, seeds: int, only: str) -> dict[str, object]:
    """Each beside the plain way, but for the largest size, at which that is too slow. `only`
    may be estimators or report."""
    figures: dict[str, object] = {} if only == "estimators" else {"report": report_times()}
    if only == "report":
        return figures
    figures["rattling"] = rattling(14_400)
    for name, size in (
        ("density", (points, seeds, False)),
        ("density_at_a_tenth_of_the_seeds", (points, seeds // 10, True)),
        ("density_at_a_tenth", (points // 10, seeds // 10, True)),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as alone:  # for a peak of its own
            figures[name] = alone.submit(density, *size).result()
    return figures


if __name__ == "__main__":
    main(measure, points=1_000_000, seeds=5000, only="")
