"""Closed-loop control: a user's function sees the poses during a run, and commands the robots."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_host import Program
from smarticle_lab.jobs.user_function import call

if TYPE_CHECKING:
    from smarticle_lab.campaign.conditions import PlannedCondition

Pose = Sequence[float] | NDArray[np.float64]
_LAST_CALL_S = 3.0, 0.2
"""Before a run's end, so that a command arrives in time: some for all robots, and some for each."""


class Commands(NamedTuple):
    """What a rig does for a control function."""

    plank: Callable[[frozenset[int]], None]
    select: Callable[[int], int]
    """From a drive's index to the move at which it begins."""
    finish: Callable[[str], None]
    log: Callable[..., None]


class Control:
    """The argument of a control function: the state of a run, and methods to command its robots.

    Pass the function to `run_campaign` as `control`. In each condition that has `control_every`, it
    is called at that interval, from one move after the shuffle until about 4 s before the end. It
    gets the same object throughout a run.

    Attributes
    ----------
    condition : str
        The name of the run's condition.
    robots : tuple of int
        The ids of the run's robots.
    t : float
        Seconds since the end of the shuffle.
    poses : dict of int to array, shape (3,)
        Each robot's (x, y, theta) in mm and radians, by id, as it was last seen.
    ring : array, shape (3,), or None
        The (x, y, theta) of a free ring, or None if that is not known.
    planked : frozenset of int
        The robots that `plank` last named.
    rng : numpy.random.Generator
        Random numbers, seeded for this run.
    memory : dict
        For the function's own use. It is empty when a run begins.
    """

    def __init__(
        self,
        condition: str,
        robots: tuple[int, ...],
        program: Program,
        seed: int,
        commands: Commands,
    ) -> None:
        self.condition = condition
        self.robots = robots
        self.t = 0.0
        self.poses: dict[int, NDArray[np.float64]] = {}
        self.ring: NDArray[np.float64] | None = None
        self.planked = frozenset[int]()
        self.rng = np.random.default_rng([seed, 1])
        self.memory: dict[str, Any] = {}
        self._program, self._commands = program, commands
        self._switch_s = -np.inf

    def plank(self, robots: Iterable[int]) -> None:
        """Hold just these robots straight, and let any others go on with the drive.

        Parameters
        ----------
        robots : iterable of int
            Their ids. An empty list releases all. Robots that the campaign makes `inactive`, or
            whose reflex is active, stay straight regardless.

        Raises
        ------
        ValueError
            If an id is not among the run's robots.
        """
        chosen = frozenset(map(int, robots))
        if strangers := sorted(chosen - set(self.robots)):
            raise ValueError(f"{strangers} are not among this run's robots, {list(self.robots)}")
        if chosen != self.planked:
            self._commands.log(command="plank", robots=sorted(chosen))
            self._commands.plank(chosen)
            self.planked = chosen

    def select(self, drive: str) -> bool:
        """Change all robots to another of the condition's drives, in a second or two.

        Parameters
        ----------
        drive : str
            Its name in the campaign.

        Returns
        -------
        bool
            False if nothing was sent, because the last change is still to come.

        Raises
        ------
        ValueError
            If the condition has no drive of this name.
        """
        names = [one.name for one in self._program.drives]
        if drive not in names:
            raise ValueError(f"{drive!r} is not among this condition's drives, {names}")
        if self.t <= self._switch_s:
            return False
        header, move = self._program.header, self._commands.select(names.index(drive))
        self._switch_s = (move - header.shuffle_moves) * header.move_ms / 1000
        self._commands.log(command="select", drive=drive, move=move)
        return True

    def finish(self, reason: str = "the control function finished it") -> None:
        """End the run now, as complete.

        Parameters
        ----------
        reason : str
            It is kept as `reason` in run.json.
        """
        self._commands.log(command="finish", reason=str(reason))
        self._commands.finish(str(reason) or "finished")


ControlFunction = Callable[[Control], object]


class ControlLoop:
    """Calls a condition's function, if it has one, whenever it is due."""

    def __init__(self, condition: "PlannedCondition", seed: int, commands: Commands) -> None:
        program, self._function = condition.program, condition.control
        self._every = condition.settings.control_every
        self._control = control = Control(condition.name, condition.robots, program, seed, commands)
        self._shuffle = program.shuffle_time
        self._due = self._shuffle + program.move  # so that a run always has a move of its drive
        lead = _LAST_CALL_S[0] + _LAST_CALL_S[1] * len(control.robots)
        self._last = program.total_time - program.move - lead

    def step(self, t: float, poses: Mapping[int, Pose], ring: Pose | None) -> None:
        """`t` is from the start of the shuffle."""
        control = self._control
        is_due = self._due <= t <= self._last and poses.keys() >= set(control.robots)
        if self._function and self._every and is_due:
            self._due += self._every * (1 + (t - self._due) // self._every)
            control.t, control.ring = t - self._shuffle, None if ring is None else np.array(ring)
            control.poses = {robot: np.array(poses[robot]) for robot in control.robots}
            call("the control function", self._function, control)
