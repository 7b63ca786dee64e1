"""How often each other kind of verdict is right, where its claim is true and for each rival.

Results are kept in --folder, so the same command resumes. Delete it to begin again.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import cast

import numpy as np

from report import main
from smarticle_analysis import Decay, bound_pairs
from smarticle_analysis.transport.ring import ring_motion
from smarticle_lab.paper.evidence import Evidence
from testbed import known_claims, known_laws
from testbed.gamma_trials import Figures, outcomes
from testbed.made_up_transport import pair_runs, ring_runs
from trials import Trial, tally

_RUNS = 20
_CHEAP = "ring diffusion", "a mean in a range", "whole space, across runs"
"""These kinds get four times as many data sets."""
RINGS: dict[str, tuple[str, dict[str, float]]] = {
    "diffusion: true": ("diffuses", {}),
    "diffusion: true, in a jiggling ring": ("diffuses", {"jiggle": 5.0}),
    "diffusion: an exponent of 0.6": ("diffuses", {"exponent": 0.6}),
    "diffusion: an exponent of 1.5": ("diffuses", {"exponent": 1.5}),
    "drift: true": ("robot", {"to_inactive": 0.3}),
    "drift: true, but only 0.03 mm/s": ("robot", {"to_inactive": 0.03}),
    "drift: none": ("robot", {}),
    "drift: none, in a jiggling ring": ("robot", {"jiggle": 5.0}),
}
"""The last word of the claim, and how the paths are made."""
PAIRS = {"true": (0.5, 1.0), "true, in a tenth of runs": (0.1, 1.0), "bound but still": (1, 0.0)}
"""The share of runs with a lasting pair, and its speed."""


def of_mixture(law: str, rng: np.random.Generator) -> Figures:
    return outcomes(known_laws.mixture(rng, law).verdict)


def of_decay(make: Callable[..., Decay], law: str, rng: np.random.Generator) -> Figures:
    decay = make(rng, law)
    return outcomes(decay.verdict) | outcomes(decay.falls, "a fall")


def of_ring(word: str, settings: dict[str, float], rng: np.random.Generator) -> Figures:
    ring = ring_motion(ring_runs(_RUNS, rng, **settings))
    assert ring is not None
    return outcomes(next(verdict for claim, verdict in ring.verdicts() if claim.endswith(word)))


def of_pairs(share: float, speed: float, rng: np.random.Generator) -> Figures:
    lifetimes = np.where(rng.random(_RUNS) < share, 80.0, 0.0)
    return outcomes(next(bound_pairs(pair_runs(lifetimes, rng, speed, 100)).verdicts())[1])


def of_claim(kind: str, case: str, rng: np.random.Generator) -> Figures:
    claim, cases = known_claims.KINDS[kind]
    return outcomes(claim.verdict(cast(Evidence, cases[case](rng))))


def kinds() -> dict[str, Trial]:
    found: dict[str, Trial] = {f"mixture: {n}": partial(of_mixture, n) for n in known_laws.LAWS}
    for make, laws in (
        (known_laws.melting, known_laws.MELTING),
        (known_laws.friction, known_laws.FRICTION),
    ):
        found |= {f"{make.__name__}: {law}": partial(of_decay, make, law) for law in laws}
    found |= {f"ring {name}": partial(of_ring, *kind) for name, kind in RINGS.items()}
    found |= {f"pairs: {name}": partial(of_pairs, *kind) for name, kind in PAIRS.items()}
    for kind, (_, cases) in known_claims.KINDS.items():
        found |= {f"{kind}: {case}": partial(of_claim, kind, case) for case in cases}
    return found


def measure(sets: int, seed: int, workers: int, folder: str, only: str) -> dict[str, object]:
    """Each figure is a share of the data sets of one kind."""
    cheap = {name: trial for name, trial in kinds().items() if name.startswith(_CHEAP)}
    rest = {name: trial for name, trial in kinds().items() if name not in cheap}
    run = partial(tally, seed=seed, workers=workers, folder=folder, only=only)
    return run(rest, sets) | run(cheap, 4 * sets)


if __name__ == "__main__":
    folder = "build/benchmarks/verdicts"
    main(measure, sets=50, seed=930_000, workers=os.cpu_count() or 1, folder=folder, only="")
