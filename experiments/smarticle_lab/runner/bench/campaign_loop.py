"""A campaign from first run to last, through whatever faults clear in time."""

import gc
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

from smarticle_host import LinkError
from smarticle_lab.campaign.campaign import Campaign, PlannedRun
from smarticle_lab.errors import GaveUpError, robots_named
from smarticle_lab.runner.bench.attempt import STARTING, Attempt, Hold, fault_in
from smarticle_lab.runner.bench.endurance import Endurance
from smarticle_lab.runner.bench.health import DeadServoError
from smarticle_lab.runner.bench.readiness import check_ready
from smarticle_lab.runner.bench.shapes import ShapeWatch, WrongShapeError
from smarticle_lab.runner.bench.sightings import Sightings
from smarticle_lab.runner.bench.spares import Spares
from smarticle_lab.runner.bench.station import CalledOff, Station
from smarticle_lab.runner.monitoring.watcher import (
    PAUSED,
    Buttons,
    Ending,
    Tally,
    Watcher,
    without_measurements,
)
from smarticle_lab.runner.rigs import Rig
from smarticle_lab.runner.storage.store import Store, open_store
from smarticle_tracking.errors import CameraError

MOST_SPOILT_IN_A_ROW = 10
_ASKED_IN_A_HOLD = 3
"""Besides those at fault. To ask 22 takes 4 s, in which a repair would not show."""
_LOOK_FOR_SPARES_S = 1.0
_RETRY_S = {
    Exception: 0.5,
    DeadServoError: 1.0,
    WrongShapeError: 60.0,  # each try swings every arm for a quarter of a minute
}


def run_on_bench(
    campaign: Campaign,
    rig: Rig,
    folder: Path,
    watchers: Sequence[Watcher] = (),
    buttons: Buttons | None = None,
    amendments: Iterable[Campaign] = (),
) -> Tally:
    """Make the runs that `folder` still lacks, unless the buttons stop it first. Each amendment is
    asked for only once no run is owed."""
    with ExitStack() as opened, Station(rig.file, watchers, buttons or Buttons()) as station:
        runner = _Runner(rig, station)
        for version in chain([campaign], amendments):
            opened.close()
            store = opened.enter_context(open_store(folder, version, rig))
            if not runner.complete_all(store):
                break
            for watcher in watchers if amendments else ():
                watcher.preparing("choosing the next runs")
        return store.tally


class _Runner:
    def __init__(self, rig: Rig, station: Station) -> None:
        self._rig, self._station, self._buttons = rig, station, station.buttons
        self._store: Store
        self._shapes = ShapeWatch(rig.file, rig.is_assembled)
        self._spares = Spares(rig.file, rig.is_assembled)
        self._sought: list[int] = []
        """The spares that the tracker is looking for."""
        self._endurance = Endurance(rig.file.thresholds)
        self._unclosed: str | None = None
        self._dead_servos: list[int] = []
        self._holding: str | None = None
        """The reason that stands, without its measurements."""
        self._cleared: str | None = None
        self._is_doubtful = False
        """Whether the quick checks cannot tell that it has cleared."""

    def complete_all(self, store: Store) -> bool:
        """False if the buttons stop it."""
        self._store = store
        store.announce(self._station.watchers)
        while owed := store.owed():
            if not self._complete(owed[0]):
                return False
        return True

    def _complete(self, run: PlannedRun) -> bool:
        spoilt = 0
        while not self._store.is_done(run):
            ending = self._attempt_when_fit(self._spares.cast(run))
            if ending is None:
                return False
            if ending.status in ("spoilt", "interrupted"):
                self._shapes.forget()
            spoilt = 0 if ending.status == "unformed" else spoilt + (ending.status == "spoilt")
            if spoilt >= MOST_SPOILT_IN_A_ROW:
                raise GaveUpError(
                    f"{spoilt} runs in a row were spoilt, the last because {ending.reason};"
                    " fix that, and run the same command again"
                )
        return True

    def _attempt_when_fit(self, run: PlannedRun) -> Ending | None:
        """Hold until a run can begin, and make it. None if the buttons stop the campaign."""
        clock, station, buttons = self._rig.clock, self._station, self._buttons
        holds: list[Hold] = []
        faulty_s = 0.0
        failures = 0
        gc.collect()  # the last bench is large, and is held in cycles that Python seldom looks at
        self._renew(run, failures)
        self._holding = self._cleared = None
        while not buttons.stop.is_set():
            began, bench_began = clock.now(), station.now()
            if is_paused := bool(buttons.reason):
                self._announce(PAUSED, holds)
                self._sit_out_the_pause()
            else:
                try:
                    with station.obeying():
                        return self._attempt(run, holds, failures)
                except CalledOff:
                    continue
                except Exception as error:
                    self._announce(reason := self._reason_to_hold(error, faulty_s), holds)
                    self._is_doubtful |= isinstance(error, WrongShapeError)
                    retry_s = _RETRY_S.get(type(error), _RETRY_S[Exception])
                run = self._wait_for_a_repair(run, reason, retry_s, failures)
                failures += 1
            seconds = max(clock.now() - began, station.now() - bench_began)
            faulty_s += seconds * (not is_paused)
            holds[-1] = Hold(holds[-1].reason, holds[-1].seconds + seconds)
            self._shapes.forget()  # somebody may be at the robots
            if not station.bench.is_live:
                self._renew(run, failures)
        return None

    def _wait_for_a_repair(
        self, run: PlannedRun, reason: str, seconds: float, failures: int
    ) -> PlannedRun:
        """Returns the run with any spare that has been put in the ring."""
        station = self._station
        if not (spares := self._spares.wanted(run, reason)):
            station.idle(seconds, until=lambda: self._buttons.reason)
            return run
        if spares != self._sought:
            self._renew(run, failures, spares)
        seen = Sightings([*run.cast.robots, *spares], station.now())
        station.sink = seen.add
        station.idle(max(seconds, _LOOK_FOR_SPARES_S), until=lambda: self._buttons.reason)
        station.sink = None
        if not (swaps := self._spares.take_on(run, reason, spares, seen)):
            return run
        for watcher in station.watchers:
            for robot, spare in swaps.items():
                watcher.remarked(f"robot {spare} takes the part of robot {run.parts[robot]}")
        self._renew(run := self._spares.cast(run), failures)
        return run

    def _sit_out_the_pause(self) -> None:
        buttons = self._buttons

        def is_over() -> bool:
            return buttons.stop.is_set() or not buttons.pause.is_set()

        self._station.still()
        while not is_over():
            self._station.idle(1.0, until=is_over)
            buttons.stop.wait(0.02)  # a virtual clock would take a whole core

    def _renew(self, run: PlannedRun, failures: int, spares: Sequence[int] = ()) -> None:
        store, self._sought = self._store, list(spares)
        again = ["again", count] if (count := store.discards(run)) else []
        seed = run.seed(store.seed, "bench", store.spoilt(run), failures, *again)
        seed = (seed + store.unformed(run)) % 2**32
        self._station.take(self._rig.open(run, seed, spares), run.cast.robots)

    def _attempt(self, run: PlannedRun, holds: Sequence[Hold], failures: int) -> Ending:
        station = self._station
        self._store.check_room()
        if self._unclosed:
            self._store.close_abandoned(self._unclosed)
            self._unclosed = None
        condition, looks = run.cast, station.bench.is_live or bool(holds)
        if self._holding not in (None, PAUSED) and len(condition.robots) > _ASKED_IN_A_HOLD:
            some = {station.next_in_turn() for _ in range(_ASKED_IN_A_HOLD)}
            some |= {*robots_named(holds[-1].reason)} & {*condition.robots}
            check_ready(
                station, condition, sorted(some), self._dead_servos, self._endurance, looks=True
            )
            self._dead_servos = []
            self._tell("checking the rig")
        swarm = check_ready(
            station, condition, condition.robots, self._dead_servos, self._endurance, looks=looks
        )
        self._dead_servos = []
        if holds and station.bench.is_live:  # the tracker took its scale amid the trouble
            self._renew(run, failures)
            station.watch()
        self._store.note_the_devices(are_emulated=station.bench.is_emulated())
        attempt, before = Attempt(run, station, swarm, self._shapes), swarm.telemetry
        ending = attempt.make(self._store, holds, self._tell)
        if ending == Ending("complete"):
            self._endurance.learn(before, swarm.telemetry, condition.program.total_time)
        self._dead_servos = attempt.dead_servos
        return ending

    def _tell(self, step: str) -> None:
        if self._is_doubtful and step != STARTING:
            return
        self._cleared, self._holding = self._holding or self._cleared, None
        self._is_doubtful = False
        for watcher in self._station.watchers:
            watcher.preparing(step)

    def _reason_to_hold(self, error: Exception, faulty_s: float) -> str:
        reason, station = fault_in(error), self._station
        # A device that has never opened is more likely misnamed than unplugged.
        is_misnamed = isinstance(error, LinkError) and not station.link
        is_misnamed |= isinstance(error, CameraError) and not station.has_watched
        if reason is None or is_misnamed:
            raise error
        if faulty_s >= self._rig.patience:
            raise GaveUpError(f"gave up after {faulty_s:.0f} s: {reason}") from None
        if isinstance(error, OSError):
            self._unclosed = reason  # a full disk may have kept a run's record from being closed
        if isinstance(error, DeadServoError):
            self._dead_servos = [error.robot]
        return reason

    def _announce(self, reason: str, holds: list[Hold]) -> None:
        kind = without_measurements(reason)
        if not holds or without_measurements(holds[-1].reason) != kind:
            holds.append(Hold(reason, 0.0))
        if kind != self._holding:
            self._holding, self._is_doubtful = kind, kind == self._cleared != PAUSED
            for watcher in self._station.watchers:
                watcher.held(reason)
