"""The estimators of a ring's motion and of bound pairs, on paths whose answers are known."""

from collections.abc import Sequence

import numpy as np

from report import main
from smarticle_analysis import bound_pairs
from smarticle_analysis.transport.pairs import FEWEST_CYCLES
from smarticle_analysis.transport.ring import ring_motion
from testbed.made_up_transport import pair_runs, ring_runs

RINGS: dict[str, tuple[str, float, dict[str, float]]] = {
    "diffusion": ("exponent", 1.0, {}),
    "subdiffusion": ("exponent", 0.6, {"exponent": 0.6}),
    "superdiffusion": ("exponent", 1.5, {"exponent": 1.5}),
    "towards_the_inactive": ("drift_to_inactive", 0.3, {"to_inactive": 0.3}),
    "away_from_the_inactive": ("drift_to_inactive", -0.3, {"to_inactive": -0.3}),
    "towards_the_light": ("drift_to_light", 0.3, {"to_light": 0.3}),
    "no_drift": ("drift_to_inactive", 0.0, {}),
    "no_drift_in_a_jiggling_ring": ("drift_to_inactive", 0.0, {"jiggle": 5.0}),
    "no_drift_to_the_light": ("drift_to_light", 0.0, {}),
}
"""The figure that is judged, its true value, and how the paths are made."""
_CLAIMS = {"exponent": "diffuses", "drift_to_inactive": "robot", "drift_to_light": "light"}
_MEAN_EXTRA_CYCLES = 60.0


def _judged(found: Sequence[Sequence[float]]) -> dict[str, float]:
    truth, value, low, high, holds = np.array(found).T
    return {
        "true": truth.mean(),
        "mean": value.mean(),
        "coverage": np.mean((low <= truth) & (truth <= high)),
        "claim_holds": holds.mean(),
    }


def measure(sets: int, runs: int, seed: int) -> dict[str, object]:
    """Each figure is over this many sets of runs."""
    rng, figures = np.random.default_rng(seed), dict[str, object]()
    for name, (key, truth, settings) in RINGS.items():
        found = []
        for _ in range(sets):
            ring = ring_motion(ring_runs(runs, rng, **settings))
            assert ring is not None
            holds = any(v for claim, v in ring.verdicts() if claim.endswith(_CLAIMS[key]))
            found.append([truth, (summary := ring.summary())[key], *summary[f"{key}_ci"], holds])
        figures[name] = _judged(found)
    found = []
    for _ in range(sets):
        lifetimes = FEWEST_CYCLES + np.rint(rng.exponential(_MEAN_EXTRA_CYCLES, runs))
        pairs = bound_pairs(pair_runs(lifetimes, rng, cycles=120))
        own, spare = pairs.summary()["opposed"], pairs.horizon - FEWEST_CYCLES
        truth = FEWEST_CYCLES - _MEAN_EXTRA_CYCLES * np.expm1(-spare / _MEAN_EXTRA_CYCLES)
        found.append([truth, own["lifetime"], *own["lifetime_ci"], bool(next(pairs.verdicts())[1])])
    return figures | {"pair_lifetime": _judged(found)}


if __name__ == "__main__":
    main(measure, sets=200, runs=20, seed=1700)
