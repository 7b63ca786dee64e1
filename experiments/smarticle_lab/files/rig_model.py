"""What a rig file may hold."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag

from smarticle_host.messages import DEFAULT_BATTERY_MV, DEFAULT_SILENCE_MS
from smarticle_lab.files.physics_model import LightSection, Physics, within_limits
from smarticle_lab.files.units import (
    Degrees,
    Hertz,
    Milliamps,
    Millimetres,
    RobotId,
    Robots,
    Seconds,
    Share,
    Urls,
    Volts,
    between,
)
from smarticle_lab.files.validation import File, Section, suggestion
from smarticle_sim.radio import LARGEST_RECEIVER_SPREAD, USUAL_RECEIVER_SPREAD
from smarticle_tracking.detector import DEFAULT_FAMILY, DEFAULT_TAG_SIZE_MM, FAMILIES
from smarticle_tracking.ring import RING_TAGS

BAUD_RATES = (9600, 38400)
USUAL_CURRENT_MA = 10.0

Aspect = Literal["arms", "trims", "heading", "front", "place", "current"]
"""What `smarticles setup` verifies of each robot."""
_Current = Annotated[Milliamps, between(0, 600, "mA")]


def _family(name: str) -> str:
    if name not in FAMILIES:
        raise ValueError(f"{name!r} is not a tag family; {suggestion(name, FAMILIES)}")
    return name


def _baud(rate: int) -> int:
    if rate not in BAUD_RATES:
        raise ValueError(f"the robots listen at 9600 or 38400, not {rate}")
    return rate


class CameraSection(Section):
    source: Annotated[str, Field(json_schema_extra={"type": ["string", "integer"]})] = "0"
    """A camera's number, a device such as /dev/video0, or a stream's URL."""
    width: Annotated[int, Field(ge=64, le=8192)] = 1280
    """The width of the image, in pixels."""
    height: Annotated[int, Field(ge=64, le=8192)] = 720
    """The height of the image, in pixels."""
    fps: Annotated[Hertz, between(1, 240, "Hz")] = 20.0
    """Frames a second in the log. A faster camera's frames are thinned out."""
    focus: float | None = None
    """The focus, in the driver's units. By default it is held where it is."""
    exposure: float | None = None
    """The exposure, in the driver's units. By default it is automatic."""
    latency: Annotated[Seconds, between(0, 2, "s")] = 0.0
    """The time from exposure to arrival, for a camera whose driver does not stamp its frames."""
    record: bool = False
    """Keep each run's video, so that it can be tracked again."""


class Offset(Section):
    """Where a tag sits on its robot."""

    along: Annotated[Millimetres, between(-100, 100, "mm")] = 0.0
    """How far the tag is ahead of its proper place, which is between the hinges."""
    across: Annotated[Millimetres, between(-100, 100, "mm")] = 0.0
    """How far the tag is to the left of that place."""
    turn: Annotated[Degrees, between(-360, 360, "degrees")] = 0.0
    """The angle from the heading to the tag's top edge, counter-clockwise."""


class TagsSection(Section):
    family: Annotated[str, AfterValidator(_family)] = DEFAULT_FAMILY
    """The AprilTag family."""
    size: Annotated[Millimetres, between(1, 1000, "mm")] = DEFAULT_TAG_SIZE_MM
    """The side of a tag's inner square, as measured on the print."""
    offsets: dict[RobotId, Offset] = {}
    """For each robot whose tag is off centre or turned, where the tag sits."""


class ArenaSection(Section):
    diameter: Annotated[Millimetres, within_limits("ring_diameter")] = 192.0
    """The ring's inside diameter."""
    centre: Annotated[list[Millimetres], Field(min_length=2, max_length=2)] | None = None
    """A fixed ring's x and y, as they are logged. Tags that lie outside the ring are refused."""
    ring_tags: list[Annotated[int, Field(ge=0)]] = list(RING_TAGS)
    """Tags on the ring. If all are in view, the ring's pose is logged."""
    tag_size: Annotated[Millimetres, between(1, 1000, "mm")] | None = None
    """Of the ring's tags, if it is not that of the robots'."""


class Thresholds(Section):
    battery: Annotated[Volts, between(0, 4.2, "V")] = 3.6
    """No run begins while a robot's battery is below this voltage."""
    limp: Annotated[Volts, between(0, 4.2, "V")] = DEFAULT_BATTERY_MV / 1000
    """A robot whose battery falls below this voltage goes limp, which spoils the run."""
    battery_life: Annotated[Seconds, between(60, 1e9, "s")] = 7200.0
    """How long a full battery plays. No run begins that a battery would not finish."""
    silence: Annotated[Seconds, between(2, 600, "s")] = DEFAULT_SILENCE_MS / 1000
    """A robot that has not heard the host for this long lets its servos go limp."""
    lost_tag: Annotated[Seconds, between(0.1, 3600, "s")] = 2.0
    """A tag that is not seen for this long spoils the run."""
    coverage: Annotated[Share, between(0, 1)] = 0.9
    """A run is spoilt unless this share of its frames show every robot."""
    sync: Annotated[Seconds, between(1e-4, 0.06, "s")] = 0.005
    """A robot whose clock's estimated error is ever more than this spoils the run."""
    current: Annotated[
        Annotated[_Current, Tag("<shared>")] | Annotated[dict[RobotId, _Current], Tag("<each>")],
        Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<shared>"),
    ] = USUAL_CURRENT_MA
    """A robot whose servos draw less than this throughout a swing spoils the run. 0 is off. It is
    one value for all robots, or one for each, as `smarticles setup` writes."""
    patience: Annotated[Seconds, between(0, 1e7, "s")] | None = None
    """How long to wait for a fault to clear before giving up. By default there is no limit."""

    def current_of(self, robot: int) -> float:
        each = self.current
        return each.get(robot, USUAL_CURRENT_MA) if isinstance(each, dict) else each


class RigFile(File):
    """A smarticles rig."""

    name: Annotated[str, Field(max_length=200)] = "lab"
    """The rig's name. A campaign cannot be resumed on a rig of another name."""
    kind: Literal["hardware", "virtual", "physics"] = "hardware"
    """Real robots, the simulator with the real firmware and tracker, or the simulator alone."""
    port: str | None = None
    """The base radio's serial port, such as /dev/ttyUSB0 or COM3."""
    baud: Annotated[int, AfterValidator(_baud)] = 9600
    """The radios' serial rate: 9600 or 38400."""
    robots: Robots | None = None
    """The roster: every robot that this rig has."""
    camera: CameraSection = CameraSection()
    """The camera and its settings."""
    calibration: str | None = None
    """A file from `smarticles calibrate`, by its path from this one."""
    tags: TagsSection = TagsSection()
    """The tags on the robots."""
    arena: ArenaSection = ArenaSection()
    """The ring."""
    thresholds: Thresholds = Thresholds()
    """The limits at which a run is delayed or rejected."""
    unverified: dict[RobotId, list[Aspect]] = {}
    """For each robot, what `smarticles setup` could not verify."""
    physics: Physics = Physics()
    """A simulated rig's mechanical parameters. A campaign's own override them."""
    light: LightSection | None = None
    """A simulated rig's lamp. A campaign's own overrides it."""
    packet_loss: Annotated[Share, between(0, 0.5)] = 0.05
    """The share of packets that the virtual radio loses."""
    receiver_spread: Annotated[Seconds, between(0, LARGEST_RECEIVER_SPREAD, "s")] = (
        USUAL_RECEIVER_SPREAD
    )
    """The largest random delay with which a robot gets a packet from the virtual radio."""
    notify: Urls = []
    """Apprise URLs, which get a message when a campaign holds, gives up or ends."""

    def knows_front(self, robot: int) -> bool:
        """Whether `setup` or a person has settled which side of the robot is its front."""
        return robot in self.tags.offsets and "front" not in self.unverified.get(robot, ())
