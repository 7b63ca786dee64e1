"""Many seeded trials of several kinds, which are kept in a folder so that a run can resume."""

import json
import re
import zlib
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis.saving.atomic import write_atomically
from smarticle_lab.jobs.pool import Pool
from testbed.gamma_trials import Figures

Trial = Callable[[np.random.Generator], Figures]
_BATCH = 10


def _batch(name: str, trial: Trial, seed: int, numbers: range, folder: Path) -> Any:
    label = re.sub(r"[^\w.]+", "-", name)
    path = folder / f"{label}-{seed}-{numbers.start}-{numbers.stop}.json"
    if not path.exists():
        rngs = (np.random.default_rng([seed, zlib.crc32(name.encode()), n]) for n in numbers)
        write_atomically(path, json.dumps([trial(rng) for rng in rngs], default=float))
    return json.loads(path.read_text(encoding="utf-8"))


def tally(
    kinds: Mapping[str, Trial], sets: int, seed: int, workers: int, folder: str, only: str = ""
) -> dict[str, object]:
    """The mean of each figure, or its median if its name says so, for each kind whose name has
    `only` in it. A NaN is left out."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    batches = [range(first, min(first + _BATCH, sets)) for first in range(0, sets, _BATCH)]
    with ProcessPoolExecutor(Pool(workers).size) as pool:
        jobs = {
            name: [pool.submit(_batch, name, trial, seed, some, Path(folder)) for some in batches]
            for name, trial in kinds.items()
            if only in name
        }
        return {
            name: _summary([found for job in own for found in job.result()])
            for name, own in jobs.items()
        }


def _summary(trials: list[Figures]) -> dict[str, float | None]:
    figures: dict[str, float | None] = {"data sets": len(trials)}
    for name in trials[0]:
        values = [trial[name] for trial in trials if not np.isnan(trial[name])]
        figures[name] = (
            float((np.median if "median" in name else np.mean)(values)) if values else None
        )
    return figures
