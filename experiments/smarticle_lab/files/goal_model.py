"""What a goal file may hold."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag

from smarticle_host.messages import MAX_DRIVES
from smarticle_lab.files.physics_model import Physics
from smarticle_lab.files.units import Degrees, Millimetres, Robots, Seconds, between
from smarticle_lab.files.validation import File, Section


def _of_length(length: int, form: str) -> BeforeValidator:
    def check(value: object) -> object:
        if not (isinstance(value, list) and len(value) == length):
            raise ValueError(f"expected {form}")
        return value

    return BeforeValidator(check)


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if not ends[0] < ends[1]:
        raise ValueError(f"{ends[0]:g} is not below {ends[1]:g}; give the lower end first")
    return ends


_Range = Annotated[tuple[float, float], _of_length(2, "[least, most]"), AfterValidator(_rising)]
_Place = Annotated[Millimetres, between(-1e5, 1e5, "mm")]
_Pose = Annotated[tuple[_Place, _Place, Degrees], _of_length(3, "[x, y, heading] for each robot")]


class Like(Section):
    log: str
    """A run folder or a log, by its path from this file."""
    at: Seconds
    """A time on the log's clock. The nearest U shape is taken."""
    run: Annotated[int, Field(ge=1)] = 1
    """The run to take, if the log holds several."""
    options: dict[str, Any] = {}
    """Options for reading the log, named as `load` has them: `{length_unit: 42.4, fps: 20}`."""


def _range_of(value: Any) -> Any:
    return Annotated[tuple[value, value], _of_length(2, "[least, most]"), AfterValidator(_rising)]


_Turns, _Lengths = (
    _range_of(Annotated[Degrees, between(-180, 180, "degrees")]),
    _range_of(Millimetres),
)


class MotionSection(Section):
    step: _Range | None = None
    """The distance in the observables."""
    turn: _Turns | None = None  # type: ignore[valid-type]
    """The robots' turn about their centre, counter-clockwise."""
    travel: _Lengths | None = None  # type: ignore[valid-type]
    """How far a free ring's centre moves."""
    rattling: _Range | None = None
    """The rattling, with the time between the two strobes as its horizon."""


class TargetSection(Section):
    """One of `where`, `poses` and `like`, or `motion`, or both."""

    where: Annotated[dict[str, _Range], Field(min_length=1)] | None = None
    """Ranges of observables. `along` is every robot's, and `along_2` is that of robot 2."""
    poses: Annotated[list[_Pose], Field(max_length=100)] | None = None
    """Each robot's x and y in mm, and heading in degrees, up to position and rotation."""
    like: Like | None = None
    """The poses at a moment of a run."""
    motion: MotionSection | None = None
    """Ranges of the motion from one strobe to the next."""
    within: Annotated[float, between(0.02, 3)] = 0.4
    """With `poses` or `like`: the distance allowed from those poses, in the observables."""
    any_order: bool = True
    """With `poses` or `like`: whether any robot may take any place."""


_Targets = Annotated[
    Annotated[TargetSection, Tag("<one>")]
    | Annotated[list[TargetSection], Field(min_length=2, max_length=MAX_DRIVES), Tag("<several>")],
    Discriminator(lambda value: "<several>" if isinstance(value, list) else "<one>"),
]


class SetupFile(File):
    """The robots and the table for which drives are sought."""

    name: Annotated[str, Field(max_length=200)] | None = None
    """The goal's name. By default the file's name."""
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    """The random seed. If it is left out, one is drawn and recorded."""
    robots: Robots = [1, 2, 3]
    """The ids of 2 to 15 robots."""
    move: Annotated[Seconds, between(0.1, 5, "s")] | None = None
    """The time for one step of a drive. By default the search chooses it."""
    physics: Physics = Physics()
    """Mechanical parameters. By default the ensemble is `published`."""
    target: _Targets | None = None
    """The dance to aim for. `explore` needs none."""


class GoalFile(SetupFile):
    """A dance for `smarticles design` to find a drive for."""

    target: _Targets
    """The dance to aim for, or a list of 2 to 8 to dance in turn."""
