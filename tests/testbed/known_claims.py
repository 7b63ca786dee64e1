"""Each kind of claim on the paper's page, with samples for which it is true, and with rivals."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from smarticle_analysis import Verdict
from smarticle_analysis.arrays import Floats
from smarticle_analysis.statistics.intervals import mean_of
from smarticle_analysis.statistics.whole_space import verdict_everywhere
from smarticle_lab.paper.claims import measurements as measure
from smarticle_lab.paper.claims.claim import Between, Claim, Effect, claim
from smarticle_lab.paper.samples import Sample, joined
from testbed.known_systems import wander

Case = Callable[[np.random.Generator], Any]
_RUNS, _STROBES, _DIMENSIONS = 16, 50, 6


def sample(points: Floats, rattling: Floats, strobes: int = _STROBES) -> Sample:
    """Runs of equal length, with no geometry."""
    rows = np.arange(len(points))
    return Sample(
        points,
        rattling,
        rows // strobes,
        np.asarray(rows % strobes, np.float64),
        0 * rattling,
        points.shape[1],
    )


def crowd(
    rng: np.random.Generator,
    width: float = 1.0,
    memory: float = 3.0,
    centre: float = 0.0,
    rattling: float = 0.0,
) -> Sample:
    """A Gaussian steady state. Rattling is noise, a part of which lasts for a whole run."""
    series = np.concatenate(
        [wander(rng, (_STROBES, _DIMENSIONS + 1), memory) for _ in range(_RUNS)]
    )
    noise = series[:, -1] + 0.5 * rng.normal(size=_RUNS).repeat(_STROBES)
    return sample(centre + width * series[:, :-1], rattling + noise)


def well(
    rng: np.random.Generator, width: float = 1.0, offset: float = 0.0, gamma: float = 1.0
) -> list[Sample]:
    """A steady state and uniform samples, in which rattling is -log p times `gamma`, plus noise."""
    steady, places = crowd(rng, width), width * rng.uniform(-2, 2, (400, _DIMENSIONS))
    both = [
        steady._replace(rattling=rng.normal(size=len(steady.run))),
        sample(places, rng.normal(size=400), 1),
    ]

    def surprise(one: Sample) -> Floats:
        return np.asarray(
            np.sum((one.points / width) ** 2, axis=1) / 2 + _DIMENSIONS * np.log(width)
        )

    return [
        one._replace(
            rattling=one.rattling + gamma * surprise(one) + offset,
            geometry=rng.normal(0, 0.5, len(one.run)),
        )
        for one in both
    ]


def _levels(rng: np.random.Generator, **settings: list[float]) -> list[Sample]:
    return [crowd(rng, **{name: values[n] for name, values in settings.items()}) for n in range(3)]


def _replicates(rng: np.random.Generator, mean: float) -> tuple[Floats, Floats]:
    """Twelve systems, whose values are skewed, and their controls."""
    return mean * rng.lognormal(-0.045, 0.3, 12), rng.normal(0, 0.2, 12)


def _geometric(rng: np.random.Generator) -> list[Sample]:
    """All of the relation is geometry, which is measured with noise of its own."""
    return [
        one._replace(geometry=rng.normal(np.sum(one.points**2, axis=1) / 2, 0.5))
        for one in well(rng)
    ]


def _whole_space(own: list[Sample]) -> Any:
    return measure.landscape_correlation(own, [s._replace(rattling=s.points[:, 0]) for s in own])


def _everywhere(samples: Any) -> Verdict:
    both = joined(samples)
    return verdict_everywhere(
        both.points, both.rattling, both.geometry, samples[0].run, _DIMENSIONS
    )


def _region(rng: np.random.Generator, outside: float) -> list[Sample]:
    """Small dances, and a share of the time spent anywhere."""
    steady, uniform = (
        crowd(rng, 0.01),
        sample(rng.uniform(-1, 1, (3000, _DIMENSIONS)), np.zeros(3000), 1),
    )
    dances = rng.uniform(-1, 1, (3, _DIMENSIONS))[rng.integers(3, size=_RUNS)][steady.run]
    strays = rng.random((len(dances), 1)) < outside
    points = np.where(strays, rng.uniform(-1, 1, dances.shape), dances + steady.points)
    return [steady._replace(points=points), uniform]


def _small_region(both: list[Sample]) -> Any:
    steady, uniform = both
    everywhere = steady._replace(points=-uniform.points[: len(steady.run)])
    return tuple(measure.share_in_small_region(one, uniform) for one in (steady, everywhere))


def _claim(criterion: Between | Effect, found: Callable[[Any], Any], mean: bool = False) -> Claim:
    return claim("", "", criterion, found, retests=() if mean else None)


_WHOLE_SPACE: dict[str, Case] = {
    "true": well,
    "unrelated": partial(well, gamma=0),
    "geometry alone": _geometric,
}
KINDS: dict[str, tuple[Claim, dict[str, Case]]] = {
    "a mean in a range": (
        _claim(Between("", "", 0.5, 2, ideal=1), lambda d: tuple(map(mean_of, d)), mean=True),
        {
            "true": partial(_replicates, mean=1),
            "true, at its edge": partial(_replicates, mean=0.51),
            "just outside": partial(_replicates, mean=0.49),
            "far outside": partial(_replicates, mean=0.2),
        },
    ),
    "a rise in rattling": (
        _claim(Effect("", "", 0.5), partial(measure.trend, measure.mean_rattling), mean=True),
        {
            "true": partial(_levels, rattling=[0, 1, 2]),
            "true, at its edge": partial(_levels, rattling=[0, 0.25, 0.5]),
            "none": _levels,
        },
    ),
    "a rise in entropy": (
        _claim(Effect("", "", 0.5), measure.entropy_trend),
        {
            "true": partial(_levels, width=[1, 1.2, 1.4]),
            "none": _levels,
            "none, but faster runs": partial(_levels, memory=[20, 4, 0.1]),
            "none, but slower runs": partial(_levels, memory=[0.1, 4, 20]),
        },
    ),
    "distinct steady states": (
        _claim(Effect("", "", 1), lambda pair: measure.distinctness(*pair)),
        {
            "true": lambda rng: (crowd(rng), crowd(rng, centre=1.5)),
            "the same, but faster runs": lambda rng: (
                crowd(rng, memory=10),
                crowd(rng, memory=0.1),
            ),
        },
    ),
    "levels on one line": (
        _claim(Between("", "", 0.5, 2), measure.slope_ratio),
        {
            "true": lambda rng: [well(rng, 1.5**n) for n in range(3)],
            "lines apart": lambda rng: [well(rng, 1.5**n, 10 * n) for n in range(3)],
        },
    ),
    "a small region": (
        _claim(Between("", "", low=0.99), _small_region),
        {"true": partial(_region, outside=0), "98 % inside": partial(_region, outside=0.02)},
    ),
    "whole space, paper's estimator": (
        _claim(Between("", "", high=-0.5), _whole_space),
        _WHOLE_SPACE,
    ),
    "whole space, across runs": (
        Claim("", "", "", _everywhere),
        _WHOLE_SPACE,
    ),
}
"""Each claim is given its case's samples in place of the evidence."""
