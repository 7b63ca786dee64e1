"""The search for a set of mechanics that all fit some logs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain

import numpy as np
from cmaes import CMA

from smarticle_analysis.arrays import Floats
from smarticle_lab.errors import RefusalError
from smarticle_lab.fitting.cost import NO_FIT, Trial
from smarticle_lab.fitting.forecast import recentred
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import Pool

PLAUSIBLE = {
    "body_depth": (26.0, 35.0),
    "tag_setback": (-2.0, 6.0),
    "hinge_setback": (-2.0, 7.0),
    "arm_length": (46.0, 52.0),
    "arm_thickness": (3.0, 7.0),
    "foot_spacing": (40.0, 64.0),
    "foot_depth": (10.0, 36.0),
    "floor_friction": (0.2, 0.8),
    "contact_friction": (0.02, 0.3),
    "servo_torque": (0.008, 0.05),
    "servo_speed": (5.5, 8.0),
    "servo_lag": (0.02, 0.13),
    "servo_reach": (0.98, 1.15),
    "servo_noise": (0.0, 0.06),
}
"""The range of each parameter that is fitted. The search begins in the middle of each."""
_DELAY_S = (-0.08, 0.03)
_POPULATION = 16
_FIRST_SPREAD = 0.2
MEMBERS = 16
_FINALISTS = 3 * MEMBERS


@dataclass
class History:
    """The costs of each round so far. The search is seeded, so it can go on from these."""

    rounds: list[list[float]] = field(default_factory=list)
    final: list[float] = field(default_factory=list)
    """The costs of the best guesses, when they were tried again together to choose the members."""

    def is_whole(self) -> bool:
        try:
            rounds, final = np.array(self.rounds, float), np.array(self.final, float)
        except (TypeError, ValueError):
            return False
        shaped = rounds.shape[1:] == (_POPULATION,) and final.ndim == 1
        return shaped and bool(np.isfinite([*rounds.flat, *final]).all())


def model_at(place: Floats) -> Model:
    """`place` says where in its range each parameter is, from 0 to 1."""
    *values, delay = (
        float(f"{low + share * (high - low):.4g}")
        for (low, high), share in zip([*PLAUSIBLE.values(), _DELAY_S], place, strict=True)
    )
    return Model(dict(zip(PLAUSIBLE, values, strict=True)), delay)


def with_centres(target: FitTarget, pool: Pool) -> FitTarget:
    """The target with the ring's centre fitted in each run, under a model that owes nothing to any
    log."""
    move = partial(recentred, model_at(np.full(len(PLAUSIBLE) + 1, 0.5)), target)
    return replace(target, recordings=list(pool.map(move, target.recordings)))


def _costs(trials: Sequence[Trial]) -> list[float]:
    return [trial.cost() for trial in trials]


def fit(
    targets: Sequence[FitTarget],
    rounds: int,
    runs: int,
    pool: Pool,
    history: History,
    report: Callable[[History], None],
) -> list[Model]:
    """Fit by CMA-ES, with new starts and runs in each round, so that no luck of a seed is fitted.

    The first model is the centre of the search, and the rest are the best of its later guesses.
    """
    size = len(PLAUSIBLE) + 1
    bounds = np.tile([0.0, 1.0], (size, 1))
    search = CMA(np.full(size, 0.5), _FIRST_SPREAD, bounds, seed=0, population_size=_POPULATION)

    def costs(places: Sequence[Floats], number: int, runs: int) -> list[float]:
        models = [model_at(place) for place in places]
        trials, size = (
            [Trial(one, targets, runs, number) for one in models],
            -(-len(models) // pool.size),
        )
        # A worker's trials go together, so that the logs are sent and measured once.
        batches = [trials[first : first + size] for first in range(0, len(trials), size)]
        return [*chain.from_iterable(pool.map(_costs, batches))]

    centres, finalists = [], []
    for number in range(max(rounds, len(history.rounds))):
        places = [search.ask() for _ in range(_POPULATION)]
        if number == len(history.rounds):
            history.rounds.append(costs(places, number, runs))
            history.final = []
            report(history)
        search.tell(list(zip(places, history.rounds[number], strict=True)))
        centres.append(search.mean.copy())
        finalists.append([places[n] for n in np.argsort(history.rounds[number])])
    # The costs are noisy, so the centre wanders about the best place.
    centre = np.mean(centres[-max(len(centres) // 4, 1) :], axis=0)
    # The best of many rounds differ more than those of the last, whose spread the noise has shrunk.
    later = np.array(finalists[len(finalists) // 3 :])
    guesses = later[::-1].swapaxes(0, 1).reshape(-1, size)[:_FINALISTS]
    if len(history.final) != len(guesses):
        history.final = costs(list(guesses), len(centres), runs)
        report(history)
    best = [n for n in np.argsort(history.final)[: MEMBERS - 1] if history.final[n] < NO_FIT]
    if not best:
        raise RefusalError("robots of a plausible size do not fit in the ring; give its --rig")
    return [model_at(place) for place in (centre, *guesses[best])]
