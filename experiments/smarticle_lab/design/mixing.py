"""Improving a mixture of drives that all hold the target, by policy iteration.

A single drive has several dances, and a run stays in the first that it meets. A mixture keeps only
the dances that its drives share. Each round learns from runs of the mixture how promising each
configuration is. A new drive is then judged by single cycles from the configurations that the
mixture visits, which is far less noisy than judging it by whole runs.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from cmaes import CMA

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import (
    Candidate,
    bounds,
    candidate_at,
    mixture,
    mutated,
    random_candidate,
)
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles
from smarticle_lab.design.value import Describer, Steps, ValueFunction
from smarticle_lab.goals.motion import step
from smarticle_lab.goals.targets import Target

_RUNS, _RUN_S, _ROUNDS_REMEMBERED = 32, 50.0, 10
_FROM_THE_TARGET, _FROM_A_SHUFFLE = 0.12, 0.33
"""Shares of those runs. The rest go on from the last round's."""
_PROBES, _PROBE_S = 64, 20.0
_MOVED, _LEAST_MOVED = 0.3, 20
"""A probe starts where a cycle has moved the observables this far, if this many have."""
_NEW_DRIVES, _BRED = 192, 0.5
_HEATS = ((8, 24), (32, 6))
"""How many cycles the new drives get, and how many go on."""
_CHILDREN, _CHILDRENS_HEATS = 48, ((16, 8), (64, 4))
_RESERVES, _MOST_REPLACED = 5, 2
_CYCLES = 160
_LEAST_AT_TARGET = 0.2
_MEMORY, _PRIOR_CYCLES, _PRIOR_ADVANTAGE = 0.85, 200, -0.002
_SIGMA, _GENERATIONS, _POPULATION, _CYCLES_EACH = 0.25, 3, 16, 16
ROUND_S = 16_000.0
"""About how much a round of size 1 simulates."""


@dataclass
class Member:
    candidate: Candidate
    total: float = 0.0
    cycles: float = 0.0

    @property
    def advantage(self) -> float:
        """How much better than the mixture's mean it is, shrunk to allow for luck."""
        return (self.total + _PRIOR_ADVANTAGE * _PRIOR_CYCLES) / (self.cycles + _PRIOR_CYCLES)


@dataclass
class DriveMix:
    """What a search keeps between calls. Each list has its best first."""

    members: list[Member] = field(default_factory=list)
    reserves: list[Member] = field(default_factory=list)

    @property
    def is_measured(self) -> bool:
        return bool(self.members and self.members[0].cycles)

    def candidate(self, count: int | None = None) -> Candidate:
        return mixture([member.candidate for member in self.members[:count]])


class Mixer:
    def __init__(
        self,
        simulator: Simulator,
        target: Target,
        starts: Floats,
        mixed: DriveMix,
        roles: Roles,
        waiting: Sequence[Candidate],
        most_drives: int,
    ) -> None:
        """`starts` are at or near the target. `waiting` are drives to try, a few in each round."""
        self._simulator, self._target, self._starts = simulator, target, starts
        self._mixed, self._roles, self._waiting = mixed, roles, deque(waiting)
        self._most_drives = most_drives
        self._rng = simulator.rng
        self._runs: deque[list[Strobed]] = deque(maxlen=3)
        self.share = 0.0
        """The share of the last few rounds' strobes that met the target."""
        self._earlier: list[tuple[float, Candidate]] = []
        """The share and the mixture of each round."""
        self._drives_tried = 0
        self._reached = starts
        """Where the drives that were last compared took the robots."""
        self._describer = Describer(target, roles)
        self._steps: deque[Steps] = deque(maxlen=_ROUNDS_REMEMBERED)

    def improve(self, size: float) -> int:
        """One round. `size` multiplies its work. Returns the number of drives tried."""
        self._drives_tried = 0
        self._observe(self._whole(_RUNS * size * (1 if self._runs else 2)))
        probes = self._probe(self._whole(_PROBES * size))
        self._steps.append(self._describer.steps([*self._runs[-1], *probes]))
        self._value = ValueFunction(self._describer, self._steps)
        visited = np.concatenate([run.poses for own in self._runs for run in own])
        is_met = self._target.excess(visited) <= 0
        met = [run.excess(self._target) <= 0 for own in self._runs for run in own]
        self.share, self._in_place = float(np.concatenate(met).mean()), float(is_met.mean())
        self._on, self._off = (visited[where] for where in (is_met, ~is_met))
        self._earlier.append((self.share, self._mixed.candidate()))
        self._replace(self._challengers(size), self._whole(_CYCLES * size))
        return self._drives_tried

    def best_so_far(self, count: int) -> list[Candidate]:
        # A round's share is that of the last three, so it belongs to the middle one.
        peaks = np.argsort([-share for share, _ in self._earlier])[:count].tolist()
        return [self._earlier[max(peak - 1, 0)][1] for peak in peaks]

    def _whole(self, count: float) -> int:
        """A number of runs or starts that fills the engine's lanes."""
        unit = min(self._simulator.width, 2 ** max(round(math.log2(count)), 0))
        return unit * max(round(count / unit), 1)

    def _observe(self, runs: int) -> None:
        rng, starts = self._rng, list[Floats | None]()
        for draw in rng.random(runs):
            if draw < _FROM_THE_TARGET:
                starts.append(rng.choice(self._starts))
            elif draw < _FROM_THE_TARGET + _FROM_A_SHUFFLE or not self._runs:
                starts.append(None)
            else:
                starts.append(self._runs[-1][rng.integers(len(self._runs[-1]))].poses[-1])
        self._runs.append(self._played(starts, _RUN_S, least_cycles=12))

    def _probe(self, runs: int) -> list[Strobed]:
        """Short runs from where drives have led, since a drive is judged by the value there."""
        starts = list[Floats | None](self._rng.choice(self._reached, runs))
        return self._played(starts, _PROBE_S, least_cycles=4)

    def _played(
        self, starts: Sequence[Floats | None], duration: float, least_cycles: int
    ) -> list[Strobed]:
        candidate = self._mixed.candidate()
        cycle_s = candidate.move * max(map(len, candidate.drives))
        duration = max(duration, least_cycles * cycle_s)
        return self._simulator.explore([candidate], starts, duration)[0]

    def _challengers(self, size: float) -> list[Candidate]:
        """The best of many new drives and of their children, and a member that is refined."""
        rng, known = self._rng, [m.candidate for m in self._mixed.members + self._mixed.reserves]
        scale = math.sqrt(size)
        count = math.ceil(_NEW_DRIVES * scale)
        new = self._bred(known, bred := round(_BRED * count))
        new += [
            random_candidate(self._simulator.setup, rng, self._roles) for _ in range(count - bred)
        ]
        filling = len(self._mixed.members) < self._most_drives
        new += [
            self._waiting.popleft() for _ in range(min(8 if filling else 3, len(self._waiting)))
        ]
        parents = self._winners([one for one in new if one not in known], _HEATS, scale)
        children = self._bred(parents or known, math.ceil(_CHILDREN * scale))
        self._drives_tried += count + len(children)
        refined = self._refined(known[rng.integers(len(self._mixed.members))], size)
        return [*self._winners(parents + children, _CHILDRENS_HEATS, scale), refined]

    def _refined(self, parent: Candidate, size: float) -> Candidate:
        """Improve a drive by a few generations of CMA-ES on its angles."""
        place, seed = parent.place(self._roles), int(self._rng.integers(2**31))
        search = CMA(place, _SIGMA, bounds(len(place)), seed=seed, population_size=_POPULATION)
        for _ in range(_GENERATIONS):
            places = [search.ask() for _ in range(_POPULATION)]
            tried = [candidate_at(one, self._simulator.setup, self._roles) for one in places]
            found = self._advantages(tried, self._whole(_CYCLES_EACH * size))
            search.tell(list(zip(places, -found, strict=True)))
        self._drives_tried += _GENERATIONS * _POPULATION
        return candidate_at(search.mean, self._simulator.setup, self._roles)

    def _bred(self, parents: Sequence[Candidate], count: int) -> list[Candidate]:
        chosen = self._rng.integers(len(parents), size=count)
        return [mutated(parents[index], self._rng, self._roles) for index in chosen]

    def _winners(
        self, candidates: Sequence[Candidate], heats: Sequence[tuple[int, int]], scale: float
    ) -> list[Candidate]:
        """Successive halving, on all the cycles that each has had."""
        racing = list(dict.fromkeys(candidates))
        totals = np.zeros(len(racing))
        for cycles, places in heats:
            totals += (count := self._whole(cycles * scale)) * self._advantages(racing, count)
            best = np.argsort(-totals)[: math.ceil(places * max(scale, 1))]
            racing, totals = [racing[index] for index in best], totals[best]
        return racing

    def _replace(self, challengers: Sequence[Candidate], cycles: int) -> None:
        mixed = self._mixed
        known = mixed.members + mixed.reserves
        new = dict.fromkeys(one for one in challengers if all(one != m.candidate for m in known))
        everyone = known + [Member(one) for one in new]
        found = self._advantages([member.candidate for member in everyone], cycles)
        for member, gain in zip(everyone, found - found[: len(mixed.members)].mean(), strict=True):
            member.total = _MEMORY * member.total + cycles * float(gain)
            member.cycles = _MEMORY * member.cycles + cycles
        everyone.sort(key=lambda member: -member.advantage)
        joining = [m for m in everyone[: self._most_drives] if m not in mixed.members]
        staying = [m for m in everyone if m in mixed.members]
        chosen = [*joining[:_MOST_REPLACED], *staying][: self._most_drives]
        mixed.members = [m for m in everyone if m in chosen]
        mixed.reserves = [m for m in everyone if m not in chosen][:_RESERVES]

    def _advantages(self, candidates: Sequence[Candidate], cycles: int) -> Floats:
        """Each candidate's gain of value, from the same configurations."""
        if not candidates:
            return np.zeros(0)
        on = round(cycles * max(self._in_place, _LEAST_AT_TARGET))
        parts = [
            self._rng.choice(own if len(own) else self._starts, count)
            for own, count in ((self._on, on), (self._off, cycles - on))
        ]
        before = self._rng.permutation(np.concatenate(parts))
        seconds = np.array([len(one.drives[0]) * one.move for one in candidates])
        after = self._simulator.cycle(candidates, before)
        moved = step(before, after.poses) > _MOVED
        if moved.sum() >= _LEAST_MOVED:
            self._reached = after.poses[moved]
        return self._value.advantages(before, after, seconds)
