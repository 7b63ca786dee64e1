"""How badly a model fits real runs.

Forecast error alone is least when nothing touches, so the steady state counts as well.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from smarticle_analysis import Run
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.forecast import Since, forecasts
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.resimulation import Planned, planned, resimulate
from smarticle_lab.fitting.target import FitTarget

WORTH_ONE = {"path": 0.04, "missed": 0.02, "strayed": 0.05, "leaving": 0.3, "rattling": 0.7}
"""How much of each fault adds one to the cost. Each is about its scatter from trial to trial."""
NO_FIT = 1e6
_STARTS_FOR_EACH_RUN = 10
_RUN_S, _SHUFFLE_S, _TRANSIENT_S = 140.0, 5.0, 30.0
_CONTINUED_S, _FORGETTING_S = 55.0, 10.0
_CONTINUED_SHARE = 0.4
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
        starts = [self._starts(target) for target in self.targets]
        plans = [self._plans(*pair) for pair in zip(self.targets, starts, strict=True)]
        try:  # all at once, to fill the engine's lanes
            played = iter(resimulate(self.model, [one for own in plans for one in chain(*own)]))
        except ValueError:  # robots of this size do not fit in the ring
            return NO_FIT
        total = 0.0
        for target, own, (afresh, continued) in zip(self.targets, starts, plans, strict=True):
            new = [_after(next(played), _TRANSIENT_S) for _ in afresh]
            faults = self._faults(
                target, own, new, [_after(next(played), _FORGETTING_S) for _ in continued]
            )
            total += np.nansum([value / WORTH_ONE[name] for name, value in faults.items()])
        return float(total)

    def _starts(self, target: FitTarget) -> list[Since]:
        starts = [
            (one, int(n)) for one in target.recordings for n in one.starts(target.cycle_moves)
        ]
        order = np.random.default_rng([self.seed, 1]).permutation(len(starts))
        return [starts[n] for n in order[: _STARTS_FOR_EACH_RUN * self.runs * target.has_dances]]

    def _plans(
        self, target: FitTarget, starts: Sequence[Since]
    ) -> tuple[list[Planned], list[Planned]]:
        """Runs from a shuffle, and runs that go on from real poses. Those test the real dances,
        however seldom they form."""
        model, rng = self.model, np.random.default_rng(self.seed)
        chosen = starts[: int(_CONTINUED_SHARE * self.runs)]
        continued = [planned(model, target, _CONTINUED_S, rng, since=start) for start in chosen]
        # With no dances all runs are alike, so fewer will do.
        count = self.runs - len(continued) if target.has_dances else max(self.runs // 5, 1)
        afresh = [planned(model, target, _RUN_S, rng, shuffle=_SHUFFLE_S) for _ in range(count)]
        return afresh, continued

    def _faults(
        self, target: FitTarget, starts: Sequence[Since], afresh: list[Run], continued: list[Run]
    ) -> dict[str, float]:
        """NaN for any that the runs are too short to show."""
        simulated, real = afresh + continued, target.likeness
        faults = {"rattling": abs(similarity.mean_rattling(simulated) - real.rattling)}
        if not target.has_dances:
            return faults
        missed = similarity.nearest(real.frames, similarity.frames_of(simulated), _MOST_FRAMES)
        strayed = similarity.nearest(similarity.frames_of(afresh), real.tree, _MOST_FRAMES)
        leaving = similarity.time_to_leave(simulated, similarity.LEAVING_S)
        ratios = [path.ratio for path in forecasts(self.model, target, starts)]
        return faults | {
            "path": float(np.mean(np.log(ratios))) if ratios else np.nan,
            "missed": float(np.minimum(missed, _NEAR).mean()),
            "strayed": float(strayed.mean()),
            "leaving": abs(float(np.log(leaving / real.leaving))),
        }


def _after(run: Run, seconds: float) -> Run:
    start = run.drive_start + seconds
    return replace(run, drive_start=start, strobe_times=run.strobe_times[run.strobe_times > start])
