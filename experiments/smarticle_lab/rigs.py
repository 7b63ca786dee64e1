"""What a campaign runs on. The runner sees a clock, a swarm and a source of poses."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Protocol

from smarticle_host import Clock, Link, Swarm
from smarticle_host.link import WallClock
from smarticle_host.xbee import XBeeLink
from smarticle_lab.campaign import Campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile, Thresholds
from smarticle_sim import Air, Mechanics, Optics, VirtualLab
from smarticle_sim.timeline import Timeline
from smarticle_tracking import Calibration, TagSetup
from smarticle_tracking.capture import OpenCvCamera
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.sources import PoseSource


@dataclass(frozen=True)
class Bench:
    clock: Clock
    swarm: Swarm
    poses: PoseSource


class Rig(Protocol):
    file: RigFile
    clock: Clock
    """For waiting between attempts to open a bench."""
    patience: float
    """How long a fault may take to clear, in seconds."""

    def open(self, robots: Sequence[int], seed: int) -> AbstractContextManager[Bench]:
        """Everything afresh, for one run. `seed` is for whatever is simulated."""

    def identity(self) -> dict[str, object]:
        """What must not change within a campaign, as JSON values."""


def make_swarm(link: Link, clock: Clock, robots: Sequence[int], limits: Thresholds) -> Swarm:
    return Swarm(link, clock, robots, silence=limits.silence, limp_volts=limits.limp)


class VirtualRig:
    patience = 30.0

    def __init__(self, file: RigFile) -> None:
        self.file = file
        self.clock: Clock = Timeline()
        self._mechanics = Mechanics(ring_diameter=file.arena.diameter)
        self._air = Air(loss=file.packet_loss, baud=file.baud)
        camera, tags = file.camera, file.tags
        self._optics = Optics(
            camera.width, camera.height, camera.fps, tag_size_mm=tags.size, family=tags.family
        )

    def make_lab(self, robots: Sequence[int], seed: int) -> VirtualLab:
        try:
            return VirtualLab(
                robots, seed, mechanics=self._mechanics, air=self._air, optics=self._optics
            )
        except ValueError as error:
            raise RefusalError(f"{error}; widen arena.diameter in a rig file") from None

    @contextmanager
    def open(self, robots: Sequence[int], seed: int) -> Iterator[Bench]:
        lab = self.make_lab(robots, seed)
        size = self._optics.width, self._optics.height
        view = Calibration.from_scale(size, self._optics.pixels_per_mm, "the virtual camera's own")
        yield Bench(
            lab.clock,
            make_swarm(lab.radio, lab.clock, robots, self.file.thresholds),
            TrackedCamera(
                lab.camera, TagSetup(robots, self._optics.family, self._optics.tag_size_mm, view)
            ),
        )

    def identity(self) -> dict[str, object]:
        return {"kind": "virtual", **asdict(self._mechanics), **asdict(self._optics)}


class HardwareRig:
    def __init__(self, file: RigFile, port: str) -> None:
        self.file = file
        self.clock: Clock = WallClock()
        self.patience = math.inf if file.thresholds.patience is None else file.thresholds.patience
        self._port = port
        tag_setup(file, file.robots)  # a bad calibration is refused before anything moves

    @contextmanager
    def open(self, robots: Sequence[int], seed: int) -> Iterator[Bench]:
        camera = OpenCvCamera(camera_settings(self.file), self.clock.now)
        with XBeeLink(self._port, self.file.baud) as link:
            yield Bench(
                self.clock,
                make_swarm(link, self.clock, robots, self.file.thresholds),
                TrackedCamera(camera, tag_setup(self.file, robots)),
            )

    def identity(self) -> dict[str, object]:
        file = self.file
        return {
            "kind": "hardware",
            "name": file.name,
            "ring_diameter": file.arena.diameter,
            "fps": file.camera.fps,
        }


def load_rig(name: str, campaign: Campaign) -> Rig:
    """`virtual`, or the path of a rig file. It must be able to run the campaign."""
    if name == "virtual":
        return VirtualRig(RigFile(kind="virtual"))
    if not Path(name).exists():
        raise RefusalError(f"{name}: there is no such rig file; the built-in rig is virtual")
    file = read_rig_file(Path(name))
    if file.kind == "hardware" and not file.port:
        cause = "port is missing; `smarticles doctor` finds it (or say `kind: virtual`)"
        raise RefusalError(f"{name}:1: {cause}")
    for condition in campaign.conditions:
        if file.robots and (missing := set(condition.robots) - set(file.robots)):
            own = (*condition.location, "robots")
            raise campaign.document.refuse(
                own if own in campaign.document.lines else ("robots",),
                f"robot {min(missing)} is not on the roster of {name}, which is {file.robots}",
            )
    return (
        HardwareRig(file, file.port) if file.kind == "hardware" and file.port else VirtualRig(file)
    )
