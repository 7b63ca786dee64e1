"""What a campaign runs on. The runner sees a clock, a swarm and a source of poses."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Protocol

from smarticle_host import Clock, Link, Swarm
from smarticle_host.link import WallClock
from smarticle_host.xbee import XBeeLink
from smarticle_lab.campaign import PlannedRun
from smarticle_lab.conditions import Condition
from smarticle_lab.files.ensemble_file import read_ensemble, shipped_ensemble
from smarticle_lab.files.rig_file import camera_settings, tag_setup
from smarticle_lab.files.rig_model import RigFile, Thresholds
from smarticle_sim import Air, Light, Mechanics, Optics, VirtualLab
from smarticle_sim.physics import Start
from smarticle_sim.timeline import Timeline
from smarticle_tracking import Calibration, TagSetup
from smarticle_tracking.capture import OpenCvCamera
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.ring import RING_TAGS
from smarticle_tracking.sources import PoseSource

DEFAULTS = 2
"""Which set of default mechanics this is. A campaign keeps the set that it began with."""
_VIRTUAL_PATIENCE_S = 30.0


@dataclass(frozen=True)
class Bench:
    clock: Clock
    swarm: Swarm
    poses: PoseSource
    details: Mapping[str, object] = field(default_factory=dict)
    """What the run's record should say about this bench."""
    ring_diameter: float = math.inf


class Rig(Protocol):
    file: RigFile
    clock: Clock
    """The clock on which to wait between attempts to open a bench."""
    patience: float
    """How long a fault may take to clear, in seconds."""
    is_assembled: bool
    """Whether somebody put its robots together, and so may have done it wrongly."""

    def open(self, run: PlannedRun, seed: int) -> AbstractContextManager[Bench]:
        """Everything afresh, for one run. `seed` is for whatever is simulated."""

    def identity(self) -> dict[str, object]:
        """What must not change within a campaign, as JSON values."""


def make_swarm(link: Link, clock: Clock, robots: Sequence[int], limits: Thresholds) -> Swarm:
    return Swarm(link, clock, robots, silence=limits.silence, limp_volts=limits.limp)


class PhysicsRig:
    """It has no bench: its runs are made whole, many at once."""

    def __init__(self, file: RigFile, defaults: int = DEFAULTS) -> None:
        self.file = file
        self.defaults = defaults
        earlier = shipped_ensemble("first-release").member(1) if defaults == 1 else {}
        self._base = replace(Mechanics(ring_diameter=file.arena.diameter), **earlier)
        self._given = {name: value for name, (value,) in file.physics.given().items()}
        self._ensemble = read_ensemble(Path(name)) if (name := file.physics.ensemble) else None

    def mechanics(self, condition: Condition | None = None, repeat: int = 1) -> Mechanics:
        """The campaign comes before the rig, and in each a setting comes before an ensemble."""
        values = (self._ensemble.member(repeat) if self._ensemble else {}) | self._given
        if condition and condition.ensemble:
            values = self._given | condition.ensemble.member(repeat)
        if condition:
            values |= condition.physics | ({"ring": condition.ring} if condition.ring else {})
        return replace(self._base, **values)

    def light(self, condition: Condition | None = None) -> Light | None:
        own = self.file.light.lamp() if self.file.light else None
        return condition.light if condition and condition.light else own

    def view(self) -> Calibration:
        """The calibration of the virtual rig's camera."""
        size = self.file.camera.width, self.file.camera.height
        return Calibration.from_scale(size, Optics().pixels_per_mm, "the virtual camera's own")

    def every_mechanics(self, condition: Condition) -> list[Mechanics]:
        ensemble = condition.ensemble or self._ensemble
        count = min(len(ensemble.members), condition.runs) if ensemble else 1
        return [self.mechanics(condition, repeat) for repeat in range(1, count + 1)]

    def identity(self) -> dict[str, object]:
        return {
            "kind": "physics",
            "defaults": self.defaults,
            "ensemble": self._ensemble and self._ensemble.label,
            **asdict(self.mechanics()),
            "fps": self.file.camera.fps,
            "light": (light := self.light()) and asdict(light),
        }


class VirtualRig:
    is_assembled = False

    def __init__(self, file: RigFile, defaults: int = DEFAULTS) -> None:
        self.file = file
        self.clock: Clock = Timeline()
        self.patience = _VIRTUAL_PATIENCE_S
        self._physics = PhysicsRig(file, defaults)
        camera, tags = file.camera, file.tags
        self._optics = Optics(
            width=camera.width,
            height=camera.height,
            fps=camera.fps,
            tag_size_mm=tags.size,
            family=tags.family,
        )

    def make_lab(
        self,
        robots: Sequence[int],
        seed: int,
        mechanics: Mechanics,
        start: Start = "random",
        light: Light | None = None,
    ) -> VirtualLab:
        file = self.file
        air = Air(loss=file.packet_loss, baud=file.baud, receiver_spread=file.receiver_spread)
        optics, light = self._optics, light or self._physics.light()
        return VirtualLab(
            robots, seed, mechanics=mechanics, air=air, optics=optics, start=start, light=light
        )

    @contextmanager
    def open(self, run: PlannedRun, seed: int) -> Iterator[Bench]:
        robots, optics = run.condition.robots, self._optics
        mechanics = self._physics.mechanics(run.condition, run.repeat)
        lab = self.make_lab(robots, seed, mechanics, run.start, run.condition.light)
        ring_tags = [tag for tag in RING_TAGS if mechanics.ring == "free" and tag not in robots]
        view = self._physics.view()
        tags = TagSetup(robots, optics.family, optics.tag_size_mm, view, ring_tags=ring_tags)
        yield Bench(
            lab.clock,
            make_swarm(lab.radio, lab.clock, robots, self.file.thresholds),
            TrackedCamera(lab.camera, tags),
            {"mechanics": asdict(mechanics)},
            mechanics.ring_diameter,
        )

    def identity(self) -> dict[str, object]:
        return self._physics.identity() | asdict(self._optics) | {"kind": "virtual"}


class HardwareRig:
    is_assembled = True

    def __init__(self, file: RigFile, port: str) -> None:
        self.file = file
        self.clock: Clock = WallClock()
        self.patience = math.inf if file.thresholds.patience is None else file.thresholds.patience
        self._port = port
        tag_setup(file, file.robots)  # a bad calibration is refused before anything moves

    @contextmanager
    def open(self, run: PlannedRun, seed: int) -> Iterator[Bench]:
        robots = run.condition.robots
        camera = OpenCvCamera(camera_settings(self.file), self.clock.now)
        with XBeeLink(self._port, self.file.baud) as link:
            yield Bench(
                self.clock,
                make_swarm(link, self.clock, robots, self.file.thresholds),
                TrackedCamera(camera, tag_setup(self.file, robots, run.condition.ring)),
                ring_diameter=self.file.arena.diameter,
            )

    def identity(self) -> dict[str, object]:
        file = self.file
        return {
            "kind": "hardware",
            "name": file.name,
            "ring_diameter": file.arena.diameter,
            "fps": file.camera.fps,
        }
