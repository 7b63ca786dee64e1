"""One attempt at one run: check the rig, start the robots, log what happens, and judge it."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_analysis.saving.privacy import without_secrets
from smarticle_host import Info, Performance, Swarm, SwarmError
from smarticle_host.errors import FirmwareError
from smarticle_host.program import LOGGED_AFTER_S
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.campaign.control import Commands, ControlLoop
from smarticle_lab.errors import FaultError, RefusalError, is_disk_full
from smarticle_lab.files.rig_file import tag_offsets
from smarticle_lab.inspection.survey import Onlooker
from smarticle_lab.runner import field_of_view
from smarticle_lab.runner.bench import health
from smarticle_lab.runner.bench.formation import FormationWatch
from smarticle_lab.runner.bench.plank_watch import PlankWatch
from smarticle_lab.runner.bench.readiness import look
from smarticle_lab.runner.bench.shapes import ShapeWatch
from smarticle_lab.runner.bench.sightings import FreezeWatch, Sightings
from smarticle_lab.runner.bench.station import CalledOff, Station
from smarticle_lab.runner.monitoring.watcher import Ending
from smarticle_lab.runner.storage.run_log import RunLog
from smarticle_lab.runner.storage.store import Store
from smarticle_tracking import Observation
from smarticle_tracking.errors import CameraError

STARTING = "starting"
_STEP_S = 0.2
_TELEMETRY_PERIOD_S = 10.0
_SYNC_PERIOD_S = 0.5


def fault_in(error: BaseException) -> str | None:
    """The reason, if this is a fault that may clear."""
    if isinstance(error, FirmwareError):
        return None
    if isinstance(error, FaultError | SwarmError | CameraError):
        return without_secrets(str(error))
    if is_disk_full(error):
        return "the disk is full"
    return None


@dataclass(frozen=True)
class Hold:
    reason: str
    seconds: float


class Attempt:
    def __init__(self, run: PlannedRun, station: Station, swarm: Swarm, shapes: ShapeWatch) -> None:
        self._run, self._station, self._swarm, self._shapes = run, station, swarm, shapes
        self._bench, self._watchers = station.bench, station.watchers
        self._limits = station.file.thresholds
        self._length = run.condition.program.total_time + LOGGED_AFTER_S
        self._onlooker = Onlooker(swarm, station, self._bench.poses, tag_offsets(station.file))
        self._sightings = self._new_sightings(station.now())
        self._planks = PlankWatch(swarm, run.cast)
        self._early_end: str | None = None
        self._recording: tuple[Performance, RunLog, FreezeWatch] | None = None
        self._formation = FormationWatch(run.cast)
        self._log_error: OSError | None = None
        self._may_be_moving = False
        self._over = False
        self._host_offset = 0.0
        self._swapped: dict[int, bool] = {}
        self.dead_servos: list[int] = []
        """The robot whose servos spoilt the run, if any did."""

    def make(self, store: Store, holds: Sequence[Hold], tell: Callable[[str], None]) -> Ending:
        """A fault or a button before the run begins is raised. `tell` is given each step."""
        swarm, station = self._swarm, self._station
        robots = self._prepare_robots(tell)
        look(station, swarm, self._run.cast)
        station.sink, self._may_be_moving = self._observe, True
        try:
            # With no shuffle the start must stay as it is, so these come only after the run.
            if self._run.condition.program.shuffle or self._shapes.has_failed:
                tell("moving the arms, to check them")
                health.check_one_swing(swarm, self._limits)
                self._check_shapes()
                swarm.stop()
            tell(STARTING)
            self._planks.begin()
            performance = swarm.start(store.seed_of(self._run))
            return self._record(store, performance, robots, holds)
        finally:
            station.sink = None
            self._stop_robots()

    def _prepare_robots(self, tell: Callable[[str], None]) -> list[Info]:
        swarm = self._swarm
        if any(status.rebooted for status in swarm.telemetry.values()):
            self._shapes.forget()
        tell("uploading the drive")
        self._swapped = {robot: swarm.plugs_are_swapped(robot) for robot in swarm.robots}
        swarm.upload(self._run.cast.program)
        tell("setting the clocks")
        swarm.synchronise()
        health.check_fit(swarm, self._limits)  # it takes many answers to show a shared id
        return [swarm.info(robot) for robot in swarm.robots]

    def _check_shapes(self) -> None:
        if self._shapes.is_due(self._swarm.robots):
            self._shapes.check(self._onlooker)

    def _new_sightings(self, since: float) -> Sightings:
        return Sightings(self._swarm.robots, since, self._bench.mechanics.ring == "free")

    def _record(
        self,
        store: Store,
        performance: Performance,
        robots: Sequence[Info],
        holds: Sequence[Hold],
    ) -> Ending:
        began = datetime.now(UTC) + timedelta(seconds=performance.start - self._bench.clock.now())
        details = {
            "began": began.isoformat(timespec="milliseconds"),
            "length_unit_mm": HINGE_SPACING_MM,
            "firmware": {str(info.id): info.version for info in robots},
            "servos": {
                str(info.id): {
                    "trim_us": [info.left_trim_us, info.right_trim_us],
                    "reversed": [info.left_reversed, info.right_reversed],
                    "swapped": self._swapped[info.id],
                }
                for info in robots
            },
            **self._bench.details,
        }
        folder, record = store.begin_run(self._run, details | self._bench.poses.describe())
        ending = Ending("interrupted")
        run_log = None
        try:
            # A run is complete only if the robots played just what was scheduled, but for planks.
            planks = self._planks.log if self._planks.robots else None
            films = self._station.file.camera.record
            run_log = RunLog(folder, performance, self._run.parts, films, planks)
            for hold in holds:
                run_log.event(0, "hold", reason=hold.reason, seconds=round(hold.seconds, 1))
            formed = self._play(performance, run_log)
            run_log.sync()
            ending = Ending("complete", self._early_end)
            if not formed and (until := self._run.condition.until):
                ending = Ending("unformed", until.reason(store.unformed(self._run) + 1))
        except CalledOff as error:
            ending = Ending("interrupted", str(error))
        except BaseException as error:
            if reason := fault_in(error):
                # A button may have stopped the robots before the runner heard of it.
                pressed = self._station.buttons.reason
                ending = Ending("interrupted", pressed) if pressed else Ending("spoilt", reason)
                self.dead_servos = [error.robot] if isinstance(error, health.DeadServoError) else []
            else:
                said = str(error) if isinstance(error, RefusalError) else repr(error)
                said = "Ctrl-C" if isinstance(error, KeyboardInterrupt) else without_secrets(said)
                ending = Ending("interrupted", said)
                raise
        finally:
            self._over = True
            elapsed = self._bench.clock.now() - performance.start
            measures = self._measures(elapsed, performance)
            try:
                self._stop_robots()
            finally:
                if run_log:
                    self._close(run_log, elapsed, ending)
                record |= ending._asdict() | measures | self._bench.poses.describe()
                if ending.status == "spoilt":
                    record["played_until"] = self._played_until(performance)
                is_empty = ending.status == "interrupted" and (not run_log or run_log.is_empty)
                if not (is_empty := is_empty and store.remove_empty(folder)):
                    store.end_run(self._run, folder, record)
        if is_empty:
            raise CalledOff(ending.reason)
        for watcher in self._watchers:
            watcher.ended(self._run, folder, ending)
        return ending

    def _played_until(self, performance: Performance) -> dict[str, float]:
        steady = (robot for robot in performance.robots if robot not in self._planks.robots)
        return {str(r): round(performance.played_moves.played_until(r), 3) for r in steady}

    def _play(self, performance: Performance, run_log: RunLog) -> bool:
        """Returns False, early, if the condition waits for a goal that has not formed."""
        swarm, clock = self._swarm, self._bench.clock
        for watcher in self._watchers:
            watcher.began(self._run, performance)
        self._sightings = self._new_sightings(performance.start)
        self._recording = performance, run_log, FreezeWatch(performance)
        for robot in swarm.robots:
            swarm.status(robot)  # what the beacons fetched is from before the start
        loop = self._control_loop(performance, run_log)
        telemetry_due, parts = 0.0, self._run.parts
        synced = time.monotonic()
        while (t := clock.now() - performance.start) < self._length:
            self._check()
            health.check_playing(swarm, performance, self._limits, self._planks.robots)
            self._planks.poll(t, run_log)
            poses = {parts[r]: pose for r, pose in self._sightings.poses.items() if r in parts}
            loop.step(clock.now() - performance.start, poses, self._sightings.ring)
            self._host_offset = max(self._host_offset, abs(swarm.clock_offset))
            run_log.moves_until(min(t, self._length))
            if t >= telemetry_due:
                self._log_telemetry(run_log, t)
                telemetry_due += _TELEMETRY_PERIOD_S
            if time.monotonic() - synced > _SYNC_PERIOD_S:
                run_log.sync()
                synced = time.monotonic()
            for watcher in self._watchers:
                watcher.progressed(t)
            if self._formation.has_failed(t, performance):
                return False
            swarm.wait(min(_STEP_S, self._length - t + 1e-3))
        self._confirm(performance, run_log)
        return bool(self._early_end) or not self._formation.has_failed(float("inf"), performance)

    def _confirm(self, performance: Performance, run_log: RunLog) -> None:
        """Check that the run was played and seen to its end."""
        swarm, header, end = self._swarm, performance.program.header, self._length
        if self._early_end:
            swarm.wait(LOGGED_AFTER_S)
        self._planks.poll(end, run_log, everyone=True)
        run_log.moves_until(end)
        total = min(int(1000 * end / header.move_ms), header.total_moves)
        health.check_finished(swarm, performance, self._limits, total, self._planks.robots)
        if (known := self._planks.log.known_until()) < total * header.move_ms / 1000:
            raise FaultError(f"a robot played only {known:.1f} s of the run")
        self._check(until=performance.start + end)
        self._sightings.check_coverage(self._limits)
        if self._early_end:
            swarm.stop()
        self._planks.end()
        health.check_one_swing(swarm, self._limits)
        health.check_last_clocks(swarm, self._limits)
        self._check_shapes()

    def _control_loop(self, performance: Performance, run_log: RunLog) -> ControlLoop:
        def now() -> float:
            return self._bench.clock.now() - performance.start

        players = self._run.players
        commands = Commands(
            lambda chosen: self._planks.plank(frozenset(players.get(p, p) for p in chosen)),
            self._swarm.select,
            lambda reason: self._end_early(now(), reason),
            lambda **details: run_log.event(now(), "command", **details),
        )
        return ControlLoop(self._run.condition, performance.seed, commands)

    def _end_early(self, t: float, reason: str) -> None:
        if t < self._length:
            self._length, self._early_end = t, reason

    def _check(self, until: float = float("inf")) -> None:
        if self._log_error:
            raise self._log_error
        self._station.obey()
        self._bench.poses.check()
        self._sightings.check(min(self._bench.clock.now(), until), self._limits)

    def _observe(self, observation: Observation) -> None:
        if self._over:
            return
        self._onlooker.see(observation)
        if (recording := self._recording) is None:
            return
        performance, run_log, freeze_watch = recording
        t = observation.t - performance.start
        if not 0 <= t <= self._length or self._log_error:
            return
        if freeze_watch.is_stale(t, observation):
            return
        self._sightings.add(observation)
        self._formation.add(t, observation)
        try:
            run_log.observe(t, observation)
            run_log.moves_until(t)
        except OSError as error:
            self._log_error = error
        for watcher in self._watchers:
            watcher.observed(t, observation)
        condition, program = self._run.condition, performance.program
        may_end = (
            condition.settings.out_of_view == "end" and t >= program.shuffle_time + 2 * program.move
        )
        if may_end and (reason := field_of_view.seen_at_the_edge(observation)):
            self._end_early(t, reason)

    def _log_telemetry(self, run_log: RunLog, t: float) -> None:
        swarm = self._swarm
        telemetry = sorted(swarm.telemetry.items())
        run_log.event(t, "battery", volts={r: status.battery_mv / 1000 for r, status in telemetry})
        scatter = {robot: status.scatter_us / 1e6 for robot, status in telemetry}
        error = {robot: status.clock_error_us / 1e6 for robot, status in telemetry}
        run_log.event(t, "sync", error=error, scatter=scatter, offset=round(swarm.clock_offset, 4))

    def _stop_robots(self) -> None:
        if self._may_be_moving:
            self._may_be_moving = False
            self._station.let_go()
            with suppress(SwarmError):  # a robot that cannot hear goes limp by itself
                self._swarm.stop()
            self._station.pass_on_news()

    def _close(self, run_log: RunLog, t: float, ending: Ending) -> None:
        if ending.reason:
            with suppress(OSError):  # the record will say it too
                kinds = {"spoilt": "fault", "unformed": "retry", "complete": "end"}
                kind = kinds.get(ending.status, "pause")
                run_log.event(self._length if kind == "end" else t, kind, reason=ending.reason)
        with suppress(OSError):  # a complete run was synced before it was called so
            run_log.close()

    def _measures(self, elapsed: float, performance: Performance) -> dict[str, Any]:
        swarm = self._swarm
        telemetry = {str(robot): status for robot, status in sorted(swarm.telemetry.items())}
        quality = self._sightings.figures(min(elapsed, self._length)) | {
            "stale_frames": self._recording[2].stale_frames if self._recording else 0,
            "unanswered": {str(robot): round(swarm.loss(robot), 3) for robot in swarm.robots},
            "battery": {robot: status.battery_mv / 1000 for robot, status in telemetry.items()},
            "sync": {
                "error": {r: status.worst_clock_error_us / 1e6 for r, status in telemetry.items()},
                "scatter": {r: status.scatter_us / 1e6 for r, status in telemetry.items()},
                "offset": round(max(self._host_offset, performance.played_moves.largest_slip), 4),
            },
        }
        ended = {"ended": round(self._length, 3)} if self._early_end else {}
        return {"quality": quality} | self._shapes.record(swarm.robots) | ended
