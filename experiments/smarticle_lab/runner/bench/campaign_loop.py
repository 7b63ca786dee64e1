"""A campaign from first run to last, through whatever faults clear in time."""

import gc
from collections.abc import Sequence
from pathlib import Path

from smarticle_host import LinkError
from smarticle_lab.campaign.campaign import Campaign, PlannedRun
from smarticle_lab.errors import GaveUpError
from smarticle_lab.runner.bench.attempt import Attempt, Hold, fault_in
from smarticle_lab.runner.bench.shapes import ShapeWatch, WrongShapeError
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
_RETRY_S = 2.0
_SHAPE_RETRY_S = 60.0  # each try swings every arm for a quarter of a minute


def run_on_bench(
    campaign: Campaign,
    rig: Rig,
    folder: Path,
    watchers: Sequence[Watcher] = (),
    buttons: Buttons | None = None,
) -> Tally:
    """Make the runs that `folder` still lacks, unless the buttons stop it first."""
    with open_store(folder, campaign, rig) as store:
        runner = _Runner(rig, store, watchers, buttons or Buttons())
        for run in store.owed(watchers):
            if not runner.complete(run):
                break
        return store.tally


class _Runner:
    def __init__(
        self, rig: Rig, store: Store, watchers: Sequence[Watcher], buttons: Buttons
    ) -> None:
        self._rig = rig
        self._store = store
        self._watchers = watchers
        self._buttons = buttons
        self._shapes = ShapeWatch(rig.file, rig.is_assembled)
        self._has_opened = False
        self._unclosed: str | None = None
        self._dead_servos: list[int] = []

    def complete(self, run: PlannedRun) -> bool:
        spoilt = 0
        while not self._store.is_done(run):
            ending = self._attempt_when_fit(run)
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
        clock, pause = self._rig.clock, self._buttons.pause
        holds: list[Hold] = []
        faulty_s = 0.0
        failures = 0
        while not self._buttons.stop.is_set():
            began = clock.now()
            if pause.is_set():
                reason = PAUSED
                self._announce(reason, holds)
                self._buttons.stop.wait(0.1)
            else:
                try:
                    return self._attempt(run, holds, failures)
                except Exception as error:
                    reason = self._reason_to_hold(error, faulty_s)
                    pause_s = _SHAPE_RETRY_S if isinstance(error, WrongShapeError) else _RETRY_S
                self._announce(reason, holds)
                for _ in range(round(pause_s / _RETRY_S)):
                    if not self._buttons.stop.is_set():
                        clock.sleep(_RETRY_S)
                failures += 1
                faulty_s += clock.now() - began
            self._shapes.forget()  # somebody may be at the robots
            holds[-1] = Hold(holds[-1].reason, holds[-1].seconds + clock.now() - began)
        return None

    def _attempt(self, run: PlannedRun, holds: Sequence[Hold], failures: int) -> Ending:
        if self._unclosed:
            self._store.close_abandoned(self._unclosed)
            self._unclosed = None
        gc.collect()  # the last bench is large, and is held in cycles that Python seldom looks at
        seed = run.seed(self._store.seed, "bench", self._store.spoilt(run), failures)
        seed = (seed + self._store.unformed(run)) % 2**32
        with self._rig.open(run, seed) as bench:
            if not self._has_opened:
                with bench.poses.stream(lambda _: None):  # now, and not after setting the clocks
                    self._has_opened = True
            file = self._rig.file
            attempt = Attempt(run, bench, file, self._watchers, self._buttons, self._shapes)
            ending = attempt.make(self._store, holds, self._dead_servos)
            self._dead_servos = attempt.dead_servos
            return ending

    def _reason_to_hold(self, error: Exception, faulty_s: float) -> str:
        reason = fault_in(error)
        # A device that has never opened is more likely misnamed than unplugged.
        if reason is None or (isinstance(error, LinkError | CameraError) and not self._has_opened):
            raise error
        if faulty_s >= self._rig.patience:
            raise GaveUpError(f"gave up after {faulty_s:.0f} s: {reason}") from None
        if isinstance(error, OSError):
            self._unclosed = reason  # a full disk may have kept a run's record from being closed
        return reason

    def _announce(self, reason: str, holds: list[Hold]) -> None:
        if not holds or without_measurements(holds[-1].reason) != without_measurements(reason):
            holds.append(Hold(reason, 0.0))
            for watcher in self._watchers:
                watcher.held(reason)
