"""Drawing drives at random, and keeping those that do best alone."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from smarticle_lab.design.candidate import Candidate, random_candidate
from smarticle_lab.design.scores import scores
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles
from smarticle_lab.goals.targets import Target

GLANCE_S, SCREENING_S = 20.0, 40.0
_BATCH_FOR_EACH_WORKER = 16
_MOST_KEPT, _RUNS_OF_AN_ENTRANT = 60, 16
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
    def __init__(self, simulator: Simulator, target: Target) -> None:
        self._simulator, self._target, self._rng = simulator, target, simulator.rng
        self._size = max(_BATCH_FOR_EACH_WORKER * simulator.workers, 3 * simulator.width)

    def seconds_for_a_batch(self) -> float:
        return self._simulator.seconds_for(3 * self._size, GLANCE_S)

    def screen(self, entries: list[Entry], roles: Roles) -> int:
        """One batch: a short run of each new drive, and more runs for the best, new and old. It
        changes `entries` and leaves the best first. Returns the number of drives tried."""
        size, known = self._size, {entry.candidate for entry in entries}
        new = [random_candidate(self._simulator.setup, self._rng, roles) for _ in range(size)]
        new = [one for one in dict.fromkeys(new) if one not in known]
        glances = [
            scores(self._target, own)[0] for own in self._simulator.explore(new, [None], GLANCE_S)
        ]
        promising = [Entry(new[index]) for index in np.argsort(glances)[::-1][: size // 6]]
        unsure = sorted(entries[:12], key=lambda entry: entry.runs)[: size // 16]
        self.measure([*promising, *unsure], 6)
        entries[:] = sorted(entries + promising, key=lambda entry: -entry.merit)[:_MOST_KEPT]
        return len(new)

    def enter(self, entries: list[Entry], candidate: Candidate) -> None:
        """Give some runs to a drive that was found in another way, and to the best so far."""
        if all(entry.candidate != candidate for entry in entries):
            entries.append(Entry(candidate))
        own = [one for n, one in enumerate(entries) if n == 0 or one.candidate == candidate]
        self.measure(own, self._simulator.whole(_RUNS_OF_AN_ENTRANT))
        entries[:] = sorted(entries, key=lambda entry: -entry.merit)[:_MOST_KEPT]

    def measure(self, entries: Sequence[Entry], runs: int) -> None:
        drives = [entry.candidate for entry in entries]
        made = self._simulator.explore(drives, [None] * runs, SCREENING_S)
        for entry, own in zip(entries, made, strict=True):
            entry.add(scores(self._target, own))
