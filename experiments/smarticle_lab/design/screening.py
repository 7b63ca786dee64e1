"""Drawing drives at random, and keeping those that do best alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import Candidate, random_candidate
from smarticle_lab.design.scores import scores
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles
from smarticle_lab.goals.targets import Target

_HOLDING_S, GLANCE_S, SCREENING_S = 5.0, 20.0, 40.0
_BATCH_FOR_EACH_WORKER = 16
_MOST_KEPT = 60
_PRIOR_RUNS = 4.0


@dataclass
class Entry:
    candidate: Candidate
    total: float = 0.0
    runs: int = 0

    def add(self, found: Sequence[float]) -> None:
        self.total += sum(found)
        self.runs += len(found)

    @property
    def merit(self) -> float:
        """Its mean score, less what luck may have given it."""
        return self.total / (self.runs + _PRIOR_RUNS)


class Screener:
    def __init__(
        self, simulator: Simulator, target: Target, examples: Floats, near: Floats, hold: bool
    ) -> None:
        """`examples` meet the target, and `near` are at or near it."""
        self._simulator, self._target, self._hold = simulator, target, hold
        self._examples, self._near, self._rng = examples, near, simulator.rng
        self._size = max(_BATCH_FOR_EACH_WORKER * simulator.workers, 3 * simulator.width)

    def seconds_for_a_batch(self) -> float:
        return self._simulator.seconds_for(3 * self._size, GLANCE_S)

    def screen(self, entries: list[Entry], roles: Roles) -> int:
        """One batch: a short run of each new drive, and more runs for the best, new and old. It
        changes `entries` and leaves the best first. Returns the number of drives tried."""
        size, hold, known = self._size, self._hold, {entry.candidate for entry in entries}
        count = 4 * size if hold else size
        new = [random_candidate(self._simulator.setup, self._rng, roles) for _ in range(count)]
        new = [one for one in dict.fromkeys(new) if one not in known]
        tried = len(new)
        if hold:
            new = self._best(new, size, self._rng.choice(self._examples), _HOLDING_S)
        start = self._rng.choice(self._near) if hold else None
        promising = [Entry(one) for one in self._best(new, size // 6, start, GLANCE_S)]
        unsure = sorted(entries[:12], key=lambda entry: entry.runs)[: size // 16]
        self.measure([*promising, *unsure], 6)
        entries[:] = sorted(entries + promising, key=lambda entry: -entry.merit)[:_MOST_KEPT]
        return tried

    def measure(self, entries: Sequence[Entry], runs: int) -> None:
        near = runs // 2 * self._hold
        starts = [*self._rng.choice(self._near, near), *[None] * (runs - near)]
        made = self._simulator.explore([entry.candidate for entry in entries], starts, SCREENING_S)
        for entry, own in zip(entries, made, strict=True):
            entry.add(scores(self._target, own))

    def _best(
        self, candidates: Sequence[Candidate], count: int, start: Floats | None, duration: float
    ) -> list[Candidate]:
        made = self._simulator.explore(candidates, [start], duration)
        merits = [-scores(self._target, own)[0] for own in made]
        return [candidates[index] for index in np.argsort(merits)[:count]]
