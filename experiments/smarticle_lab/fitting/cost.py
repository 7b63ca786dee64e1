"""How badly a model fits real runs.

Forecast error alone is least when nothing touches, so the steady state counts as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from smarticle_analysis import Run
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.forecast import forecasts
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.resimulation import Since, resimulate
from smarticle_lab.fitting.target import FitTarget

WORTH_ONE = {"path": 0.04, "missed": 0.02, "strayed": 0.05, "leaving": 0.3, "rattling": 0.7}
"""How much of each fault adds one to the cost. Each is about its scatter from trial to trial."""
NO_FIT = 1e6
_STARTS_FOR_EACH_RUN = 10
_RUN_S, _SHUFFLE_S, _TRANSIENT_S = 140.0, 5.0, 30.0
_CONTINUED_S, _FORGETTING_S = 55.0, 10.0
_CONTINUED_SHARE = 0.4
_LEAVING_S = 30.0
_NEAR = 0.4
_MOST_FRAMES = 3000


@dataclass(frozen=True)
class Trial:
    """Trials with the same seed have the same starts and moves."""

    model: Model
    targets: Sequence[FitTarget]
    runs: int
    seed: int

    def cost(self) -> float:
        try:
            faults = [self.faults(target) for target in self.targets]
        except ValueError:  # robots of this size do not fit in the ring
            return NO_FIT
        return float(np.nansum([v / WORTH_ONE[name] for one in faults for name, v in one.items()]))

    def faults(self, target: FitTarget) -> dict[str, float]:
        """NaN for any that the runs are too short to show."""
        rng = np.random.default_rng(self.seed)
        real = target.runs
        if not target.has_dances:  # all its runs are alike, so fewer will do
            simulated = self._afresh(target, max(self.runs // 5, 1), rng)
            return {
                "rattling": abs(
                    similarity.mean_rattling(simulated) - similarity.mean_rattling(real)
                )
            }
        starts = [
            (one, int(n)) for one in target.recordings for n in one.starts(target.cycle_moves)
        ]
        starts = [starts[n] for n in rng.permutation(len(starts))]
        # Runs that go on from real poses test the real dances, however seldom they form.
        continued = [
            _after(resimulate(self.model, target, _CONTINUED_S, rng, since=start), _FORGETTING_S)
            for start in starts[: int(_CONTINUED_SHARE * self.runs)]
        ]
        afresh = self._afresh(target, self.runs - len(continued), rng)
        simulated, real_frames = afresh + continued, similarity.frames_of(real)
        missed = similarity.nearest(real_frames, similarity.frames_of(simulated), _MOST_FRAMES)
        strayed = similarity.nearest(similarity.frames_of(afresh), real_frames, _MOST_FRAMES)
        leaving = [similarity.time_to_leave(runs, _LEAVING_S) for runs in (simulated, real)]
        return {
            "path": self._path(target, starts[: _STARTS_FOR_EACH_RUN * self.runs]),
            "missed": float(np.minimum(missed, _NEAR).mean()),
            "strayed": float(strayed.mean()),
            "leaving": abs(float(np.log(leaving[0] / leaving[1]))),
            "rattling": abs(similarity.mean_rattling(simulated) - similarity.mean_rattling(real)),
        }

    def _path(self, target: FitTarget, starts: Sequence[Since]) -> float:
        ratios: list[float] = []
        for recording in target.recordings:
            own = [move for one, move in starts if one is recording]
            ratios += [path.ratio for path in forecasts(self.model, target, recording, own)]
        return float(np.mean(np.log(ratios))) if ratios else np.nan

    def _afresh(self, target: FitTarget, count: int, rng: np.random.Generator) -> list[Run]:
        runs = [
            resimulate(self.model, target, _RUN_S, rng, shuffle=_SHUFFLE_S) for _ in range(count)
        ]
        return [_after(run, _TRANSIENT_S) for run in runs]


def _after(run: Run, seconds: float) -> Run:
    start = run.drive_start + seconds
    return replace(run, drive_start=start, strobe_times=run.strobe_times[run.strobe_times > start])
