"""Improving a mixture of cycles that all hold the target, by an actor and a critic.

A single drive has several dances, and a run stays in the first that it meets. A mixture keeps only
the dances that its cycles share. Each round learns from runs of the mixture how promising each
configuration is, and gives more weight to the cycles that led to better ones. It changes little at
a time: a mixture that drops the cycles which break up some other dance soon falls into it again.
"""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_lab.design.candidate import Candidate, strung
from smarticle_lab.design.challengers import Challenge, Visited
from smarticle_lab.design.rollouts import Strobed
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles
from smarticle_lab.design.value import Describer, Steps, ValueFunction
from smarticle_lab.goals.targets import Target
from smarticle_sim import Mechanics

MOST_MEMBERS = 24
ROUND_S = 14_000.0
"""About how much a round of size 1 simulates."""
_SWARMS, _RUN_S, _LEAST_CYCLES = 80, 45.0, 6
_LIFE, _SETTLED = 5, 2
"""A swarm is shuffled after this many rounds, and counts towards the share after this many."""
_PROBES, _PROBE_S, _FROM_THE_TARGET = 64, 18.0, (0.25, 0.6)
_ROUNDS_REMEMBERED, _MOST_STEPS = 8, 80_000
_RARE, _LEAST_AT_TARGET, _MOST_STARTS = 0.05, (0.1, 0.35), 128
"""Each pair is for a share above and below what is rare."""
_JOINING, _FIRST_WEIGHT, _GIVEN = 4, 1 / 32, 8
_DOUBTED_CYCLES, _LARGEST_CHANGE, _LEVELLING = 30, (-1, 0.5), 0.98
"""In a round, the logarithm of a weight grows by its cycle's mean gain, in standard deviations."""


@dataclass(frozen=True)
class Member:
    candidate: Candidate
    weight: float = 1.0


@dataclass
class DriveMix:
    """What a search keeps between calls."""

    members: list[Member] = field(default_factory=list)
    """The heaviest is first."""
    shares: list[float] = field(default_factory=list)
    """Of each round's settled swarms."""

    @property
    def is_measured(self) -> bool:
        return bool(self.shares)

    @property
    def share(self) -> float:
        return float(np.mean(self.shares[-3:] or 0))

    @property
    def cycles(self) -> list[Candidate]:
        return [member.candidate for member in self.members]

    @property
    def chances(self) -> Floats:
        weights = np.array([member.weight for member in self.members])
        return np.asarray(weights / weights.sum())

    def candidate(self, drives: int, rng: np.random.Generator) -> Candidate:
        return strung(self.cycles, self.chances, drives, rng)

    def reweigh(self, played: Indices, gains: Floats, seconds: Floats) -> None:
        """From the gain of value, and the time, of each cycle that was played."""
        rates = gains / seconds - gains.sum() / seconds.sum()
        total = np.bincount(played, rates / max(rates.std(), 1e-9), len(self.members))
        count = np.bincount(played, minlength=len(self.members))
        change = np.clip(total / (count + _DOUBTED_CYCLES), *_LARGEST_CHANGE)
        weights = self.chances**_LEVELLING * np.exp(change)
        members = map(Member, self.cycles, (weights / weights.sum()).tolist())
        self.members = sorted(members, key=lambda member: -member.weight)


class _Swarm(NamedTuple):
    poses: Floats
    mechanics: Mechanics
    age: int


class Mixer:
    def __init__(
        self,
        simulator: Simulator,
        target: Target,
        starts: Floats,
        mixed: DriveMix,
        roles: Roles,
        most_members: int,
    ) -> None:
        """`starts` are at or near the target."""
        self._most_members = most_members
        self._simulator, self._target, self._starts = simulator, target, starts
        self._mixed, self._roles, self._rng = mixed, roles, simulator.rng
        self.waiting = deque[Candidate]()
        """Cycles to try, a few in each round."""
        self._swarms = list[_Swarm]()
        self._reached = starts
        self._describer = Describer(target, roles)
        self._steps = deque[Steps](maxlen=_ROUNDS_REMEMBERED)
        self._value: ValueFunction | None = None

    def improve(self, size: float) -> int:
        """One round. `size` multiplies its work. Returns the number of cycles tried."""
        mixed, (value, visited) = self._mixed, self.reweigh(size)
        challenge = Challenge(self._simulator, self._roles, value, visited, size)
        given = [self.waiting.popleft() for _ in range(min(_GIVEN, len(self.waiting)))]
        joining = challenge.winners(mixed.cycles, given)[: min(_JOINING, self._most_members)]
        staying = mixed.members[: self._most_members - len(joining)]
        mixed.members = staying + [Member(one, _FIRST_WEIGHT) for one in joining]
        if challenge.reached is not None:
            self._reached = challenge.reached
        return challenge.tried

    def reweigh(self, size: float) -> tuple[ValueFunction, Visited]:
        """The part of a round that tries no new cycles."""
        runs, played = self._observe(self._simulator.whole(_SWARMS * size))
        probes, near = self._probe(self._simulator.whole(_PROBES * size))
        if self._mixed.share < _RARE:  # so first learn to hold the target
            played = np.append(played, near)
        steps = self._describer.steps([*runs, *probes])
        if self._value:  # which has not seen these steps
            own = Steps(*(column[: len(played)] for column in steps))
            self._mixed.reweigh(played, self._value.gains(own), own.seconds)
        self._steps.append(steps)
        while len(self._steps) > 1 and sum(len(one.reward) for one in self._steps) > _MOST_STEPS:
            self._steps.popleft()
        self._value = ValueFunction(self._describer, self._steps)
        return self._value, self._visited(runs, probes)

    def _observe(self, count: int) -> tuple[list[Strobed], Indices]:
        """The swarms go on from round to round. Returns their runs, and the cycles in those."""
        simulator, swarms = self._simulator, self._swarms[:count]

        def shuffled(age: int) -> _Swarm:
            return _Swarm(simulator.shuffled(), simulator.varied(), age)

        swarms += [shuffled(n % _LIFE) for n in range(len(swarms), count)]
        swarms = [one if one.age < _LIFE else shuffled(0) for one in swarms]
        orders = self._orders(count, _RUN_S)
        starts, mechanics, ages = zip(*swarms, strict=True)
        runs = simulator.chain(self._mixed.cycles, orders, starts, mechanics)
        self._swarms = [
            _Swarm(run.poses[-1], one.mechanics, one.age + 1)
            for run, one in zip(runs, swarms, strict=True)
        ]
        settled = [run for run, age in zip(runs, ages, strict=True) if age >= _SETTLED] or runs
        met = np.concatenate([run.excess(self._target)[1:] <= 0 for run in settled])
        self._mixed.shares.append(round(float(met.mean()), 3))
        return runs, np.concatenate(orders)

    def _probe(self, count: int) -> tuple[list[Strobed], Indices]:
        """Short runs from where new cycles have led, since those are judged by the value there.
        The first runs are from the target, and their cycles are returned."""
        near = math.ceil(_FROM_THE_TARGET[self._mixed.share < _RARE] * count)
        starts = [
            *self._rng.choice(self._starts, near),
            *self._rng.choice(self._reached, count - near),
        ]
        mechanics = [self._simulator.varied() for _ in starts]
        orders = self._orders(count, _PROBE_S)
        runs = self._simulator.chain(self._mixed.cycles, orders, starts, mechanics)
        return runs, np.concatenate(orders[:near])

    def _orders(self, runs: int, duration: float) -> list[Indices]:
        cycles, chances = self._mixed.cycles, self._mixed.chances
        usual_s = chances @ [one.move * len(one.drives[0]) for one in cycles]
        count = max(math.ceil(duration / usual_s), _LEAST_CYCLES)
        return [*self._rng.choice(len(cycles), (runs, count), p=chances)]

    def _visited(self, runs: Sequence[Strobed], probes: Sequence[Strobed]) -> Visited:
        poses, probed = (np.concatenate([run.poses[1:] for run in own]) for own in (runs, probes))
        is_met = self._target.excess(poses) <= 0
        # Where robots have really come to rest is a better start than any that only fits.
        met = np.concatenate([poses[is_met], probed[self._target.excess(probed) <= 0]])
        self._starts = np.concatenate([met, self._starts])[:_MOST_STARTS]
        on = poses[is_met] if is_met.sum() >= _MOST_STARTS else self._starts
        least = _LEAST_AT_TARGET[self._mixed.share < _RARE]
        return Visited(on, on if is_met.all() else poses[~is_met], max(float(is_met.mean()), least))
