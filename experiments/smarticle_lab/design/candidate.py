"""A drive that the firmware can play, as the search handles it."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from itertools import chain, groupby
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host import Drive, Program
from smarticle_host.stages import StagedProgram
from smarticle_lab.design.symmetry import Roles, first_of_each, own_roles
from smarticle_lab.goals.goal import Setup

Steps = tuple[tuple[tuple[int, int], ...], ...]
"""Steps by robots by arms, in degrees. The first step is the U shape."""

USUAL_MOVE_S = 0.5
MOVES_S = 0.45, 0.6
"""Others to try. A full swing takes the shorter."""
_SWITCH_RATE = 0.8
_LONGEST_STRING = 26
"""Steps in a drive, so that eight drives leave room for eight stages."""
_LONGEST_CYCLE = 8
_PERIODS = {2: 0.03, 3: 0.42, 4: 0.42, 5: 0.08, 6: 0.05}
_PERIODS_OF_ONE_ROLE = {3: 0.15, 4: 0.3, 5: 0.3, 6: 0.25}
"""Longer, since each step then has few angles to choose."""
_PAST_THE_ENDS = 1.25
"""The search's range of angles is this much too wide, so that it often lands on the very ends."""


@dataclass(frozen=True)
class Candidate:
    drives: tuple[Steps, ...]
    move: float = USUAL_MOVE_S
    random_move_rate: float = 0.0
    switch_rate: float = 0.0
    return_every: int = 0
    """Moves between returns to the U shape. By default the length of the first drive, so that
    random moves spare its U shape."""

    def program(
        self, robots: Sequence[int], shuffle: float, duration: float, name: str = "drive"
    ) -> Program:
        return Program(
            [
                Drive.from_degrees(
                    dict(zip(robots, zip(*steps, strict=True), strict=True)), f"{name}-{n}"
                )
                for n, steps in enumerate(self.drives, start=1)
            ],
            move=self.move,
            shuffle=shuffle,
            duration=duration,
            random_move_rate=self.random_move_rate,
            return_every=self.return_every or len(self.drives[0]),
            switch_rate=self.switch_rate,
        )

    @property
    def radians(self) -> Floats:
        """The first drive's steps."""
        return np.radians(self.drives[0])

    def cut(self) -> list[Steps]:
        """Its drives, from each U shape to the next."""
        found = list[Steps]()
        for step in chain.from_iterable(self.drives):
            is_u = all(arms == (90, 90) for arms in step)
            found.append((step,) if is_u else (*found.pop(), step))
        return found

    def cycles(self) -> list["Candidate"]:
        """The same, without the steps in which nothing moves."""
        moving = (tuple(step for step, _ in groupby(steps)) for steps in self.cut())
        return [Candidate((steps,), self.move) for steps in moving if steps[1:]]

    def has(self, roles: Roles) -> bool:
        """Whether robots of one role play the same steps."""
        steps = np.concatenate(self.drives)
        return bool(np.all(steps == steps[:, first_of_each(roles)][:, roles]))

    def place(self, roles: Roles) -> Floats:
        """The first drive's angles as a point, each of whose coordinates is from about -1 to 1."""
        angles = np.array(self.drives[0])[1:, first_of_each(roles)].ravel() / 90
        return np.asarray(np.where(np.abs(angles) == 1, angles * (1 + _PAST_THE_ENDS) / 2, angles))

    def stored(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def restored(cls, stored: dict[str, Any], robots: int) -> "Candidate":
        """Raises ValueError if it is not a drive for this many robots."""
        drives = tuple(_steps(np.array(steps, float)) for steps in stored["drives"])
        if {np.shape(steps)[1:] for steps in drives} != {(robots, 2)}:
            raise ValueError(f"its drives are not for {robots} robots")
        return cls(**{**stored, "drives": drives})


@dataclass(frozen=True)
class Medley:
    """Drives that play in turn, each as a stage of one program."""

    stages: tuple[Candidate, ...]

    def program(self, robots: Sequence[int], shuffle: float, duration: float) -> Program:
        """`duration` is that of each stage."""
        stages = [one.program(robots, 0, duration, str(n)) for n, one in enumerate(self.stages)]
        return StagedProgram.of(stages, shuffle=shuffle, move=self.stages[0].move)


def bounds(size: int) -> Floats:
    return np.tile([-_PAST_THE_ENDS, _PAST_THE_ENDS], (size, 1))


def candidate_at(place: Floats, setup: Setup, roles: Roles) -> Candidate:
    count = max(roles) + 1
    steps = np.append(np.ones(2 * count), place).reshape(-1, count, 2)
    return Candidate((_steps(90 * steps[:, roles]),), setup.move or USUAL_MOVE_S)


def mixture(parts: Sequence[Candidate]) -> Candidate:
    drives = tuple(steps for part in parts for steps in part.drives)
    return Candidate(drives, parts[0].move, switch_rate=_SWITCH_RATE * (len(drives) > 1))


def strung(
    cycles: Sequence[Candidate], weights: Floats, drives: int, rng: np.random.Generator
) -> Candidate:
    """A robot holds few drives. So each of these strings many cycles together, in a random order
    and as often as their weights say."""
    lengths, chances = [len(one.drives[0]) for one in cycles], weights / weights.sum()
    count = max(int(drives * _LONGEST_STRING / (chances @ lengths)), drives)
    drawn = np.searchsorted(np.cumsum(chances)[:-1], (np.arange(count) + rng.random()) / count)
    strings: list[Steps] = [()] * drives
    for index in rng.permutation(drawn):
        shortest = min(range(drives), key=lambda n: len(strings[n]))
        if len(strings[shortest]) + lengths[index] <= _LONGEST_STRING:
            strings[shortest] += cycles[index].drives[0]
    return mixture([Candidate(tuple(strings), cycles[0].move)])


def random_candidate(
    setup: Setup, rng: np.random.Generator, roles: Roles = (), *, like_the_papers: bool = False
) -> Candidate:
    """The paper's drives have three or four steps, with each arm at one end of its range."""
    roles = roles or own_roles(len(setup.robots))
    usual = _PERIODS if max(roles) else _PERIODS_OF_ONE_ROLE
    periods = {3: 0.5, 4: 0.5} if like_the_papers else usual
    shape = rng.choice(list(periods), p=list(periods.values())), max(roles) + 1, 2
    steps = rng.choice([-90.0, 90.0], shape)
    between = rng.random(shape) < (0 if like_the_papers else rng.choice([0, 0, 0, 0, 0.25, 0.7]))
    steps[between] = rng.uniform(-90, 90, between.sum())
    steps[0] = 90
    return Candidate((_steps(steps[:, roles]),), setup.move or USUAL_MOVE_S)


def mutated(parent: Candidate, rng: np.random.Generator, roles: Roles = ()) -> Candidate:
    """A copy of the drive with a step more or fewer, or with a few arms sent elsewhere."""
    roles = roles or own_roles(len(parent.drives[0][0]))
    steps = np.array(parent.drives[0], float).take(first_of_each(roles), axis=1)
    kind = rng.random()
    if kind < 0.12 and len(steps) < max(_PERIODS if max(roles) else _PERIODS_OF_ONE_ROLE):
        at = rng.integers(len(steps))
        steps = np.insert(steps, at + 1, steps[at], axis=0)
    elif kind < 0.2 and len(steps) > min(_PERIODS):
        steps = np.delete(steps, rng.integers(1, len(steps)), axis=0)
    free = steps[1:].reshape(-1)
    for arm in rng.integers(len(free), size=rng.geometric(0.5)):
        free[arm] = -free[arm] if rng.random() < 0.5 else free[arm] + rng.normal(0, 60)
    return replace(parent, drives=(_steps(steps[:, roles]),), switch_rate=0.0, return_every=0)


def crossed(one: Candidate, other: Candidate, rng: np.random.Generator) -> Candidate:
    """The beginning of one cycle and the end of another. Often it has the whole of both."""
    first, last = (parent.drives[0] for parent in (one, other)[:: rng.choice([1, -1])])
    cut, joined = len(first), 1
    if rng.random() < 0.6:
        cut, joined = rng.integers((2, 1), (len(first) + 1, len(last))).tolist()
    steps = first[:cut] + last[joined:]
    return Candidate((steps,), one.move) if len(steps) <= _LONGEST_CYCLE else one


def papers_drives(setup: Setup) -> dict[str, Candidate]:
    u, n, left, right = (90, 90), (-90, -90), (90, -90), (-90, 90)
    count, move = len(setup.robots), setup.move or USUAL_MOVE_S
    square = tuple((step,) * count for step in (u, left, n, right))
    found = {
        "square": Candidate((square,), move),
        "random": Candidate((square,), move, random_move_rate=1, return_every=24),
    }
    if count == 3:
        a, b = (((u, u, u), (n, right, n), last) for last in ((n, u, left), (u, right, left)))
        found |= {"A": Candidate((a,), move), "B": Candidate((b,), move)}
        found["A+B"] = Candidate((a, b), move, switch_rate=0.2)
    return found


def _steps(degrees: Floats) -> Steps:
    rounded = np.clip(np.rint(degrees), -90, 90).astype(int).tolist()
    return tuple(tuple((left, right) for left, right in step) for step in rounded)
