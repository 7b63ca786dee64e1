"""A search for variety: every distinct dance that turns up, each with its most reliable drive.

It is MAP-Elites, with a new cell for each dance that is far from all the others.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import Candidate, mutated, random_candidate
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.goals.shares import FORMED_STROBES
from smarticle_lab.goals.targets import Sketch

APART = 0.8
"""Twice a target's usual width, so that no configuration meets two dances' targets."""
_STEADY = 0.25
_RUN_S = 50.0
_FIRST_RUNS, _MORE_RUNS = 3, 5
_BATCH_FOR_EACH_WORKER = 10
_PRIOR_RUNS = 4.0
_MOST_DANCES = 300


@dataclass
class Dance:
    candidate: Candidate
    poses: Floats
    """The robots' poses at the dance's U shape."""
    total: float = 0.0
    runs: int = 0

    @property
    def merit(self) -> float:
        return self.total / (self.runs + _PRIOR_RUNS)

    def add(self, runs: Sequence[Strobed]) -> None:
        sketch = Sketch(self.poses)
        self.total += sum(np.mean(sketch.excess(r.poses[-FORMED_STROBES:]) <= 0) for r in runs)
        self.runs += len(runs)


def _batch_size(simulator: Simulator) -> int:
    return max(_BATCH_FOR_EACH_WORKER * simulator.workers, 2 * simulator.width)


def seconds_for_a_batch(simulator: Simulator) -> float:
    return simulator.seconds_for(5 * _batch_size(simulator), _RUN_S)


def explore_once(simulator: Simulator, dances: list[Dance]) -> int:
    """One batch, which changes `dances` and leaves the best first. Returns the drives tried."""
    rng, size = simulator.rng, _batch_size(simulator)
    candidates = [
        mutated(dances[rng.integers(min(len(dances), 60))].candidate, rng)
        if len(dances) > 10 and rng.random() < 0.6
        else random_candidate(simulator.setup, rng)
        for _ in range(size)
    ]
    made = simulator.explore(candidates, [None] * _FIRST_RUNS, _RUN_S)
    found = [_recurring(*pair) for pair in zip(candidates, made, strict=True)]
    tested = [dance for dance in found if dance]
    tested += sorted(dances[:30], key=lambda dance: dance.runs)[: math.ceil(size / 10)]
    made = simulator.explore([dance.candidate for dance in tested], [None] * _MORE_RUNS, _RUN_S)
    for dance, runs in zip(tested, made, strict=True):
        dance.add(runs)
    dances[:] = _distinct([*dances, *filter(None, found)])
    return size


def _recurring(candidate: Candidate, runs: Sequence[Strobed]) -> Dance | None:
    """A steady configuration that two runs end in. Robots that merely freeze end anywhere."""
    ends = [run.poses[-FORMED_STROBES:] for run in runs]
    for index, end in enumerate(ends):
        spreads = [np.median(Sketch(poses, any_order=False).distance(end)) for poses in end[-3:]]
        sketch = Sketch(end[-3:][int(np.argmin(spreads))])
        met = (np.median(sketch.excess(other)) <= 0 for other in ends[:index] + ends[index + 1 :])
        if min(spreads) <= _STEADY and any(met):
            return Dance(candidate, sketch.poses)
    return None


def _distinct(dances: Sequence[Dance]) -> list[Dance]:
    kept: list[Dance] = []
    for dance in sorted((one for one in dances if one.total), key=lambda one: -one.merit):
        others = np.array([other.poses for other in kept])
        if not kept or Sketch(dance.poses).distance(others).min() >= APART:
            kept.append(dance)
    return kept[:_MOST_DANCES]
