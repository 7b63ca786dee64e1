"""One condition of a campaign: all that its runs have in common."""

import hashlib
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host import Drive, Program
from smarticle_host.drive import interpolate
from smarticle_host.program import U_SHAPE, Degrees
from smarticle_host.stages import StagedProgram
from smarticle_lab.campaign.control import ControlFunction
from smarticle_lab.files.campaign_model import RunSettings
from smarticle_lab.files.document import Location
from smarticle_lab.goals.until import Until
from smarticle_lab.jobs.user_function import name_of
from smarticle_lab.mechanics import OwnPhysics, RigPhysics
from smarticle_sim.physics import Start


@dataclass(frozen=True)
class PlannedCondition:
    name: str
    robots: tuple[int, ...]
    runs: int
    settings: RunSettings
    program: Program
    physics: OwnPhysics
    start: Start
    """The kind of start, or an array of configurations to start from."""
    location: Location
    """In the campaign file."""
    until: Until | None = None
    control: ControlFunction | None = None
    notes: str | None = None
    family: str = ""
    """Its name in the file, before any sweep added to that."""

    def played_by(self, players: Mapping[int, int]) -> "PlannedCondition":
        """With the id of each part's player in its place, so that `robots` may not be rising."""
        ids = {part: players.get(part, part) for part in self.robots}
        if all(part == robot for part, robot in ids.items()):
            return self
        drives = [
            Drive.from_degrees({ids[part]: drive.steps_deg(part) for part in ids}, drive.name)
            for drive in self.program.drives
        ]
        inactive = [ids[part] for part in self.settings.inactive]
        settings = self.settings.model_copy(update={"inactive": inactive})
        lag = {ids[part]: late for part, late in self.program.lag.items()}
        program, physics = (
            replace(self.program, drives=drives, lag=lag),
            self.physics.played_by(ids),
        )
        robots = tuple(ids.values())
        return replace(self, robots=robots, settings=settings, program=program, physics=physics)

    @property
    def stages(self) -> list[Program]:
        """Each as a program of its own. Most conditions have none."""
        own = self.program
        return [stage.alone for stage in own.stages] if isinstance(own, StagedProgram) else []

    @property
    def is_packed(self) -> bool:
        return isinstance(self.start, str) and self.start == "packed"

    @property
    def preparation(self) -> float:
        return preparation_s(len(self.robots))

    @property
    def may_plank(self) -> tuple[int, ...]:
        given = self.settings
        return self.robots if given.reflex or given.control_every else tuple(given.inactive)

    def strobe_shape(self, stage: int = 0) -> list[list[int]] | None:
        """Each robot's angles in degrees at a strobe, unless all are in the U shape."""
        if self.program.wander:
            return None
        straight = dict.fromkeys(self.settings.inactive, (0, 0))
        shape = self.program.strobe_shape(self.robots, stage)
        shape |= {robot: self._reached(robot, shape[robot], stage) for robot in self.program.lag}
        shape |= straight
        return None if {*shape.values()} == {U_SHAPE} else [[*shape[r]] for r in self.robots]

    def _reached(self, robot: int, target: Degrees, stage: int) -> Degrees:
        """Where a lagging robot's arms are at a strobe, on their way from the step before."""
        program, header = self.program, self.program.header
        drive = program.drives[program.stage_headers[stage].first_drive]
        step = drive.strobes.index(True) if any(drive.strobes) else drive.length - 1
        timing = program.timing(robot).lag_ms, header.arm_speed_dps, header.move_ms
        arms = zip(drive.steps_deg(robot)[step - 1], target, strict=True)
        left, right = (round(interpolate(before, end, *timing) / 100) for before, end in arms)
        return left, right

    @property
    def is_in_step(self) -> bool:
        return not (any(self.program.lag.values()) or self.program.wander)

    @property
    def starts_at_random(self) -> bool:
        return isinstance(self.start, str) and self.start in ("random", "packed")

    @property
    def needs_simulation(self) -> bool:
        own = self.physics
        is_set = own.values.keys() - {"engine"} or own.ensemble or own.robot_count
        return bool(is_set) or not self.starts_at_random

    def record(self, rig: RigPhysics) -> dict[str, Any]:
        """All that determines a run but its seed, as JSON values in seconds and radians."""
        program, header = self.program, self.program.header
        move, ensemble = header.move_ms / 1000, self.physics.ensemble
        stages = [_stage_record(own, self.strobe_shape(n)) for n, own in enumerate(self.stages)]
        others = self.settings.model_dump(mode="json", exclude_defaults=True)
        others |= {
            "ring": None if self.settings.ring == "fixed" else self.settings.ring,
            "until": self.until and self.until.settings(),
            "strobe_deg": self.strobe_shape(),
            "stages": stages or None,
            "control": self.control and name_of(self.control),
        }
        return {key: value for key, value in others.items() if value is not None} | {
            "robots": list(self.robots),
            "move": move,
            "shuffle": round(header.shuffle_moves * move, 3),
            "duration": round((header.total_moves - header.shuffle_moves) * move, 3),
            "arm_speed": round(math.radians(header.arm_speed_dps), 6),
            "angle_noise": round(math.radians(header.angle_noise_deg), 6),
            "timing_noise": header.timing_noise_ms / 1000,
            "random_move_rate": program.random_move_rate,
            "random_per": program.random_per,
            "return_every": program.return_every,
            "switch_rate": program.switch_rate,
            "physics": rig.overrides(self.physics)
            | ({"ensemble": ensemble.label} if ensemble else {}),
            "start": self.start if isinstance(self.start, str) else _digest(self.start),
            "drives": [
                {
                    "name": drive.name,
                    "steps_deg": {str(r): list(map(list, drive.steps_deg(r))) for r in self.robots},
                }
                for drive in program.drives
            ],
        }


def preparation_s(robots: int) -> float:
    """About how long it takes before a run to check, upload and synchronise, at 9600 baud."""
    return 5.0 * (1 + robots)


def _stage_record(stage: Program, shape: list[list[int]] | None) -> dict[str, Any]:
    return ({"strobe_deg": shape} if shape else {}) | {
        "drives": [drive.name for drive in stage.drives],
        "duration": round(stage.total_time, 3),
        "random_move_rate": stage.random_move_rate,
        "switch_rate": stage.switch_rate,
        "angle_noise": round(math.radians(stage.header.angle_noise_deg), 6),
    }


def drive_angles(conditions: Iterable[PlannedCondition]) -> dict[str, Floats]:
    """The drives that these conditions play, as `find_moves` takes them: robots by rising id."""
    return {
        drive.name: np.radians([drive.steps_deg(r) for r in sorted(c.robots)]).swapaxes(0, 1)
        for c in conditions
        for drive in c.program.drives
    }


def _digest(configurations: Floats) -> str:
    return f"given: {hashlib.sha256(configurations.tobytes()).hexdigest()[:16]}"
