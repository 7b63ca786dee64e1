"""A rig for the real runner that is quick enough for thousands of campaigns.

Its robots and radio are the virtual lab's, and last from run to run. There is no physics, and its
camera reports each robot at x = the true time, so that a log's times can be checked.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from smarticle_host import Clock, Performance
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.monitoring.watcher import Watcher
from smarticle_lab.runner.rigs import Bench
from smarticle_sim import Air
from smarticle_sim.assembly import Assembly
from smarticle_sim.timeline import Timeline
from smarticle_tracking import Observation, Pose
from smarticle_tracking.errors import CameraError
from testbed.audit import flaw
from testbed.bare_swarm import BareSwarm

ROBOTS, SPARE = (1, 2, 3), 77
_FRAME_S = 0.1
_LONGEST_FREEZE_S = 0.6  # no arm need turn in the first move


class HostClock:
    """Like a computer's monotonic clock, it stands still while the computer sleeps."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self.slept = 0.0
        self.asleep = False

    def now(self) -> float:
        return self._timeline.now() - self.slept

    def sleep(self, seconds: float) -> None:
        self._timeline.sleep(seconds)

    def suspend(self, seconds: float) -> None:
        self.asleep = True
        self._timeline.sleep(seconds)
        self.slept += seconds
        self.asleep = False


class TimeCamera:
    def __init__(self, timeline: Timeline, clock: HostClock, robots: Sequence[int]) -> None:
        self.robots = list(robots)
        self.plugged = True
        self.frozen = False
        self.hidden: set[int] = set()
        self._timeline = timeline
        self._clock = clock
        self._shown = 0.0

    @contextmanager
    def stream(self, sink: Callable[[Observation], None]) -> Iterator[None]:
        self.check()
        streaming = True

        def capture() -> None:
            if streaming:
                self._timeline.at(self._timeline.now() + _FRAME_S, capture)
                if self.plugged and not self._clock.asleep:
                    sink(self._observe())

        capture()
        try:
            yield
        finally:
            streaming = False

    def check(self) -> None:
        if not self.plugged:
            raise CameraError("the camera is unplugged")

    def describe(self) -> dict[str, object]:
        return {}

    def _observe(self) -> Observation:
        true_time = self._timeline.now()
        self._shown = self._shown if self.frozen else true_time
        shown = (robot for robot in self.robots if robot not in self.hidden)
        poses = [Pose(robot, true_time, self._shown, 0.0, 50.0) for robot in shown]
        image = np.full((1, 1), round(self._shown / _FRAME_S) % 256, np.uint8)
        return Observation(self._clock.now(), poses, image)


class BareRig:
    is_assembled = False

    def __init__(self, air: Air, seed: int, robots: Sequence[int] = ROBOTS) -> None:
        self._robots = robots
        self.file = RigFile(kind="virtual", robots=[*robots, SPARE])
        self.patience = 600.0
        self._air = air
        self._seeds = np.random.default_rng(seed)
        self._renew_each_run = False
        self._renew()

    def open(self, run: PlannedRun, seed: int, spares: Sequence[int] = ()) -> Bench:
        if self._renew_each_run:
            self._renew()
        return Bench(self.host, lambda: self.lab.radio, self.camera)

    def swap(self, robot: int, spare: int) -> None:
        self.lab.swap(robot, spare)
        self.camera.robots = [spare if one == robot else one for one in self.camera.robots]

    def identity(self) -> dict[str, object]:
        return {"kind": "bare"}

    def on_start(self, action: Callable[[float], None], fresh_robots: bool = False) -> Watcher:
        """A watcher that gives `action` the true time at which each run will start."""
        self._renew_each_run = fresh_robots
        rig = self

        class Starts(Watcher):
            def began(self, run: PlannedRun, performance: Performance) -> None:
                action(performance.start + rig.host.slept)

        return Starts()

    def flaw(self, run: Path) -> str | None:
        poses = np.genfromtxt(run / "poses.csv", delimiter=",", names=True)
        if (stale := np.minimum(poses["x"] - poses["y"], poses["t"]).max()) > _LONGEST_FREEZE_S:
            return f"its picture was frozen for {stale:.1f} s"
        pins = {robot: self.lab.pins(robot) for robot in self.lab.robots}
        for frames in pins.values():
            frames[:, 1:] = np.reshape(
                [Assembly().arms(*widths) for widths in frames[:, 1:]], (-1, 2)
            )
        return flaw(run, pins, lambda t: t + np.interp(t, poses["t"], poses["x"] - poses["t"]))

    def _renew(self) -> None:
        self.lab = BareSwarm(self._robots, self._air, int(self._seeds.integers(1 << 32)))
        self.host = HostClock(self.lab.clock)
        self.clock: Clock = self.host
        self.camera = TimeCamera(self.lab.clock, self.host, self._robots)
