"""What a campaign runs on. The runner sees a clock, a swarm and a source of poses."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Protocol, TypeAlias

from smarticle_host import Clock, Link, LinkError, Swarm
from smarticle_host.link import EMULATORS_NAME, WallClock
from smarticle_host.radio_settings import insist
from smarticle_host.xbee import XBeeLink
from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.files.rig_file import camera_settings, tag_setup
from smarticle_lab.files.rig_model import RigFile, Thresholds
from smarticle_lab.mechanics import RigPhysics
from smarticle_sim import Air, Light, Mechanics, Optics, VirtualLab
from smarticle_sim.timeline import Timeline
from smarticle_tracking import Calibration, TagSetup
from smarticle_tracking.lasting import LastingCamera
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.ring import RING_TAGS
from smarticle_tracking.sources import PoseSource

_VIRTUAL_PATIENCE_S = 30.0


@dataclass(frozen=True)
class Bench:
    clock: Clock
    radio: Callable[[], Link]
    """Gives the base radio, which it opens if need be."""
    poses: PoseSource
    details: Mapping[str, object] = field(default_factory=dict)
    """What the run's record should say about this bench."""
    mechanics: Mechanics = field(default_factory=Mechanics)
    """Of a real bench, only the ring is known."""
    is_live: bool = False
    """Whether it goes on in real time, whether or not anything waits on its clock."""
    is_emulated: Callable[[], bool] = bool
    """It is known once the radio has been opened."""


class Rig(Protocol):
    file: RigFile
    clock: Clock
    """The clock on which to wait between attempts to open a bench."""
    patience: float
    """How long a fault may take to clear, in seconds."""
    is_assembled: bool
    """Whether somebody put its robots together, and so may have done it wrongly."""

    def open(self, run: PlannedRun, seed: int, spares: Sequence[int] = ()) -> Bench:
        """For one run, with a new tracker, which also looks for `spares`."""

    def identity(self) -> dict[str, object]:
        """What must not change within a campaign, as JSON values."""


AnyRig: TypeAlias = "Rig | PhysicsRig"


def simulation_record(mechanics: Mechanics) -> dict[str, object]:
    """For run.json."""
    return {"engine": mechanics.engine, "mechanics": asdict(mechanics)}


def make_swarm(link: Link, clock: Clock, robots: Sequence[int], limits: Thresholds) -> Swarm:
    return Swarm(link, clock, robots, silence=limits.silence, limp_volts=limits.limp)


class PhysicsRig:
    """It has no bench: its runs are made whole, many at once."""

    def __init__(self, file: RigFile, first_defaults: bool = False) -> None:
        self.file, self.physics = file, RigPhysics(file, first_defaults=first_defaults)

    def light(self, condition: PlannedCondition | None = None) -> Light | None:
        given = (condition and condition.settings.light) or self.file.light
        return given.lamp() if given else None

    def view(self) -> Calibration:
        """The calibration of the virtual rig's camera."""
        size = self.file.camera.width, self.file.camera.height
        return Calibration.from_scale(size, Optics().pixels_per_mm, "the virtual camera's own")

    def identity(self) -> dict[str, object]:
        return {
            "kind": "physics",
            "defaults": 1 if self.physics.first_defaults else 2,
            "ensemble": self.physics.ensemble and self.physics.ensemble.label,
            **asdict(self.physics.mechanics()),
            "fps": self.file.camera.fps,
            "light": (light := self.light()) and asdict(light),
        }


class VirtualRig(PhysicsRig):
    is_assembled = False
    patience = _VIRTUAL_PATIENCE_S

    def __init__(self, file: RigFile, first_defaults: bool = False) -> None:
        super().__init__(file, first_defaults)
        self.clock: Clock = Timeline()
        size = {"width": file.camera.width, "height": file.camera.height, "fps": file.camera.fps}
        self._optics = Optics(**size, tag_size_mm=file.tags.size, family=file.tags.family)  # type: ignore[arg-type]

    def make_lab(
        self, robots: Sequence[int], seed: int, run: PlannedRun | None = None
    ) -> VirtualLab:
        file, condition = self.file, run.condition if run else None
        mechanics = run.mechanics(self.physics) if run else self.physics.mechanics()
        return VirtualLab(
            robots,
            seed,
            mechanics=replace(mechanics, engine="pymunk"),
            air=Air(loss=file.packet_loss, baud=file.baud, receiver_spread=file.receiver_spread),
            optics=self._optics,
            start=run.start if run else "random",
            light=self.light(condition),
        )

    def open(self, run: PlannedRun, seed: int, spares: Sequence[int] = ()) -> Bench:
        robots, optics = run.cast.robots, self._optics
        mechanics = (lab := self.make_lab(robots, seed, run)).world.mechanics
        ring_tags = [tag for tag in RING_TAGS if mechanics.ring == "free" and tag not in robots]
        sought = [*robots, *spares]
        tags = TagSetup(sought, optics.family, optics.tag_size_mm, self.view(), ring_tags=ring_tags)
        poses, details = TrackedCamera(lab.camera, tags), simulation_record(mechanics)
        return Bench(lab.clock, lambda: lab.radio, poses, details, mechanics)

    def identity(self) -> dict[str, object]:
        return super().identity() | asdict(self._optics) | {"kind": "virtual"}


class HardwareRig:
    """Its radio and camera stay open until `close`."""

    is_assembled = True

    def __init__(self, file: RigFile, port: str) -> None:
        self.file = file
        self.clock: Clock = WallClock()
        self.patience = math.inf if file.thresholds.patience is None else file.thresholds.patience
        self.camera = LastingCamera(camera_settings(file), self.clock.now)
        self._port, self._is_emulated = port, False
        self._link: XBeeLink | None = None

    def open(self, run: PlannedRun, seed: int, spares: Sequence[int] = ()) -> Bench:
        mechanics = run.mechanics(RigPhysics(self.file))
        tags = tag_setup(self.file, [*run.cast.robots, *spares], mechanics.ring)
        return self.bench(tags, mechanics)

    def bench(self, tags: TagSetup, mechanics: Mechanics) -> Bench:
        poses, centre = TrackedCamera(self.camera, tags), self.file.arena.centre
        details = {"ring_centre": centre} if centre and mechanics.ring == "fixed" else {}
        return Bench(
            self.clock, self._radio, poses, details, mechanics, True, lambda: self._is_emulated
        )

    def close(self) -> None:
        self._close_radio()
        self.camera.close()

    def _radio(self) -> Link:
        if not (self._link and self._link.is_working):
            self._close_radio()
            self._link = XBeeLink(self._port, self.file.baud)
            try:
                if (name := insist(self._link, "NI")) is None:
                    raise LinkError(f"{self._port}: the base radio does not answer; replug it")
            except BaseException:
                self._close_radio()
                raise
            self._is_emulated = name == EMULATORS_NAME
        return self._link

    def _close_radio(self) -> None:
        link, self._link = self._link, None
        if link:
            link.close()

    def identity(self) -> dict[str, object]:
        file = self.file
        return {
            "kind": "hardware",
            "name": file.name,
            "ring_diameter": file.arena.diameter,
            "fps": file.camera.fps,
        }
