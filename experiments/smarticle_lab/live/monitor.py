"""What the live page shows. The logging threads only leave notes here, and never wait."""

import itertools
import json
import math
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path

from smarticle_analysis import AnalysisError
from smarticle_analysis.pages.outline import COLOURS
from smarticle_host import Performance, Status
from smarticle_host.stages import StagedProgram
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.live.activity import Activity
from smarticle_lab.live.results import Results
from smarticle_lab.live.telemetry import Batteries, Telemetry
from smarticle_lab.live.timetable import Timetable
from smarticle_lab.live.trace import MOST_POINTS, Trace
from smarticle_lab.live.view import View
from smarticle_lab.runner.monitoring.watcher import PAUSED, Buttons, Ending, Tally, Watcher
from smarticle_lab.study.notes import write_note
from smarticle_tracking import Observation, Pose
from smarticle_tracking.ring import RING_TAGS

_MOST_NOTES = 20_000
_MOST_NOTABLE = 20
_LAST_RESULTS_S = 3.0


class Monitor(Watcher):
    def __init__(self, title: str, buttons: Buttons) -> None:
        self._title, self._file = title, RigFile()
        self.activity, self.view, self._telemetry = Activity(buttons), View(), Telemetry()
        self.tally = Tally()
        self._results, self._timetable = Results(self.tally), Timetable((), self.tally)
        self._run: PlannedRun | None = None
        self._t = self._played_s = 0.0
        self._first_frame: float | None = None
        self._notable: dict[str, Path] = {}
        self._spoilt: str | None = None
        self._log: deque[str] = deque(maxlen=8)
        self._notes: deque[Callable[[], None]] = deque(maxlen=_MOST_NOTES)
        # The rest belongs to whoever holds the lock, which no logging thread ever takes.
        self._lock = threading.Lock()
        self._trace, self._condition = Trace((), iter(())), ""
        self._points = defaultdict[str, deque[list[float]]](partial(deque, maxlen=MOST_POINTS))
        """Of each condition's complete runs."""
        self._batteries = Batteries()

    def planned(self, owed: Sequence[PlannedRun], tally: Tally) -> None:
        self._results.close()
        self._results, self._timetable = Results(tally), Timetable(owed, tally)
        self.tally = tally
        self.preparing("checking the rig")

    def benched(self, file: RigFile, robots: Sequence[int]) -> None:
        self._file, self._telemetry.robots, self.activity.has_robots = file, robots, True

    def seen(self, observation: Observation) -> None:
        self.view.add(observation)
        if not self.tally.runs:
            if self._first_frame is None:
                self._first_frame = observation.t
                self.activity.first_frame()
            self._t = observation.t - self._first_frame
            self._notes.append(partial(self._sample, self._t, observation.poses))

    def heard(self, telemetry: Mapping[int, Status]) -> None:
        self._telemetry.add(telemetry)

    def stilled(self, unconfirmed: Sequence[int] | None) -> None:
        self.activity.unconfirmed = unconfirmed

    def remarked(self, text: str) -> None:
        self._log.append(text)

    def held(self, reason: str) -> None:
        self._forget_the_run(keep=False)
        self._timetable.held()
        if reason == PAUSED:
            self.preparing("checking the rig")  # which is what follows a pause
        else:
            self.activity.hold(reason)

    def preparing(self, step: str) -> None:
        self.activity.now = "preparing", f"preparing: {step}"

    def began(self, run: PlannedRun, performance: Performance) -> None:
        self._notes.append(partial(self._begin, run, performance))
        self._timetable.began()
        if folder := self.tally.latest:
            self._notable = {f"{folder.parent.name}/{folder.name}": folder, **self._notable}
        self._t, self._run = 0.0, run
        self.activity.now = "playing", f"{run.condition.name}, repeat {run.repeat}"

    def observed(self, t: float, observation: Observation) -> None:
        self._notes.append(partial(self._add, t, observation.poses))

    def progressed(self, t: float) -> None:
        if t > self._t:
            self._played_s, self._t = self._played_s + t - self._t, t
            volts = self._telemetry.volts()
            self._notes.append(partial(self._batteries.add, self._played_s, volts))
        self._timetable.progressed(t, is_real=self._file.kind == "hardware")

    def ended(self, run: PlannedRun, folder: Path, ending: Ending) -> None:
        self._forget_the_run(keep=ending.status == "complete")
        self._log.append(line := f"{folder.parent.name}/{folder.name} {ending}")
        self._spoilt = line if ending.status == "spoilt" else self._spoilt
        self.preparing("checking the rig")

    def end(self, phase: str, cause: str = "") -> None:
        self._forget_the_run(keep=False)
        for _ in range(2 * (phase == "finished")):  # the first may be of a thread that is ending
            self.digest()
            self._results.wait(_LAST_RESULTS_S / 2)
        self.activity.end(phase, cause)

    def close(self) -> None:
        self._results.close()

    def note(self, body: bytes) -> str:
        """From the page, about the campaign or one of this command's runs. Raises ValueError."""
        try:
            given = json.loads(body)
            folder = self._notable[given["run"]] if given["run"] else self.tally.folder
            return write_note(folder, given["text"], "discard" if given["discard"] else None)
        except (KeyError, TypeError, AttributeError):
            raise ValueError("a note needs its text, and a run of this command or none") from None
        except (RefusalError, AnalysisError, OSError) as error:
            raise ValueError(str(error)) from None

    def digest(self) -> None:
        """Work through the notes. Call it regularly, from a thread that may be slow."""
        with self._lock:
            for _ in range(len(self._notes)):
                self._notes.popleft()()
            self._trace.update()
            self._results.update()

    def state(self, *, with_image: bool = True) -> dict[str, object]:
        self.digest()
        run, tally, robots = self._run, self.tally, self._telemetry.robots
        with self._lock:
            points = [*self._points[self._condition], *self._trace.points][-MOST_POINTS:]
            plots = {"rattling": list(self._trace.rattling), "points": points}
            battery = self._batteries.left(robots, self._file.thresholds.battery)
        program = run and run.condition.program
        return {
            "title": self._title,
            **self.activity.state(),
            "t": self._t if run or not tally.runs else 0.0,
            "length": program and program.total_time,
            "shuffle": program and program.shuffle,
            "drive": run and _playing(run, self._t),
            "done": tally.complete,
            "runs": tally.runs,
            "given_up": tally.given_up,
            "left_s": self._timetable.left(is_playing=bool(run)),
            "battery": battery and {"robot": battery[0], "left_s": battery[1]},
            "folder": str(tally.folder.resolve()) if tally.runs else None,
            "conditions": self._results.state(),
            "condition": self._condition,
            "spoilt": self._spoilt,
            "notable": [*self._notable][:_MOST_NOTABLE],
            "log": list(self._log.copy()),
            "colours": COLOURS,
            "roster": list(robots),
            "robots": self._telemetry.state(),
            **plots,
            **self.view.state(with_image=with_image),
        }

    def _forget_the_run(self, *, keep: bool) -> None:
        if self._run:
            self._run = None
            self._notes.append(partial(self._close_trace, keep))

    def _begin(self, run: PlannedRun, performance: Performance) -> None:
        strobes = (move.end for move in performance.schedule() if move.strobe)
        self._trace, self._condition = Trace(performance.robots, strobes), run.condition.name

    def _add(self, t: float, poses: list[Pose]) -> None:
        self._trace.add(t, poses)

    def _close_trace(self, keep: bool) -> None:
        self._trace.update()
        self._points[self._condition].extend(self._trace.points if keep else ())
        self._trace = Trace((), iter(()))

    def _sample(self, t: float, poses: list[Pose]) -> None:
        """With no campaign: whoever is in view, once a second."""
        robots = {pose.id for pose in poses if pose.id < RING_TAGS[0]}
        if not robots <= set(self._trace.robots):
            self._trace = Trace(sorted(robots), map(float, itertools.count(math.ceil(t))))
        self._trace.add(t, poses)


def _playing(run: PlannedRun, t: float) -> str:
    program = playing = run.condition.program
    stage = ""
    if isinstance(program, StagedProgram):
        number = max(program.stage_at(int(t / program.move)), 1)
        playing = program.stages[number - 1].alone
        stage = f", stage {number} of {len(program.stages)}"
    return " + ".join(drive.name for drive in playing.drives) + stage
