"""Judging whether the robots are fit for a run, and whether they played it."""

import math
from collections.abc import Container, Iterable
from contextlib import suppress

from smarticle_host import Halt, Performance, SilentRobotError, State, Status, Swarm
from smarticle_host.timekeeper import LARGEST_SLIP_S
from smarticle_lab.errors import FaultError
from smarticle_lab.files.rig_model import Thresholds

_CLOSING_S = 1.0
_FEWEST_CLOSING_TRIES, _MOST_CLOSING_TRIES = 2, 8
_SWINGS = 4
_U = math.pi / 2
_HALTS = {
    Halt.SILENCE: "it stopped hearing the host",
    Halt.BATTERY: "its battery is flat",
    Halt.CLOCK_LOST: "its clock lost the swarm's",
}


class DeadServoError(FaultError):
    def __init__(self, robot: int, current_ma: int) -> None:
        super().__init__(
            f"a servo of robot {robot} drew only {current_ma} mA when told to turn; check the"
            " switch on its top board, and the servos' plugs. If the arms do move, run `smarticles"
            " setup`"
        )
        self.robot = robot


def check_fit(swarm: Swarm, limits: Thresholds) -> None:
    """Check that each robot is fit to begin a run, by the status that was last heard."""
    for robot, status in sorted(swarm.telemetry.items()):
        _check_id(swarm, robot)
        if (volts := status.battery_mv / 1000) < limits.battery:
            cause = f"is at {volts:.2f} V, below {limits.battery:.2f} V; charge or change it"
            raise FaultError(f"the battery of robot {robot} {cause}")


def check_servos(swarm: Swarm, robots: Iterable[int], limits: Thresholds) -> None:
    """Swing each arm by itself, until it is seen to draw current."""
    for robot in robots:
        try:
            for arm in (0, 1):
                swarm.pose(_U, _U, [robot])
                swarm.wait(0.5)
                _check_swing(swarm, robot, [arm], limits)
        finally:
            swarm.stop()


def check_one_swing(swarm: Swarm, limits: Thresholds) -> None:
    """A switch that is off for only a part of a run's first or last swing shows in no other way."""
    for robot in filter(limits.current_of, swarm.robots):
        with suppress(SilentRobotError):  # before a run, the start finds that out
            _check_swing(swarm, robot, [0, 1], limits)


def _check_swing(swarm: Swarm, robot: int, arms: Container[int], limits: Thresholds) -> None:
    peak_ma = 0
    for angle in [-_U, _U] * _SWINGS:
        swarm.pose(angle if 0 in arms else _U, angle if 1 in arms else _U, [robot])
        status = swarm.status(robot)
        if status.planked:
            raise _holding_still(robot)
        peak_ma = max(peak_ma, status.current_ma)
        if peak_ma >= limits.current_of(robot):
            return
    raise DeadServoError(robot, peak_ma)


def check_playing(
    swarm: Swarm, performance: Performance, limits: Thresholds, may_plank: Container[int] = ()
) -> None:
    """Check that the robots are still playing, by what the beacons have brought back. Robots that
    may plank account for their moves in their reports of planks."""
    swarm.check_presence()
    for robot, status in swarm.telemetry.items():
        _check_robot(swarm, robot, status, limits, robot in may_plank)
    performance.played_moves.check()
    if abs(swarm.clock_offset) > LARGEST_SLIP_S:
        raise FaultError(f"the swarm's clock is {swarm.clock_offset:.2f} s from the computer's")


def check_finished(
    swarm: Swarm,
    performance: Performance,
    limits: Thresholds,
    total: int,
    may_plank: Container[int] = (),
) -> None:
    """Each robot must say that it sent this many moves to its servos, whole."""
    for robot in swarm.robots:
        status = swarm.status(robot)
        _check_robot(swarm, robot, status, limits, robot in may_plank)
        performance.played_moves.check()
        if total == performance.program.header.total_moves and status.state is not State.LIMP:
            raise FaultError(f"robot {robot} is still moving after the end of the run")
        if status.played_to < total and robot not in may_plank:
            raise FaultError(f"robot {robot} played only {status.played_to} of {total} moves")


def check_last_clocks(swarm: Swarm, limits: Thresholds) -> None:
    """A clock that went wrong in the last moves needs a few more beacons to find that out."""
    robots = list(swarm.robots)
    for tries in range(1, _MOST_CLOSING_TRIES + 1):
        swarm.wait(_CLOSING_S)
        # The robot that suspects its clock may only have been misled by another, so all are asked.
        for robot in robots.copy():
            try:
                _check_clock(robot, swarm.status(robot), limits)
            except SilentRobotError:  # it has played the run, so it may now do as it likes
                robots.remove(robot)
        suspects = [
            robot
            for robot, status in swarm.telemetry.items()
            if limits.sync * 1e6 < status.clock_error_us and not status.rebooted
        ]
        if not suspects and tries >= _FEWEST_CLOSING_TRIES:
            return
    raise FaultError(f"the clock of robot {suspects[0]} could not be confirmed after the run")


def _holding_still(robot: int) -> FaultError:
    return FaultError(f"robot {robot} is holding still: something else commanded it")


def _check_id(swarm: Swarm, robot: int) -> None:
    if len(swarm.radios(robot)) > 1:
        cause = "give one of them another with `smarticles flash --id`"
        raise FaultError(f"two robots answer to the id of robot {robot}; {cause}")


def _check_robot(
    swarm: Swarm, robot: int, status: Status, limits: Thresholds, may_plank: bool
) -> None:
    _check_id(swarm, robot)
    if status.rebooted:
        cause = swarm.info(robot).reset_cause.name.lower().replace("_", "-")
        raise FaultError(f"robot {robot} rebooted (cause: {cause})")
    if status.state is State.LIMP and status.halt is not Halt.FINISHED:
        cause = _HALTS.get(status.halt, "something else commanded it")
        raise FaultError(f"robot {robot} went limp: {cause}")
    if status.state is State.POSED or (status.planked and not may_plank):
        raise _holding_still(robot)
    _check_clock(robot, status, limits)
    if status.played_from > 0 and not may_plank:
        raise FaultError(f"robot {robot} did not play all of move {status.played_from - 1}")
    if status.swing_ma < limits.current_of(robot):
        raise DeadServoError(robot, status.swing_ma)


def _check_clock(robot: int, status: Status, limits: Thresholds) -> None:
    if (error_ms := status.worst_clock_error_us / 1000) > limits.sync * 1000:
        allowed = f"more than the {limits.sync * 1000:g} ms of `thresholds: sync`"
        raise FaultError(f"the clock of robot {robot} was off by {error_ms:.1f} ms, {allowed}")
