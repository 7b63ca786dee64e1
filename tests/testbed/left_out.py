"""Fits to the published logs that each leave some runs out. The kept ones were made on pymunk."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab import load_campaign
from smarticle_lab.fitting.fitting import fit_in, targets_of
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.search import with_centres
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import Pool

CAMPAIGN = Path(__file__).parents[2] / "experiments" / "campaigns" / "published.yaml"
FITS = Path(__file__).with_suffix(".json")
_ROUNDS, _RUNS = 30, 10
_BLOCKS = 10


def published_targets(logs: str, pool: Pool) -> list[FitTarget]:
    """A+B, then the random drive."""
    if not Path(logs).exists():
        raise SystemExit(f"{logs} is missing; name a folder of the authors' logs with --logs")
    targets = targets_of(load_campaign(CAMPAIGN), [Path(logs)], "physics", {})
    return [with_centres(target, pool) for target in targets]


def without(target: FitTarget, run: int) -> FitTarget:
    return replace(target, recordings=[r for n, r in enumerate(target.recordings) if n != run])


def refit(targets: Sequence[FitTarget], folder: Path, pool: Pool) -> list[list[Model]]:
    """Fit number n leaves out run n of each condition."""
    fits = []
    for n in range(len(targets[0].recordings)):
        rest = [without(target, n) for target in targets]
        fits.append(fit_in(folder / f"without-{n + 1}", rest, _ROUNDS, _RUNS, pool)[0])
    return fits


def kept_fits() -> list[list[Model]]:
    return [[Model(**member) for member in fit] for fit in json.loads(FITS.read_text())]


def resampled(values: Floats, count: int = 400) -> list[Floats]:
    """Whole tenths of a run at a time, since its frames are far from independent."""
    blocks, rng = np.array_split(values, _BLOCKS), np.random.default_rng(0)
    draws = rng.integers(_BLOCKS, size=(count, _BLOCKS))
    return [np.concatenate([blocks[n] for n in draw]) for draw in draws]


def mirrored(target: FitTarget) -> FitTarget:
    """The same target, with left and right arms swapped in the moves that are played."""
    swapped = [replace(one, angles=one.angles[..., ::-1]) for one in target.recordings]
    return replace(target, recordings=swapped)
