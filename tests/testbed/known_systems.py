"""Synthetic data sets for which the true relation between rattling and density is known."""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.distance import cdist
from scipy.special import log_ndtr, logsumexp

from smarticle_analysis import rollouts
from smarticle_analysis.arrays import Floats, Indices

Sample = tuple[Floats, Floats, Indices]
"""Points, their rattling, and their runs."""


def wander(rng: np.random.Generator, shape: tuple[int, ...], memory: float) -> Floats:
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
        points.append(centres[dance] + widths[dance, None] * wander(rng, (strobes, 7), 3))
        rattling.append(-20 + 2 * wander(rng, (strobes,), 20))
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
    paths = np.array([wander(rng, (frames, 3), 300) for _ in range(runs)])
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


def lingering(
    rng: np.random.Generator, runs: int = 6, strobes: int = 80, dimensions: int = 17
) -> Sample:
    """A walk in a well, at a pace that wanders by itself. Rattling follows the pace.

    Slow stretches leave close strobes, but they are equally likely everywhere, so gamma is 0.
    """
    pace = 0.15 * np.exp(0.5 * wander(rng, (strobes, runs, 1), 15))
    keep = np.exp(-(pace**2) / 2)
    q, path = rng.normal(size=(runs, dimensions)), []
    for step in keep:
        path.append(q)
        q = step * q + np.sqrt(1 - step**2) * rng.normal(size=q.shape)
    rattling = dimensions * np.log(pace[..., 0].T.ravel()) + rng.normal(size=runs * strobes)
    points = np.array(path).transpose(1, 0, 2).reshape(-1, dimensions)
    return points, rattling, np.arange(runs).repeat(strobes)


def related_well(rng: np.random.Generator, runs: int = 6, strobes: int = 100) -> Sample:
    """A weak relation: in a Gaussian well, rattling is -log p plus as much again of slow noise."""
    points = np.concatenate([wander(rng, (strobes, 2), 3) for _ in range(runs)])
    noise = np.concatenate([wander(rng, (strobes,), 3) for _ in range(runs)])
    return points, np.sum(points**2, axis=1) / 2 + noise, np.arange(runs).repeat(strobes)


def related_dances(
    rng: np.random.Generator, runs: int = 16, strobes: int = 50, stay: int = 60
) -> Sample:
    """Runs that seldom leave the dance they are in, so that some dances are seen in one run only.

    Rattling is -log p plus noise. Each dance fills a square evenly, and a quarter of the time goes
    to the whole space around them.
    """
    sides = np.append(rng.permutation(np.geomspace(0.02, 0.15, 9)), 3.0)
    corners = np.vstack([np.indices((3, 3)).reshape(2, -1).T + 0.4, [0, 0]])
    shares = np.append(0.75 * rng.dirichlet(np.full(9, 3.0)), 0.25)
    visit = np.cumsum(rng.random((runs, strobes)) < 1 / stay, axis=1).astype(int)
    dance = np.take_along_axis(rng.choice(10, (runs, strobes + 1), p=shares), visit, 1).ravel()
    points = corners[dance] + sides[dance, None] * rng.random((len(dance), 2))
    rattling = -np.log(shares / sides**2)[dance] + 0.5 * rng.normal(size=len(dance))
    return points, rattling, np.arange(runs).repeat(strobes)


def sloping_rattling(rng: np.random.Generator, runs: int = 20, strobes: int = 100) -> Sample:
    """A Gaussian well in 6 dimensions, across which rattling rises from one side to the other."""
    points = np.concatenate([wander(rng, (strobes, 6), 3) for _ in range(runs)])
    of_run = np.arange(runs).repeat(strobes)
    return points, 2 * points[:, 0] + rollout_noise(rng, of_run, slow=True), of_run


def with_known_density(
    rng: np.random.Generator, dimensions: int, slow: bool, runs: int = 40, strobes: int = 100
) -> Sample:
    """Points, their true log density, and their runs. A slow run forgets its place in 10 strobes.

    The density has one of five shapes, at random. Six dimensions are a curved surface among seven
    coordinates, as they are for three robots.
    """
    memory = 10 if slow else 0.01
    z = np.concatenate([wander(rng, (strobes, dimensions), memory) for _ in range(runs)])
    points, log_density = z.copy(), -np.sum(z**2, axis=1) / 2
    match rng.choice(["round", "flattened", "bent", "long-tailed", "dances"]):
        case "flattened":
            points *= np.geomspace(1, 0.2, dimensions)
        case "bent":
            points[:, 1] += z[:, 0] ** 2 / 2
        case "long-tailed":
            below, above = log_ndtr(z), log_ndtr(-z)
            points, log_density = (below - above) / 2, np.sum(below + above, axis=1)
        case "dances":
            centres, widths = rng.uniform(-1.5, 1.5, (6, dimensions)), np.geomspace(0.1, 0.5, 6)
            dance = rng.integers(6, size=len(z))[np.cumsum(rng.random(len(z)) < 0.5 / memory) - 1]
            points = centres[dance] + widths[dance, None] * z
            each = -cdist(points, centres, "sqeuclidean") / 2 / widths**2
            log_density = logsumexp(each - dimensions * np.log(widths), axis=1)
    if dimensions == 6:  # rolled up, which stretches nothing
        turn = points[:, 0] / 3
        points = np.column_stack([3 * np.sin(turn), points[:, 1:], 3 * np.cos(turn)])
    return points, log_density, np.arange(runs).repeat(strobes)


def rollout_noise(rng: np.random.Generator, runs: Indices, slow: bool) -> Floats:
    """Of 1 nat, as in a real rollout. In a slow run, it is alike from one strobe to the next."""
    return np.concatenate([wander(rng, (n,), 3 if slow else 0.01) for n in np.bincount(runs)])
