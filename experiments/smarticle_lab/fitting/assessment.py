"""How like some real runs a fitted ensemble is, on runs that the search never made."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np

from smarticle_analysis import Run
from smarticle_analysis.arrays import Floats, spaced
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.forecast import Forecast, forecasts
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.resimulation import planned, resimulate
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import Pool
from smarticle_sim.batch import LANES

LEAVING_S = 60.0
_TESTING = 1_000_000
"""No round of a search has this seed."""
_MOST_FORECASTS = 500


@dataclass(frozen=True)
class Assessment:
    """Pairs are real, then simulated. NaN stands for what the runs are too short to show."""

    rattling: tuple[float, float]
    leaving: tuple[float, float]
    real_to_simulated: Floats
    """From real frames, the distance to the nearest simulated one."""
    simulated_to_real: Floats
    paths: list[Forecast]

    @property
    def path_error(self) -> float:
        return float(np.median([path.ratio for path in self.paths])) if self.paths else np.nan


def simulated_runs(
    members: Sequence[Model], target: FitTarget, count: int, pool: Pool
) -> list[Run]:
    """Simulate runs of the program's length, after its shuffle, taking the members in turn."""
    batches = [range(first, min(first + LANES, count)) for first in range(0, count, LANES)]
    return [*chain.from_iterable(pool.map(partial(_simulated_runs, members, target), batches))]


def assess(
    model: Model, target: FitTarget, real: Sequence[Recording], simulated: Sequence[Run]
) -> Assessment:
    runs = [recording.run for recording in real]
    real_frames, frames = similarity.frames_of(runs), similarity.frames_of(simulated)
    paths: list[Forecast] = []
    for recording in real:
        starts = recording.starts(target.cycle_moves)
        chosen = starts[spaced(len(starts), max(_MOST_FORECASTS // len(real), 1))]
        paths += forecasts(model, target, [(recording, start) for start in chosen])
    return Assessment(
        (similarity.mean_rattling(runs), similarity.mean_rattling(simulated)),
        (similarity.time_to_leave(runs, LEAVING_S), similarity.time_to_leave(simulated, LEAVING_S)),
        similarity.nearest(real_frames, frames),
        similarity.nearest(frames, real_frames),
        paths,
    )


def _simulated_runs(members: Sequence[Model], target: FitTarget, numbers: range) -> list[Run]:
    program, plans = target.program, []
    for number in numbers:
        member, rng = members[number % len(members)], np.random.default_rng([_TESTING, number])
        seconds = program.total_time - program.shuffle_time
        plans.append(planned(member, target, seconds, rng, shuffle=program.shuffle))
    return resimulate(members[0], plans)
