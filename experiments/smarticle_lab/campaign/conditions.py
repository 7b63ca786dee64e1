"""One condition of a campaign: all that its runs have in common."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host import Program
from smarticle_host.program import U_SHAPE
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

    @property
    def is_packed(self) -> bool:
        return isinstance(self.start, str) and self.start == "packed"

    @property
    def preparation(self) -> float:
        """About how long it takes before a run to check, upload and synchronise, at 9600 baud."""
        return 5.0 * (1 + len(self.robots))

    @property
    def may_plank(self) -> tuple[int, ...]:
        given = self.settings
        return self.robots if given.reflex or given.control_every else tuple(given.inactive)

    @property
    def strobe_shape(self) -> list[list[int]] | None:
        """Each robot's angles in degrees at a strobe, unless all are in the U shape."""
        straight = dict.fromkeys(self.settings.inactive, (0, 0))
        shape = self.program.strobe_shape(self.robots) | straight
        return None if {*shape.values()} == {U_SHAPE} else [[*shape[r]] for r in self.robots]

    @property
    def starts_at_random(self) -> bool:
        return isinstance(self.start, str) and self.start in ("random", "packed")

    @property
    def needs_simulation(self) -> bool:
        own = self.physics
        return bool(own.values or own.ensemble or own.robot_count) or not self.starts_at_random

    def record(self, rig: RigPhysics) -> dict[str, Any]:
        """All that determines a run but its seed, as JSON values in seconds and radians."""
        program, header = self.program, self.program.header
        move, ensemble = header.move_ms / 1000, self.physics.ensemble
        others = self.settings.model_dump(mode="json", exclude_defaults=True)
        others |= {
            "ring": None if self.settings.ring == "fixed" else self.settings.ring,
            "until": self.until and self.until.settings(),
            "strobe_deg": self.strobe_shape,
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


def drive_angles(conditions: Iterable[PlannedCondition]) -> dict[str, Floats]:
    """The drives that these conditions play, as `find_moves` takes them: robots by rising id."""
    return {
        drive.name: np.radians([drive.steps_deg(r) for r in sorted(c.robots)]).swapaxes(0, 1)
        for c in conditions
        for drive in c.program.drives
    }


def _digest(configurations: Floats) -> str:
    return f"given: {hashlib.sha256(configurations.tobytes()).hexdigest()[:16]}"
