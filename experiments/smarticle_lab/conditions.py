"""One condition of a campaign: all that its runs have in common."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_host import Program
from smarticle_host.planks import Reflex
from smarticle_host.program import U_SHAPE
from smarticle_lab.control import ControlFunction, describe
from smarticle_lab.files.document import Location
from smarticle_lab.files.ensemble_file import Ensemble
from smarticle_lab.goals.until import Until
from smarticle_sim import Light
from smarticle_sim.mechanics import Ring
from smarticle_sim.physics import Start


@dataclass(frozen=True)
class Condition:
    name: str
    robots: tuple[int, ...]
    program: Program
    runs: int
    physics: dict[str, Any]
    """Only what the campaign sets."""
    start: Start
    """The kind of start, or an array of configurations to start from."""
    location: Location
    """In the campaign file."""
    ensemble: Ensemble | None = None
    until: Until | None = None
    ring: Ring | None = None
    """If the campaign says, outside `physics`."""
    inactive: tuple[int, ...] = ()
    reflex: Reflex | None = None
    light: Light | None = None
    ends_out_of_view: bool = False
    control_every: float | None = None
    control: ControlFunction | None = None

    @property
    def is_packed(self) -> bool:
        return isinstance(self.start, str) and self.start == "packed"

    @property
    def may_plank(self) -> tuple[int, ...]:
        return self.robots if self.reflex or self.control_every else self.inactive

    @property
    def strobes_in_u(self) -> bool:
        return not self.inactive and {*self.program.strobe_shape(self.robots).values()} == {U_SHAPE}

    @property
    def starts_at_random(self) -> bool:
        return isinstance(self.start, str) and self.start in ("random", "packed")

    @property
    def needs_simulation(self) -> bool:
        return bool(self.physics or self.ensemble) or not self.starts_at_random

    def settings(self) -> dict[str, Any]:
        """All that determines a run but its seed, as JSON values in seconds and radians."""
        program, header = self.program, self.program.header
        move = header.move_ms / 1000
        return {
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
            "physics": self.physics | ({"ensemble": self.ensemble.label} if self.ensemble else {}),
            "start": self.start if isinstance(self.start, str) else _digest(self.start),
            "drives": [
                {
                    "name": drive.name,
                    "steps_deg": {str(r): list(map(list, drive.steps_deg(r))) for r in self.robots},
                }
                for drive in program.drives
            ],
        } | {key: value for key, value in self._optional_settings().items() if value}

    def _optional_settings(self) -> dict[str, Any]:
        """The settings that OPTIONAL_SETTINGS in smarticle_analysis.io.records names."""
        shape = self.program.strobe_shape(self.robots) | dict.fromkeys(self.inactive, (0, 0))
        reflex = self.reflex and asdict(self.reflex) | {"light": list(self.reflex.light)}
        return {
            "until": self.until and self.until.settings(),
            "ring": self.ring != "fixed" and self.ring,
            "inactive": list(self.inactive),
            "strobe_deg": not self.strobes_in_u and [list(shape[robot]) for robot in self.robots],
            "reflex": reflex,
            "light": self.light and asdict(self.light),
            "out_of_view": self.ends_out_of_view and "end",
            "control_every": self.control_every,
            "control": self.control and describe(self.control)["name"],
        }


def drive_angles(conditions: Iterable[Condition]) -> dict[str, Floats]:
    """The drives that these conditions play, as `find_moves` takes them: robots by rising id."""
    return {
        drive.name: np.radians([drive.steps_deg(r) for r in sorted(c.robots)]).swapaxes(0, 1)
        for c in conditions
        for drive in c.program.drives
    }


def _digest(configurations: Floats) -> str:
    return f"given: {hashlib.sha256(configurations.tobytes()).hexdigest()[:16]}"
