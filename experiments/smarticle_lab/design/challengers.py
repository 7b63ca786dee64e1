"""New cycles for a mixture: drawn, bred and refined, and compared from the same configurations."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from cmaes import CMA

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import (
    Candidate,
    bounds,
    candidate_at,
    crossed,
    mutated,
    random_candidate,
)
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles, own_roles
from smarticle_lab.design.value import ValueFunction
from smarticle_lab.goals.motion import step

_NEW, _BRED, _CROSSED, _ALIKE = 200, 0.5, 0.3, 0.25
_HEATS = ((6, 24), (24, 6))
"""How many starts the new cycles get, and how many go on."""
_CHILDREN, _CHILDRENS_HEATS = 60, ((12, 8), (48, 4))
_FINAL = 96
_SIGMA, _GENERATIONS, _POPULATION, _STARTS_EACH = 0.25, 3, 16, 8
_MOVED, _LEAST_MOVED = 0.3, 20


class Visited(NamedTuple):
    """Configurations at the target and away from it."""

    on: Floats
    off: Floats
    share: float
    """Of the starts that are to be taken from the first."""


class Challenge:
    def __init__(
        self,
        simulator: Simulator,
        roles: Roles,
        value: ValueFunction,
        visited: Visited,
        size: float,
    ) -> None:
        """`size` multiplies the work."""
        self._simulator, self._roles, self._rng = simulator, roles, simulator.rng
        self._value, self._visited = value, visited
        self._size, self._scale = size, math.sqrt(size)
        self.tried = 0
        self.reached: Floats | None = None
        """Where the cycles that were last compared took the robots, if they moved them far."""

    def winners(self, members: Sequence[Candidate], given: Sequence[Candidate]) -> list[Candidate]:
        """Those that promise more than the mixture does, best first."""
        setup, rng, count = self._simulator.setup, self._rng, math.ceil(_NEW * self._scale)
        new = self._bred(members, members, bred := round(_BRED * count))
        new += [random_candidate(setup, rng, self._some_roles()) for _ in range(count - bred)]
        parents = self._best([*new, *given], members, _HEATS)
        children = self._bred(parents or members, members, math.ceil(_CHILDREN * self._scale))
        refined = self._refined(self._any(members))
        self.tried += count + len(children)
        last = _new([*self._best(parents + children, members, _CHILDRENS_HEATS), refined], members)
        found = self._advantages(last, self._simulator.whole(_FINAL * self._size))
        return [last[index] for index in np.argsort(-found) if found[index] > 0]

    def _bred(
        self, parents: Sequence[Candidate], mates: Sequence[Candidate], count: int
    ) -> list[Candidate]:
        children = []
        for parent in (self._any(parents) for _ in range(count)):
            if self._rng.random() < _CROSSED:
                children.append(crossed(parent, self._any(mates), self._rng))
            else:
                roles = self._some_roles()
                roles = roles if roles == self._roles or parent.has(roles) else self._roles
                children.append(mutated(parent, self._rng, roles))
        return children

    def _any(self, candidates: Sequence[Candidate]) -> Candidate:
        return candidates[int(self._rng.integers(len(candidates)))]

    def _some_roles(self) -> Roles:
        """Its own, or now and then all alike, which chance would seldom give."""
        is_alike = self._roles != own_roles(len(self._roles)) and self._rng.random() < _ALIKE
        return (0,) * len(self._roles) if is_alike else self._roles

    def _refined(self, parent: Candidate) -> Candidate:
        """Improve a cycle by a few generations of CMA-ES on its angles."""
        place, seed = parent.place(self._roles), int(self._rng.integers(2**31))
        search = CMA(place, _SIGMA, bounds(len(place)), seed=seed, population_size=_POPULATION)
        for _ in range(_GENERATIONS):
            places = [search.ask() for _ in range(_POPULATION)]
            tried = [candidate_at(one, self._simulator.setup, self._roles) for one in places]
            found = self._advantages(tried, self._simulator.whole(_STARTS_EACH * self._size))
            search.tell(list(zip(places, -found, strict=True)))
        self.tried += _GENERATIONS * _POPULATION
        return candidate_at(search.mean, self._simulator.setup, self._roles)

    def _best(
        self,
        candidates: Sequence[Candidate],
        members: Sequence[Candidate],
        heats: Sequence[tuple[int, int]],
    ) -> list[Candidate]:
        """Successive halving, on all the starts that each has had."""
        racing = _new(candidates, members)
        totals = np.zeros(len(racing))
        for starts, places in heats:
            count = self._simulator.whole(starts * self._scale)
            totals += count * self._advantages(racing, count)
            best = np.argsort(-totals)[: math.ceil(places * max(self._scale, 1))]
            racing, totals = [racing[index] for index in best], totals[best]
        return racing

    def _advantages(self, candidates: Sequence[Candidate], starts: int) -> Floats:
        """Each candidate's gain of value, from the same configurations."""
        if not candidates:
            return np.zeros(0)
        on, off, share = self._visited
        parts = (
            self._rng.choice(on, count := round(starts * share)),
            self._rng.choice(off, starts - count),
        )
        before = self._rng.permutation(np.concatenate(parts))
        seconds = np.array([len(one.drives[0]) * one.move for one in candidates])
        after = self._simulator.cycle(candidates, before)
        if (moved := step(before, after.poses) > _MOVED).sum() >= _LEAST_MOVED:
            self.reached = after.poses[moved]
        return self._value.advantages(before, after, seconds)


def _new(candidates: Sequence[Candidate], members: Sequence[Candidate]) -> list[Candidate]:
    """A drive that passes through the U shape is more than one cycle, and gives its longest."""
    each = filter(None, (one.cycles() for one in candidates))
    cycles = dict.fromkeys(max(own, key=lambda one: len(one.drives[0])) for own in each)
    return [one for one in cycles if one not in members]
