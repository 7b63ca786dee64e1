"""The search: screen many drives, improve a mixture of the best, and race the results.

It begins with a branch in which robots play the same steps and one in which they do not, and drops
the worse half way.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, cycle
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host.messages import MAX_DRIVES
from smarticle_lab.design.candidate import MOVES_S, USUAL_MOVE_S, Candidate, random_candidate
from smarticle_lab.design.mixing import MOST_MEMBERS, ROUND_S, DriveMix, Member, Mixer
from smarticle_lab.design.scores import scores
from smarticle_lab.design.screening import GLANCE_S, SCREENING_S, Entry, Screener
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.design.symmetry import Roles, every_symmetry, own_roles, symmetries
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.goals.targets import Target

_SCREENING_ENDS = 0.04
_IMPROVING_ENDS = {3: 0.2, 2: 0.48, 1: 0.86}
"""Shares of the search's time: when it ends for each number of branches."""
_SETTLING_ENDS, _SETTLING_SHARE = 0.9, 0.4
"""The second is the part of a round that tries no new cycles."""
_ROUNDS_AT_SIZE_ONE, _SETTLING_ROUNDS = 60, 12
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

    @classmethod
    def restored(cls, stored: dict[str, Any], robots: int) -> "Branch":
        def drive(one: dict[str, Any]) -> Candidate:
            return Candidate.restored(one["candidate"], robots)

        entries = [Entry(drive(e), float(e["total"]), int(e["runs"])) for e in stored["entries"]]
        mixed = stored["mixed"]
        members = [Member(drive(one), float(one.get("weight", 1))) for one in mixed["members"]]
        if (roles := tuple(stored["roles"])) not in every_symmetry(robots):
            raise ValueError(f"its search is not for {robots} robots")
        return cls(roles, entries, DriveMix(members, [*map(float, mixed.get("shares", ()))]))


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
        stages: int = 1,
    ) -> None:
        """`report` is called after each batch, with what is being done and the best score. The
        drives that a robot holds are shared among `stages`."""
        self._room = min(strategy.most_drives, MAX_DRIVES // stages)
        self._is_single = strategy.most_drives == 1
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
        first = [*chain.from_iterable(map(self._fitting, first))]
        self._begin(first, deadline() / 5)
        self._screen(lambda: (_SCREENING_ENDS if improve else _IMPROVING_ENDS[1]) * deadline())
        while improve:
            self._improve(lambda: _IMPROVING_ENDS[len(state.branches)] * deadline())
            if len(state.branches) == 1:
                self._settle(lambda: _SETTLING_ENDS * deadline())
                break
            self._drop_the_worst()
        return self._race(self._finalists(first), deadline())

    def best(self, branch: Branch) -> Candidate:
        if self._is_mixed(branch):
            return branch.mixed.candidate(self._room, self._simulator.rng)
        return branch.entries[0].candidate

    def _is_mixed(self, branch: Branch) -> bool:
        return branch.mixed.is_measured and not self._is_single

    def _merit(self, branch: Branch) -> float:
        return branch.mixed.share if self._is_mixed(branch) else branch.entries[0].merit

    def _fitting(self, given: Candidate) -> list[Candidate]:
        """A drive, or what there is room for of it."""
        if self._is_single and len(cycles := given.cycles()) > 1:
            return [*dict.fromkeys(cycles)][:MAX_DRIVES]
        if len(given.drives) <= self._room:
            return [given]
        mixed = DriveMix([*map(Member, given.cycles())])
        return [mixed.candidate(self._room, self._simulator.rng)]

    def _begin(self, first: Sequence[Candidate], until: float) -> None:
        state, simulator = self._state, self._simulator
        if not state.branches:
            allowed = [own_roles(len(self._setup.robots))]
            if self._strategy.symmetric:
                allowed = symmetries(self._target, self._near)[0 if self._is_single else -2 :]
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
        """A round of each branch in turn."""
        state = self._state
        sizes = self._rounds(until, 1.0, _ROUNDS_AT_SIZE_ONE * len(state.branches))
        for size, branch in zip(sizes, cycle(state.branches)):
            state.drives_tried += self._mixer(branch).improve(size)
            if self._is_single:  # which goes from one cycle to the next, and not always to a better
                self._screener.enter(branch.entries, branch.mixed.cycles[0])
            self._report("mixing", max(map(self._merit, state.branches)))

    def _settle(self, until: Callable[[], float]) -> None:
        """The cycles that joined last have not yet found their weights."""
        if self._is_mixed(branch := self._state.branches[0]):
            for size in self._rounds(until, _SETTLING_SHARE, _SETTLING_ROUNDS):
                self._mixer(branch).reweigh(size)
                self._report("mixing", branch.mixed.share)

    def _rounds(self, until: Callable[[], float], share: float, usual: int) -> Iterator[float]:
        """The size of each that fits. With more time there are more rounds, each larger."""
        simulator = self._simulator
        round_s = share * simulator.seconds_for(round(ROUND_S / GLANCE_S), GLANCE_S)
        rounds = max(until() - simulator.spent, 0) / round_s
        size = float(np.clip((rounds / usual) ** 0.4, 0.2, 50))
        needs = size * round_s
        while (began := simulator.spent) + needs <= until():
            yield size
            needs = simulator.spent - began

    def _mixer(self, branch: Branch) -> Mixer:
        if branch.roles not in self._mixers:
            move, mixed = self._setup.move or USUAL_MOVE_S, branch.mixed
            most = 1 if self._is_single else MOST_MEMBERS
            drives = (replace(entry.candidate, move=move) for entry in branch.entries)
            each = [own for one in drives if (own := one.cycles())]
            if not mixed.members:  # a mixture that was given keeps its weights
                counts = Counter(each[0]) + Counter({c: 1 for own in each[1:4] for c in own[:1]})
                mixed.members = [Member(*pair) for pair in counts.most_common(most)]
            mixer = Mixer(self._simulator, self._target, self._near, mixed, branch.roles, most)
            mixer.waiting += dict.fromkeys(chain.from_iterable(each))
            self._mixers[branch.roles] = mixer
        return self._mixers[branch.roles]

    def _drop_the_worst(self) -> None:
        """The other branches may try its cycles."""
        branches = self._state.branches
        branches.remove(worst := min(branches, key=self._merit))
        self._state.beaten.insert(0, self.best(worst))
        self._mixers.pop(worst.roles, None)
        for roles, mixer in self._mixers.items():
            mixer.waiting += (one for one in worst.mixed.cycles if one.has(roles))

    def _finalists(self, first: Sequence[Candidate]) -> list[Candidate]:
        """How a mixture's cycles are strung together matters, so several ways are tried."""
        branch, state = self._state.branches[0], self._state
        screened = [entry.candidate for entry in self._screened()]
        listed = [best := self.best(branch), *first[:1], *screened[:1], *state.beaten[:1]]
        if branch.mixed.is_measured:
            listed += [replace(best, move=move) for move in MOVES_S if not self._setup.move]
            listed += [replace(best, random_move_rate=rate) for rate in _RATES if self._is_single]
            listed += [self.best(branch) for _ in range(_FINALISTS)]
        return list(dict.fromkeys([*listed, *state.beaten, *screened]))[:_FINALISTS]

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
