"""Steady states that follow the paper's laws for mixtures, melting and friction, or a rival's."""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from smarticle_analysis import Decay, Mixture, drive_entropy, predict_friction, predict_melting
from smarticle_analysis import predict_mixture as predict
from smarticle_analysis.arrays import Floats, Indices
from testbed.known_systems import wander

DIMENSIONS = 6
RATES = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7, 1])
DECAY_TIMES = np.array([0.01, 0.02, 0.06, 0.16, 0.25])
ENTROPIES = np.array([drive_entropy(rate, 3) for rate in RATES.tolist()])
_RUNS, _STROBES = 30, 50
_LABELS = np.arange(_RUNS).repeat(_STROBES)

Law = Callable[[Floats, Floats], Floats]
"""A mixture's density from those of its two drives, up to a constant."""
LAWS: dict[str, Law] = {
    "the paper's law": lambda a, b: 1 / (1 / a + 1 / b),
    "the average": lambda a, b: a + b,
    "the product": lambda a, b: a * b,
    "one drive alone": lambda a, b: a,
    "the dances that differ": lambda a, b: np.abs(a - b),
    "no dances": lambda a, b: np.ones_like(a),
}


def _visits(rng: np.random.Generator, stay: float) -> Indices:
    """Numbers each strobe's visit. A visit lasts `stay` strobes on average, and ends with a run."""
    begins = (rng.random(len(_LABELS)) < 1 / stay) | (np.diff(_LABELS, prepend=-1) > 0)
    return np.cumsum(begins) - 1


def mixture(rng: np.random.Generator, law: str) -> Mixture:
    """Each drive has six sharp dances, and a tenth of its time is in a halo around them all.

    Up to three of the dances are common to both, and runs stay in a dance for 1 to 20 strobes.
    """
    centres = rng.uniform(-1, 1, (12, DIMENSIONS))
    width, stay = rng.uniform(0.03, 0.15), 20 ** rng.random()
    # With no dance in common, the law itself gives a mixture with no dances.
    shares, common = np.zeros((2, 12)), rng.integers(law == "no dances", 4)
    shares[0, :6], shares[1, 6 - common : 12 - common] = 0.9 * rng.dirichlet(np.full(6, 3.0), 2)
    # Candidates from each dance and from the halo are weighted to follow whichever density.
    parts = 13
    part = np.arange(parts).repeat(4000)
    middles, widths = np.vstack([centres, np.zeros(DIMENSIONS)]), np.append([width] * 12, 0.8)
    points = rng.normal(middles[part], widths[part, None])
    each = np.exp(-cdist(points, middles, "sqeuclidean") / 2 / widths**2) / widths**DIMENSIONS
    a, b = (each @ np.append(own, 0.1) for own in shares)

    def drawn(density: Floats) -> Floats:
        weights = (density / each.sum(axis=1)).reshape(parts, -1)
        totals = weights.sum(axis=1)
        visited = rng.choice(parts, len(_LABELS), p=totals / totals.sum())[_visits(rng, stay)]
        rows = np.empty(len(visited), np.intp)
        for one in np.unique(visited):
            chosen = rng.choice(4000, np.sum(visited == one), p=weights[one] / totals[one])
            rows[visited == one] = 4000 * one + chosen
        return rng.normal(points[rows], width / 10)

    halo = each[:, -1] if law == "no dances" else 1
    return predict(drawn(a), drawn(b), drawn(halo * LAWS[law](a, b)), runs=[_LABELS] * 3)


def _melted(rng: np.random.Generator, falls: Floats, memories: Floats | None) -> list[Floats]:
    """Four dances that widen, so that the log of their peak density drops by `falls`."""
    centres, memory = 30 * rng.normal(size=(4, DIMENSIONS)), 5 ** rng.random()
    levels = []
    for fall, own in zip(
        falls, [memory] * len(falls) if memories is None else memories, strict=True
    ):
        within = np.concatenate([wander(rng, (_STROBES, DIMENSIONS), own) for _ in range(_RUNS)])
        dance = rng.integers(4, size=len(_LABELS))[_visits(rng, 10 * own)]
        levels.append(centres[dance] + np.exp(fall / DIMENSIONS) * within)
    return levels


def _rattling(rng: np.random.Generator, first: Floats, gamma: float) -> Floats:
    """Minus the log density over gamma, with noise. The dances are far apart."""
    rattling = np.empty(len(first))
    left = np.ones(len(first), bool)
    while left.any():
        dance = left & (np.linalg.norm(first - first[left.argmax()], axis=1) < 12)
        rattling[dance] = np.sum((first[dance] - first[dance].mean(axis=0)) ** 2, axis=1) / 2
        left &= ~dance
    return rattling / gamma + 0.5 * rng.normal(size=len(first))


def _rising(values: Floats) -> Floats:
    return np.asarray((values - values[0]) / np.ptp(values))


MELTING = {
    "the paper's law": _rising(ENTROPIES),
    "linear in the rate": RATES,
    "linear in the level's number": _rising(np.arange(len(RATES), dtype=np.float64)),
    "all at the first level": np.sign(RATES),
    "no fall": 0 * RATES,
    "no fall, but faster runs": 0 * RATES,
    "no fall, but slower runs": 0 * RATES,
}
FRICTION = {
    "the paper's law": _rising(np.log(DECAY_TIMES)),
    "linear in tau": _rising(DECAY_TIMES),
    "linear in the level's number": _rising(np.arange(len(DECAY_TIMES), dtype=np.float64)),
    "a third of the slope": _rising(np.log(DECAY_TIMES)) / 3,
    "three times the slope": _rising(np.log(DECAY_TIMES)) * 3,
    "no fall": 0 * DECAY_TIMES,
}
"""How far the peak has fallen at each level, as a share of the paper's whole fall."""


def melting(rng: np.random.Generator, law: str) -> Decay:
    ends = (30, 1) if "faster" in law else (1, 30)
    memories = np.geomspace(*ends, len(RATES)) if law.endswith("runs") else None
    steady = _melted(rng, rng.uniform(4, 12) * MELTING[law], memories)
    rattling = _rattling(rng, steady[0], 1)
    return predict_melting(
        steady[0], rattling, ENTROPIES.tolist(), steady, runs=[_LABELS] * len(steady)
    )


def friction(rng: np.random.Generator, law: str) -> Decay:
    gamma = 2 ** rng.uniform(-1, 0)
    whole = gamma * DIMENSIONS / 2 * np.ptp(np.log(DECAY_TIMES))
    steady = _melted(rng, whole * FRICTION[law], None)
    rattling = _rattling(rng, steady[0], gamma)
    return predict_friction(
        steady[0], rattling, DECAY_TIMES.tolist(), steady, runs=[_LABELS] * len(steady)
    )
