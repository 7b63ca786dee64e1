"""Fitting the simulator's physical parameters to logs."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np
from cmaes import CMA

from smarticle_analysis import Strobes
from smarticle_analysis.arrays import Floats
from smarticle_lab.fitting.fidelity import Trial, likeness
from smarticle_sim import Mechanics

PLAUSIBLE = {
    "body_depth": (20.0, 31.0),
    "hinge_setback": (-2.0, 8.0),
    "arm_length": (46.0, 50.0),
    "foot_spacing": (38.0, 60.0),
    "floor_friction": (0.2, 0.6),
    "contact_friction": (0.05, 0.45),
    "servo_torque": (0.015, 0.07),
    "servo_lag": (0.01, 0.13),
    "servo_reach": (0.92, 1.06),
}
"""The range of each parameter that is fitted. The search begins in the middle of each."""
_POPULATION = 12
_DISTANCE_WORTH_ONE = 0.05  # as bad as being out by 1 in mean rattling


@dataclass(frozen=True)
class Target:
    """Real strobes, and the runs that imitate them."""

    real: Strobes
    trial: Trial


def mechanics_at(place: Floats, base: Mechanics) -> Mechanics:
    """`place` says where in its range each parameter is, from 0 to 1."""
    values = {
        name: float(f"{low + share * (high - low):.3g}")
        for (name, (low, high)), share in zip(PLAUSIBLE.items(), place, strict=True)
    }
    return replace(base, **values)  # type: ignore[arg-type]


def _cost(target: Target, simulated: Strobes) -> float:
    found = likeness(target.real, [simulated])
    # A wholly random drive has no dances, so its distances would be only noise.
    distance = found.distance if target.trial.program.random_move_rate < 1 else 0.0
    return abs(found.simulated_rattling - found.real_rattling) + distance / _DISTANCE_WORTH_ONE


def fit(
    targets: Sequence[Target], rounds: int, pool: Executor, report: Callable[[int, float], None]
) -> Floats:
    """By CMA-ES, with new runs in each round, so that no luck of a seed is fitted. Returns the
    mean of the last round's better half, as a place for `mechanics_at`."""
    size = len(PLAUSIBLE)
    search = CMA(
        np.full(size, 0.5),
        0.28,
        np.tile([0.0, 1.0], (size, 1)),
        seed=0,
        population_size=_POPULATION,
    )
    best = np.full(size, 0.5)
    for number in range(1, rounds + 1):
        places = [search.ask() for _ in range(_POPULATION)]
        trials = [
            replace(
                t.trial,
                mechanics=mechanics_at(place, t.trial.mechanics),
                seeds=[seed + 1000 * number for seed in t.trial.seeds],
            )
            for place in places
            for t in targets
        ]
        simulated = pool.map(Trial.strobes, trials)
        costs = [sum(_cost(t, next(simulated)) for t in targets) for _ in places]
        search.tell(list(zip(places, costs, strict=True)))
        best = np.mean(np.array(places)[np.argsort(costs)[: _POPULATION // 2]], axis=0)
        report(number, float(np.median(costs)))
    return best
