"""One attempt at one run: check the rig, start the robots, log what happens, and judge it."""

import errno
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_host import Performance, SwarmError
from smarticle_host.program import LOGGED_AFTER_S
from smarticle_lab.campaign import PlannedRun
from smarticle_lab.errors import FaultError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.rigs import Bench
from smarticle_lab.runner import health
from smarticle_lab.runner.logbook import Logbook
from smarticle_lab.runner.store import Store
from smarticle_lab.runner.watcher import Controls, Ending, Watcher
from smarticle_tracking import Observation
from smarticle_tracking.sources import CameraError

_LOOK_S = 1.0
_FIRST_FRAME_S = 5.0
_STEP_S = 0.2
_TELEMETRY_PERIOD_S = 10.0
_SYNC_PERIOD_S = 0.5


def fault_in(error: BaseException) -> str | None:
    """The reason, if this is a fault that may clear."""
    if isinstance(error, FaultError | SwarmError | CameraError):
        return str(error)
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return "the disk is full"
    return None


@dataclass(frozen=True)
class Hold:
    reason: str
    seconds: float


class _CalledOffError(Exception):
    """By the controls."""


class Attempt:
    def __init__(
        self,
        run: PlannedRun,
        bench: Bench,
        file: RigFile,
        watchers: Sequence[Watcher],
        controls: Controls,
    ) -> None:
        self._run = run
        self._length = run.condition.program.total_time + LOGGED_AFTER_S
        self._bench = bench
        self._limits = file.thresholds
        self._record_video = file.camera.record
        self._watchers = watchers
        self._controls = controls
        self._sightings = health.Sightings(bench.swarm.robots, bench.clock.now())
        self._recording: tuple[Performance, Logbook] | None = None
        self._log_error: OSError | None = None
        self._may_be_moving = False
        self._over = False
        self.has_devices = False
        """Whether the camera, like the radio before it, has opened."""

    def make(self, store: Store, holds: Sequence[Hold]) -> Ending:
        """A fault before the run begins is raised."""
        swarm = self._bench.swarm
        with self._bench.poses.stream(self._observe):
            self.has_devices = True
            try:
                firmware = self._prepare()
                self._may_be_moving = True
                performance = swarm.start(self._run.seed(store.seed))
                return self._record(store, performance, firmware, holds)
            finally:
                self._stop_robots()

    def _prepare(self) -> dict[str, str]:
        """Returns each robot's firmware version."""
        swarm, clock = self._bench.swarm, self._bench.clock
        swarm.stop()
        health.check_batteries(swarm, self._limits)
        swarm.upload(self._run.condition.program)
        deadline = clock.now() + _FIRST_FRAME_S
        while self._sightings.frames == 0 and clock.now() < deadline:
            swarm.wait(_STEP_S)
        self._sightings = health.Sightings(swarm.robots, clock.now())
        swarm.wait(_LOOK_S)
        self._bench.poses.check()
        self._sightings.check_coverage(self._limits)
        return {str(robot): swarm.info(robot).version for robot in swarm.robots}

    def _record(
        self,
        store: Store,
        performance: Performance,
        firmware: dict[str, str],
        holds: Sequence[Hold],
    ) -> Ending:
        began = datetime.now(UTC) + timedelta(seconds=performance.start - self._bench.clock.now())
        details = {
            "began": began.isoformat(timespec="milliseconds"),
            "length_unit_mm": HINGE_SPACING_MM,
            "firmware": firmware,
        }
        folder, record = store.begin_run(self._run, details | self._bench.poses.describe())
        ending = Ending("interrupted")
        logbook = None
        try:
            logbook = Logbook(folder, performance.robots, performance.moves(), self._record_video)
            for hold in holds:
                logbook.event(0, "hold", reason=hold.reason, seconds=round(hold.seconds, 1))
            self._play(performance, logbook)
            logbook.sync()
            ending = Ending("complete")
        except _CalledOffError as error:
            ending = Ending("interrupted", str(error))
        except BaseException as error:
            if reason := fault_in(error):
                ending = Ending("spoilt", reason)
            else:
                reason = "Ctrl-C" if isinstance(error, KeyboardInterrupt) else repr(error)
                ending = Ending("interrupted", reason)
                raise
        finally:
            self._over = True
            elapsed = self._bench.clock.now() - performance.start
            try:
                self._stop_robots()
            finally:
                if logbook:
                    self._close(logbook, elapsed, ending)
                store.end_run(folder, record | ending._asdict() | self._measures(elapsed))
        for watcher in self._watchers:
            watcher.ended(self._run, folder, ending)
        return ending

    def _play(self, performance: Performance, logbook: Logbook) -> None:
        swarm, clock = self._bench.swarm, self._bench.clock
        for watcher in self._watchers:
            watcher.began(self._run, performance)
        self._sightings = health.Sightings(swarm.robots, performance.start)
        self._recording = performance, logbook
        for robot in swarm.robots:
            swarm.status(robot)  # what the beacons fetched is from before the start
        end = self._length
        telemetry_due = 0.0
        synced = time.monotonic()
        while (t := clock.now() - performance.start) < end:
            self._check()
            health.check_playing(swarm, self._limits)
            logbook.moves_until(t)
            if t >= telemetry_due:
                self._log_telemetry(logbook, t)
                telemetry_due += _TELEMETRY_PERIOD_S
            if time.monotonic() - synced > _SYNC_PERIOD_S:
                logbook.sync()
                synced = time.monotonic()
            for watcher in self._watchers:
                watcher.progressed(t, swarm.telemetry)
            swarm.wait(min(_STEP_S, end - t + 1e-3))
        logbook.moves_until(end)
        health.check_finished(swarm, self._limits)
        self._check(until=performance.start + end)
        self._sightings.check_coverage(self._limits)

    def _check(self, until: float = float("inf")) -> None:
        if self._log_error:
            raise self._log_error
        if self._controls.stop.is_set() or self._controls.pause.is_set():
            raise _CalledOffError("stopped" if self._controls.stop.is_set() else "paused")
        self._bench.poses.check()
        self._sightings.check(min(self._bench.clock.now(), until), self._limits)

    def _observe(self, observation: Observation) -> None:
        if self._over:
            return
        if (recording := self._recording) is None:
            self._sightings.add(observation)
            return
        performance, logbook = recording
        t = observation.t - performance.start
        if not 0 <= t <= self._length or self._log_error:
            return
        self._sightings.add(observation)
        try:
            logbook.observe(t, observation)
            logbook.moves_until(t)
        except OSError as error:
            self._log_error = error
        for watcher in self._watchers:
            watcher.observed(t, observation)

    def _log_telemetry(self, logbook: Logbook, t: float) -> None:
        swarm = self._bench.swarm
        telemetry = sorted(swarm.telemetry.items())
        logbook.event(t, "battery", volts={r: status.battery_mv / 1000 for r, status in telemetry})
        scatter = {robot: status.clock_error_us / 1e6 for robot, status in telemetry}
        logbook.event(t, "sync", scatter=scatter, offset=round(swarm.clock_offset, 4))

    def _stop_robots(self) -> None:
        if self._may_be_moving:
            self._may_be_moving = False
            with suppress(SwarmError):  # a robot that cannot hear goes limp by itself
                self._bench.swarm.stop()

    def _close(self, logbook: Logbook, t: float, ending: Ending) -> None:
        if ending.reason:
            with suppress(OSError):  # the record will say it too
                kind = "fault" if ending.status == "spoilt" else "pause"
                logbook.event(t, kind, reason=ending.reason)
        with suppress(OSError):  # a complete run was synced before it was called so
            logbook.close()

    def _measures(self, elapsed: float) -> dict[str, Any]:
        swarm = self._bench.swarm
        quality = self._sightings.figures(min(elapsed, self._length)) | {
            "unanswered": {str(robot): round(swarm.loss(robot), 3) for robot in swarm.robots},
            "battery": {str(r): s.battery_mv / 1000 for r, s in sorted(swarm.telemetry.items())},
        }
        return {"quality": quality} | self._bench.poses.describe()
