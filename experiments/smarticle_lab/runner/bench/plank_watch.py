"""Setting up a run's planks and reflex, and fetching from the robots when each one planked."""

from smarticle_host import Swarm
from smarticle_host.planks import PlankLog
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.errors import FaultError
from smarticle_lab.runner.storage.run_log import RunLog

_ROUND_S = 1.5
"""A robot remembers 5 s."""


class PlankWatch:
    def __init__(self, swarm: Swarm, condition: PlannedCondition) -> None:
        self._swarm, self._settings = swarm, condition.settings
        self.robots = condition.may_plank
        self.log = PlankLog(
            self.robots, condition.program.header.move_ms / 1000, self._settings.inactive
        )
        self._asked = dict.fromkeys(self.robots, 0.0)
        self._commanded = frozenset(self._settings.inactive)

    def begin(self) -> None:
        """Just before the start."""
        if given := self._settings.reflex:
            reflex = given.reflex()
            self._swarm.set_reflex(
                light=reflex.light, current_ma=reflex.current_ma, hold=reflex.hold
            )
        if self._commanded:
            self._swarm.plank(True, sorted(self._commanded))

    def end(self) -> None:
        if self._settings.reflex:
            self._swarm.set_reflex()

    def plank(self, robots: frozenset[int]) -> None:
        wanted = robots | set(self._settings.inactive)
        self._swarm.plank(True, sorted(wanted - self._commanded))
        self._swarm.plank(False, sorted(self._commanded - wanted))
        self._commanded = wanted

    def poll(self, t: float, run_log: RunLog, *, everyone: bool = False) -> None:
        """Ask each robot that is due. `t` is from the start of the run."""
        for robot in sorted(self.robots, key=self._asked.__getitem__):
            if everyone or t - self._asked[robot] >= _ROUND_S:
                changes = self.log.enter(robot, self._swarm.planks(robot))
                self._asked[robot] = t
                run_log.planks(changes)
                if robot in self._settings.inactive and not self.log.is_steady(robot):
                    raise FaultError(f"robot {robot} is inactive, but did not stay straight")
