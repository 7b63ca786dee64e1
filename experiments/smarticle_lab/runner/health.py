"""Judging whether the robots and the camera are fit for a run."""

from collections import Counter
from collections.abc import Sequence

from smarticle_host import Halt, State, Status, Swarm
from smarticle_lab.errors import FaultError
from smarticle_lab.files.rig_model import Thresholds
from smarticle_tracking import Observation

_LARGEST_OFFSET_S = 0.1
_HALTS = {
    Halt.SILENCE: "it stopped hearing the host",
    Halt.BATTERY: "its battery is flat",
    Halt.CLOCK_LOST: "its clock lost the swarm's",
}


class Sightings:
    """When each tag was last seen, and how many frames were whole. One thread writes it."""

    def __init__(self, robots: Sequence[int], since: float) -> None:
        self._last_frame = since
        self._last_seen = dict.fromkeys(robots, since)
        self._longest_gap = dict.fromkeys(robots, 0.0)
        self.frames = 0
        self.whole_frames = 0
        self.seen: Counter[int] = Counter(dict.fromkeys(robots, 0))

    def add(self, observation: Observation) -> None:
        self._last_frame = observation.t
        robots = [pose.id for pose in observation.poses if pose.id in self._last_seen]
        for robot in robots:
            gap = observation.t - self._last_seen[robot]
            self._longest_gap[robot] = max(self._longest_gap[robot], gap)
            self._last_seen[robot] = observation.t
            self.seen[robot] += 1
        self.frames += 1
        self.whole_frames += len(robots) == len(self._last_seen)

    def check(self, now: float, limits: Thresholds) -> None:
        if now - self._last_frame > max(limits.lost_tag, 1.0):
            raise FaultError(f"the camera has sent no frame for {now - self._last_frame:.1f} s")
        for robot, last in self._last_seen.items():
            if (gap := max(self._last_frame - last, self._longest_gap[robot])) > limits.lost_tag:
                raise FaultError(f"the tag of robot {robot} was not seen for {gap:.1f} s")

    def check_coverage(self, limits: Thresholds) -> None:
        if self.frames == 0:
            raise FaultError("the camera sends no frames")
        if self.whole_frames < limits.coverage * self.frames:
            robot = min(self.seen, key=self.seen.__getitem__)
            raise FaultError(
                f"the tag of robot {robot} was seen in only {self.seen[robot]} of {self.frames}"
                " frames; check that it is in view, lit and in focus"
            )

    def figures(self, duration: float) -> dict[str, object]:
        return {
            "frames": self.frames,
            "frame_rate": round(self.frames / duration, 2) if duration > 0 else None,
            "whole_frames": self.whole_frames,
            "longest_gap": round(max(self._longest_gap.values()), 3),
        }


def check_batteries(swarm: Swarm, limits: Thresholds) -> None:
    for robot in swarm.robots:
        if (volts := swarm.status(robot).battery_mv / 1000) < limits.battery:
            cause = f"is at {volts:.2f} V, below {limits.battery:.2f} V; charge or change it"
            raise FaultError(f"the battery of robot {robot} {cause}")


def check_playing(swarm: Swarm, limits: Thresholds) -> None:
    """From what the beacons have brought back."""
    swarm.check_presence()
    for robot, status in swarm.telemetry.items():
        _check_robot(swarm, robot, status, limits)
    if abs(swarm.clock_offset) > _LARGEST_OFFSET_S:
        raise FaultError(f"the swarm's clock is {swarm.clock_offset:.2f} s from the computer's")


def check_finished(swarm: Swarm, limits: Thresholds) -> None:
    """Only a robot that played every move ends this way: any other halt is for good."""
    for robot in swarm.robots:
        status = swarm.status(robot)
        _check_robot(swarm, robot, status, limits)
        if status.state is not State.LIMP:
            raise FaultError(f"robot {robot} is still moving after the end of the run")


def _check_robot(swarm: Swarm, robot: int, status: Status, limits: Thresholds) -> None:
    if status.rebooted:
        cause = swarm.info(robot).reset_cause.name.lower().replace("_", "-")
        raise FaultError(f"robot {robot} rebooted (cause: {cause})")
    if status.state is State.LIMP and status.halt is not Halt.FINISHED:
        cause = _HALTS.get(status.halt, "something else commanded it")
        raise FaultError(f"robot {robot} went limp: {cause}")
    if status.clock_error_us > limits.sync * 1e6:
        raise FaultError(f"the clock of robot {robot} scatters by {status.clock_error_us} us")
