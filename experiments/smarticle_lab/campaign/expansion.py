"""From a campaign file to its conditions, with their sweeps written out and every one checked."""

import itertools
import math
import os
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

from smarticle_analysis.errors import AnalysisError
from smarticle_host import Drive, Program, ProgramError
from smarticle_host.stages import StagedProgram
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.campaign_model import (
    MOST_RUNS,
    NAMES_ROBOTS,
    CampaignFile,
    RunSettings,
    StageSection,
)
from smarticle_lab.files.document import Document, Location
from smarticle_lab.files.ensemble_file import Ensemble, named_ensemble
from smarticle_lab.files.physics_model import OTHERS, SweptPhysics, flattened
from smarticle_lab.files.sweeps import sweepable
from smarticle_lab.files.validation import suggestion
from smarticle_lab.goals.goal import Goal, load_goal
from smarticle_lab.goals.until import Until
from smarticle_lab.mechanics import OwnPhysics
from smarticle_sim.physics import Start

MOST_CONDITIONS = 1000
_LONGEST_FOLDER_BYTES = 200
_OF_A_STAGE = [key for key in StageSection.model_fields if key != "drive"]
_EACH = " of each"
_IN_DEGREES = ("arm_speed", "angle_noise")


def expand(document: Document, file: CampaignFile) -> Iterator[PlannedCondition]:
    entries = [_Entry(document, file, index) for index in range(len(file.conditions))]
    conditions = runs = 0
    for entry in entries:  # counted before any is made, so that a runaway sweep is refused at once
        conditions += entry.size
        runs += entry.size * entry.value("runs")
        if conditions > MOST_CONDITIONS or runs > MOST_RUNS:
            raise entry.refuse(
                "name",
                f"this makes {conditions} conditions and {runs} runs; the limits are"
                f" {MOST_CONDITIONS} and {MOST_RUNS}, so shorten the sweeps or split the campaign",
            )
    names = set()
    for entry in entries:
        for condition in entry.conditions():
            # Folders that differ only in case are one folder on Windows and macOS.
            if condition.name.casefold() in names:
                cause = f"there are two conditions called {condition.name}; rename or drop one"
                raise entry.refuse("name", cause)
            if len(condition.name.encode()) > _LONGEST_FOLDER_BYTES:
                raise entry.refuse("name", "this sweeps too many settings to name a folder after")
            names.add(condition.name.casefold())
            yield condition


class _Entry:
    """One item of `conditions`, with what it inherits."""

    def __init__(self, document: Document, file: CampaignFile, index: int) -> None:
        self._document = document
        self._file = file
        self._entry = entry = file.conditions[index]
        self._here: Location = ("conditions", index)
        self._stage: Location | None = None
        """The one that is being made, which is blamed for its own mistakes."""
        self._physics = _layered(file.physics) | _layered(entry.physics)
        self._sweeps = {key: self.value(key) for key in sweepable(RunSettings)} | self._physics
        # The campaign's own values are for the conditions that can use them.
        most_drives = max(len(stage.drive or entry.drive) for stage in entry.stages or [entry])
        if most_drives == 1 and "switch_rate" not in entry.model_fields_set:
            self._sweeps["switch_rate"] = [0.0]
        if (
            self.value("start") not in ("random", "packed")
            and "shuffle" not in entry.model_fields_set
        ):
            self._sweeps["shuffle"] = [0.0]
        if entry.robot_count or (file.robot_count and not entry.robots):
            self._sweeps["robot_count"] = self.value("robot_count")
        for number, stage in enumerate(entry.stages, start=1):
            own = (key for key in _OF_A_STAGE if key in stage.model_fields_set)
            self._sweeps |= {f"stage{number}.{key}": getattr(stage, key) for key in own}
        self.size = math.prod(map(len, self._sweeps.values()))

    def value(self, key: str) -> Any:
        return getattr(self._entry if key in self._entry.model_fields_set else self._file, key)

    def refuse(self, key: str, cause: str) -> RefusalError:
        if self._stage and (key == "drive" or (*self._stage, key) in self._document.lines):
            return self._document.refuse((*self._stage, key), cause)
        own = key in self._entry.model_fields_set or key not in self._file.model_fields_set
        return self._document.refuse((*self._here, key) if own else (key,), cause)

    def conditions(self) -> Iterator[PlannedCondition]:
        sweeps, ensemble = self._sweeps, self._ensemble()
        for values in itertools.product(*sweeps.values()):
            chosen = dict(zip(sweeps, values, strict=True))
            labels = [_label(k, value, sweeps[k]) for k, value in chosen.items() if sweeps[k][1:]]
            if not ((count := chosen.pop("robot_count", None)) or self.value("robots")):
                raise self._document.refuse(("robots",), "robots is missing")
            robots = tuple(range(1, count + 1) if count else sorted(self.value("robots")))
            physics = self._own_physics(robots, {key: chosen.pop(key) for key in self._physics})
            staged = {key: chosen.pop(key) for key in sweeps if key.startswith("stage")}
            settings = self._settings(robots, chosen)
            if self._entry.stages:
                program: Program = self._staged(robots, settings, staged)
            else:
                program = self._program(robots, settings, self._entry.drive)
            name, runs = "_".join([self._entry.name, *labels]), self.value("runs")
            own = OwnPhysics(physics, ensemble, settings.ring, count)
            start, until = self._start(robots, program), self._until(robots, program)
            condition = PlannedCondition(
                name, robots, runs, settings, program, own, start, self._here, until
            )
            condition = replace(condition, notes=self._entry.notes, family=self._entry.name)
            if condition.until and (condition.may_plank or condition.strobe_shape()):
                cause = "a goal is judged in the U shape, so its drive needs a step with all robots"
                raise self.refuse("until", f"{cause} in that, and no inactive, reflex or control")
            if condition.until and program.wander:
                raise self.refuse("until", "robots that wander have no strobes to judge a goal at")
            yield condition

    def _own_physics(self, robots: tuple[int, ...], chosen: dict[str, Any]) -> dict[str, Any]:
        values: dict[str, Any] = {}
        for key, value in chosen.items():
            name, each = key.removesuffix(_EACH), value if isinstance(value, dict) else {}
            if strangers := each.keys() - {*robots, OTHERS}:
                cause = f"{name} names robot {min(strangers)}, and {self._entry.name} has"
                raise self.refuse("physics", f"{cause} {list(robots)}")
            values |= flattened({name: value})
        return values

    def _settings(self, robots: tuple[int, ...], chosen: dict[str, Any]) -> RunSettings:
        if self.value("ring") and "ring" in self._physics:
            raise self.refuse("ring", "ring is also given under physics; keep one of the two")
        values = {key: self.value(key) for key in RunSettings.model_fields} | chosen
        for key, field in RunSettings.model_fields.items():
            if NAMES_ROBOTS in field.metadata and (strangers := set(values[key]) - set(robots)):
                cause = f"{key} names robot {min(strangers)}, and {self._entry.name} has"
                raise self.refuse(key, f"{cause} {list(robots)}")
        return RunSettings.model_construct(**values)

    @cached_property
    def _goal(self) -> Goal | None:
        if self._entry.until is None:
            if unused := self._entry.model_fields_set & {"wait", "tries"}:
                raise self.refuse(min(unused), f"{min(unused)} is only for a condition with until")
            return None
        path = self._document.path.parent / self._entry.until
        if not os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long)
            raise self.refuse("until", f"until names a goal file, and {path} is not a file")
        return load_goal(path)

    def _until(self, robots: tuple[int, ...], program: Program) -> Until | None:
        if (goal := self._goal) is None:
            return None
        if goal.parts[1:] or goal.aim.bounds("travel"):
            raise self.refuse("until", "until needs a goal with one target, and no travel")
        if len(goal.robots) != len(robots):
            raise self.refuse("until", f"its goal has {len(goal.robots)} robots, not {len(robots)}")
        if tuple(goal.robots) != robots and (named := goal.named_observables):
            cause = f"its goal has {named[0]} of robots {list(goal.robots)}, and these are"
            raise self.refuse("until", f"{cause} {list(robots)}; give the goal the same robots")
        if not program.header.shuffle_moves:
            raise self.refuse("until", "until needs a shuffle, with which to try again")
        steps = (
            program.return_every
            if program.random_move_rate
            else max(d.length for d in program.drives)
        )
        least, duration = 3 * steps * program.move, program.total_time - program.shuffle_time
        if not least <= (wait := self._entry.wait) < duration:
            cause = f"wait must be from three strobes ({least:g} s) to less than the duration"
            raise self.refuse("wait" if "wait" in self._entry.model_fields_set else "until", cause)
        return Until(goal.aim, wait, self._entry.tries)

    def _ensemble(self) -> Ensemble | None:
        for section, location in ((self._entry, self._here), (self._file, ())):
            if name := section.physics.ensemble:
                return named_ensemble(name, self._document, (*location, "physics", "ensemble"))
        return None

    def _staged(
        self, robots: tuple[int, ...], given: RunSettings, chosen: dict[str, Any]
    ) -> StagedProgram:
        if self._entry.until or given.control_every:
            raise self.refuse("stages", "stages cannot be used with until or control_every")
        stages = []
        for index, stage in enumerate(self._entry.stages):
            names, prefix = stage.drive or self._entry.drive, f"stage{index + 1}."
            own = {k.removeprefix(prefix): v for k, v in chosen.items() if k.startswith(prefix)}
            own = {"shuffle": 0.0} | ({"switch_rate": 0.0} if len(names) == 1 else {}) | own
            self._stage = (*self._here, "stages", index)
            stages.append(self._program(robots, given.model_copy(update=own), names))
        self._stage = None
        keys: tuple[str, ...] = (
            "move",
            "arm_speed",
            "timing_noise",
            "random_per",
            "return_every",
            "other_strobes",
        )
        keys += "lag", "wander"
        try:
            shared = {key: getattr(stages[0], key) for key in keys}
            return StagedProgram.of(stages, shuffle=given.shuffle, **shared)
        except ProgramError as error:
            raise self.refuse(error.setting.replace("duration", "stages"), str(error)) from None

    def _program(self, robots: tuple[int, ...], given: RunSettings, names: list[str]) -> Program:
        if not names:
            raise self.refuse("drive", "drive is missing")
        settings = {key: value for key, value in given if key in Program.__dataclass_fields__}
        drives = [self._adjusted(name, robots, given.amplitude) for name in names]
        switches = self._sweeps["switch_rate"] != [0.0] or self.value("control_every")
        if self._stage:
            switches = switches or (*self._stage, "switch_rate") in self._document.lines
            for drive in drives if given.amplitude != 1 else ():
                drive.name += f"*{given.amplitude:g}"
        if len(drives) > 1 and not switches:
            cause = f"{self._entry.name} has several drives but never switches; add a switch_rate"
            raise self.refuse("drive", cause)
        radians = {k: math.radians(settings[k]) for k in _IN_DEGREES if settings[k] is not None}
        settings.update(radians)
        try:
            return Program(drives, other_strobes=True, **settings)
        except ProgramError as error:
            key = "drive" if error.setting == "drives" else error.setting
            raise self.refuse(key, str(error)) from None

    def _adjusted(self, name: str, robots: tuple[int, ...], amplitude: float) -> Drive:
        drive = self._drive(name, robots)
        if not self.value("phase") and amplitude == 1:
            return drive
        widest = max(abs(a) for robot in robots for step in drive.steps_deg(robot) for a in step)
        if not 0 <= amplitude * widest < 90.5:
            cause = (
                f"amplitude multiplies the angles of {name}, so it is from 0 to {90 / widest:.3g}"
            )
            raise self.refuse("amplitude", f"{cause}, not {amplitude:g}")
        return drive.adjusted(robots, amplitude, self.value("phase"))

    def _drive(self, name: str, robots: tuple[int, ...]) -> Drive:
        drives, refuse = self._file.drives, self._document.refuse
        if name not in drives:
            raise self.refuse(
                "drive", f"there is no drive called {name}; {suggestion(name, drives)}"
            )
        steps, here = drives[name], ("drives", name)
        if isinstance(steps, dict):
            if missing := [robot for robot in robots if robot not in steps]:
                raise refuse(here, f"drive {name} has no steps for robot {missing[0]}; add them")
            steps = {robot: steps[robot] for robot in robots}
        try:
            return Drive.from_degrees(steps, name)
        except ProgramError as error:
            raise refuse(here, f"drive {name}: {error.cause}") from None

    def _start(self, robots: tuple[int, ...], program: Program) -> Start:
        start = self.value("start")
        if start in ("random", "packed"):
            return cast(Start, start)
        is_shown = program.drives[0].strobes[0] and not self.value("inactive")
        # With no ring there is no steady state, for which the start would be a sample.
        if program.shuffle or not (is_shown or self.value("ring") == "none"):
            raise self.refuse(
                "start",
                "the first strobe must show the starting configuration: have no shuffle and no"
                " inactive robot, and begin the drive with [90, 90]",
            )
        if start == "uniform":
            return "uniform"
        from smarticle_analysis.io.configurations import read_configurations  # slow to import

        try:
            return read_configurations(self._document.path.parent / start, robots)
        except AnalysisError as error:
            raise self.refuse(
                "start", f"start is random, packed, uniform or a file; {error}"
            ) from None


def _layered(physics: SweptPhysics) -> dict[str, list[Any]]:
    """Single robots' values are kept apart, so that they do not displace that of the rest."""
    given = physics.as_written().items()
    return {name + _EACH * (dict in map(type, values)): values for name, values in given}


def _label(key: str, value: object, swept: list[Any]) -> str:
    name = key.removesuffix(_EACH)
    own, *every = (flattened({name: one}) for one in (value, *swept))
    varied = {k: v for k, v in own.items() if any(one.get(k) != v for one in every)} or own
    words = (f"{k}={v:g}" if type(v) is float else f"{k}={v}".lower() for k, v in varied.items())
    return "_".join(words) or f"{name}=none"
