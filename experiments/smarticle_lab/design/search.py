"""The search: screen many drives, improve a mixture of the best, and race the results.

It begins with one branch for each symmetry that a drive may have, and drops the worse as it goes.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, cycle
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host.messages import MAX_DRIVES
from smarticle_lab.design.candidate import MOVES_S, USUAL_MOVE_S, Candidate, random_candidate
from smarticle_lab.design.mixing import ROUND_S, DriveMix, Member, Mixer
from smarticle_lab.design.scores import scores
from smarticle_lab.design.screening import GLANCE_S, SCREENING_S, Entry, Screener
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles, every_symmetry, own_roles, symmetries
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.goals.targets import Target

_SCREENING_ENDS = 0.06
_IMPROVING_ENDS = {3: 0.36, 2: 0.58, 1: 0.9}
"""Shares of the search's time: when it ends for each number of branches."""
_COMPARING, _COMPARED_S = 0.025, 150.0
_ROUNDS_AT_SIZE_ONE = 50
_FINALISTS = 16
_RATES = 0.01, 0.03


@dataclass(frozen=True)
class Strategy:
    """Each part can be left out, to measure what it is worth."""

    improve: bool = True
    symmetric: bool = True
    """Also search among drives in which robots play the same steps."""
    most_drives: int = MAX_DRIVES
    """In a mixture."""

    def __post_init__(self) -> None:
        if self.most_drives not in range(1, MAX_DRIVES + 1):
            raise RefusalError(f"a mixture has 1 to {MAX_DRIVES} drives, not {self.most_drives}")


@dataclass
class Branch:
    roles: Roles
    entries: list[Entry] = field(default_factory=list)
    mixed: DriveMix = field(default_factory=DriveMix)

    def best(self) -> Candidate:
        return self.mixed.candidate() if self.mixed.is_measured else self.entries[0].candidate

    @classmethod
    def restored(cls, stored: dict[str, Any], robots: int) -> "Branch":
        def drive(one: dict[str, Any]) -> Candidate:
            return Candidate.restored(one["candidate"], robots)

        entries = [Entry(drive(e), float(e["total"]), int(e["runs"])) for e in stored["entries"]]
        members, reserves = (
            [Member(drive(m), float(m["total"]), float(m["cycles"])) for m in stored["mixed"][key]]
            for key in ("members", "reserves")
        )
        if (roles := tuple(stored["roles"])) not in every_symmetry(robots):
            raise ValueError(f"its search is not for {robots} robots")
        return cls(roles, entries, DriveMix(members, reserves))


@dataclass
class State:
    branches: list[Branch] = field(default_factory=list)
    beaten: list[Candidate] = field(default_factory=list)
    """The best of each branch that was dropped."""
    drives_tried: int = 0

    @classmethod
    def restored(cls, stored: dict[str, Any], robots: int) -> "State":
        branches = [Branch.restored(one, robots) for one in stored["branches"]]
        beaten = [Candidate.restored(one, robots) for one in stored["beaten"]]
        return cls(branches, beaten, int(stored["drives_tried"]))


class Search:
    def __init__(
        self,
        simulator: Simulator,
        target: Target,
        examples: Floats,
        state: State,
        strategy: Strategy,
        report: Callable[[str, float], None],
    ) -> None:
        """`report` is called after each batch, with what is being done and the best score."""
        self._simulator, self._target = simulator, target
        self._state, self._strategy, self._report = state, strategy, report
        self._setup = simulator.setup
        shakes = [
            random_candidate(self._setup, simulator.rng, like_the_papers=True) for _ in range(3)
        ]
        self._near = np.concatenate([examples, *simulator.cycle(shakes, examples).poses])
        self._screener = Screener(simulator, target)
        self._mixers: dict[Roles, Mixer] = {}

    def run(self, deadline: Callable[[], float], first: Sequence[Candidate]) -> list[Candidate]:
        """Returns the finalists, best first. The deadline may move as the speed is measured.
        `first` must include a drive in which all robots are alike."""
        state, improve = self._state, self._strategy.improve
        first = [one for one in first if one.random_move_rate < 1]
        first = [one for one in first if len(one.drives) <= self._strategy.most_drives]
        self._begin(first, deadline() / 5)
        self._screen(lambda: (_SCREENING_ENDS if improve else _IMPROVING_ENDS[1]) * deadline())
        while improve:
            self._improve(lambda: _IMPROVING_ENDS[len(state.branches)] * deadline())
            if len(state.branches) == 1:
                break
            self._drop_the_worst(_COMPARING * deadline())
        return self._race(self._finalists(first), deadline())

    def _begin(self, first: Sequence[Candidate], until: float) -> None:
        state, simulator = self._state, self._simulator
        if not state.branches:
            allowed = [own_roles(len(self._setup.robots))]
            if self._strategy.symmetric:
                allowed = symmetries(self._target, self._near)
            state.branches = [Branch(roles) for roles in allowed]
        known = {entry.candidate for branch in state.branches for entry in branch.entries}
        given = [Entry(candidate) for candidate in first if candidate not in known]
        needs = simulator.seconds_for(6 * len(given), SCREENING_S)
        self._screener.measure(given, 6 if simulator.spent + needs <= until else 1)
        for branch in state.branches:
            branch.entries += [replace(one) for one in given if one.candidate.has(branch.roles)]
            branch.entries.sort(key=lambda entry: -entry.merit)

    def _screen(self, until: Callable[[], float]) -> None:
        state = self._state
        for branch in cycle(state.branches):
            if self._simulator.spent + self._screener.seconds_for_a_batch() > until():
                return
            state.drives_tried += self._screener.screen(branch.entries, branch.roles)
            self._report("screening", self._screened()[0].merit)

    def _screened(self) -> list[Entry]:
        entries = chain.from_iterable(branch.entries for branch in self._state.branches)
        return sorted(entries, key=lambda entry: -entry.merit)

    def _improve(self, until: Callable[[], float]) -> None:
        """A round of each branch in turn. With more time there are more rounds, each larger."""
        state, simulator = self._state, self._simulator
        round_s = simulator.seconds_for(round(ROUND_S / GLANCE_S), GLANCE_S)
        rounds = max(until() - simulator.spent, 0) / round_s / len(state.branches)
        size = float(np.clip((rounds / _ROUNDS_AT_SIZE_ONE) ** 0.4, 0.2, 50))
        needs = size * round_s
        for branch in cycle(state.branches):
            if (began := simulator.spent) + needs > until():
                return
            state.drives_tried += self._mixer(branch).improve(size)
            needs = simulator.spent - began
            self._report("mixing", max(mixer.share for mixer in self._mixers.values()))

    def _mixer(self, branch: Branch) -> Mixer:
        if branch.roles not in self._mixers:
            move = self._setup.move or USUAL_MOVE_S
            singles = [[Candidate((d,), move) for d in e.candidate.drives] for e in branch.entries]
            if not branch.mixed.members:
                branch.mixed.members = [Member(one) for one in dict.fromkeys(singles[0])]
            self._mixers[branch.roles] = Mixer(
                *(self._simulator, self._target, self._near, branch.mixed, branch.roles),
                [one for own in singles for one in own],
                self._strategy.most_drives,
            )
        return self._mixers[branch.roles]

    def _drop_the_worst(self, seconds: float) -> None:
        """Drop the branch that does worst in runs from a shuffle, or in the screening if there is
        no time for those."""
        branches, simulator = self._state.branches, self._simulator
        merits = [branch.entries[0].merit for branch in branches]
        runs = int(seconds / simulator.seconds_for(100 * len(branches), _COMPARED_S) * 100)
        if runs >= 2:
            made = simulator.explore([one.best() for one in branches], [None] * runs, _COMPARED_S)
            merits = [float(np.mean(scores(self._target, own))) for own in made]
        worst = branches.pop(int(np.argmin(merits)))
        self._state.beaten.insert(0, worst.best())
        self._mixers.pop(worst.roles, None)

    def _finalists(self, first: Sequence[Candidate]) -> list[Candidate]:
        branch, listed = self._state.branches[0], list[Candidate]()
        screened = [entry.candidate for entry in self._screened()]
        if (mixed := branch.mixed).is_measured:
            whole, single = mixed.candidate(), mixed.candidate(1)
            listed = [whole, *self._mixer(branch).best_so_far(3), *self._state.beaten[:1]]
            listed += [*first[:1], *screened[:1]]
            listed += [mixed.candidate(count) for count in (6, 4, 2, 1)]
            listed += [replace(whole, move=move) for move in MOVES_S if not self._setup.move]
            listed += [replace(whole, switch_rate=1.0)] * (len(whole.drives) > 1)
            listed += [replace(single, random_move_rate=rate) for rate in _RATES]
        listed += [*screened[:1], *self._state.beaten, *screened]
        return list(dict.fromkeys(listed))[:_FINALISTS]

    def _race(self, candidates: Sequence[Candidate], until: float) -> list[Candidate]:
        """Successive halving, on runs of the full length."""
        racing, beaten = [Entry(candidate) for candidate in candidates], list[Entry]()
        while len(racing) > 1:
            left = (until - self._simulator.spent) / math.ceil(math.log2(len(racing)))
            runs = int(left / self._simulator.seconds_for(len(racing), WINDOW_S[1]))
            if runs >= 2:
                tried = [one.candidate for one in racing]
                made = self._simulator.explore(tried, [None] * runs, WINDOW_S[1])
                for entry, own in zip(racing, made, strict=True):
                    entry.add(scores(self._target, own))
                racing.sort(key=lambda entry: -entry.merit)
                self._report("racing", racing[0].total / racing[0].runs)
            half = math.ceil(len(racing) / 2)
            racing, beaten = racing[:half], racing[half:] + beaten
        return [entry.candidate for entry in racing + beaten]
