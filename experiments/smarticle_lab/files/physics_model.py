"""The `physics` section of a campaign, a condition or a simulated rig."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    Discriminator,
    Tag,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_serializer,
)

from smarticle_lab.files.sweeps import with_sweeps
from smarticle_lab.files.units import (
    Degrees,
    Grams,
    Millimetres,
    NewtonMetres,
    RobotId,
    Seconds,
    Share,
    between,
)
from smarticle_lab.files.validation import Section
from smarticle_sim.light import Light
from smarticle_sim.mechanics import LIMITS, Engine, Mechanics, Ring

OTHERS = "others"


def within_limits(name: str) -> AfterValidator:
    return between(*LIMITS[name])


def _id_or_others(key: object, check: ValidatorFunctionWrapHandler) -> object:
    try:
        return key if key == OTHERS else check(key)
    except ValidationError:
        raise ValueError(f"a key here is a robot's id, or `{OTHERS}`") from None


_Value = TypeVar("_Value")
_Own = Annotated[
    Annotated[_Value, Tag("<shared>")]
    | Annotated[dict[Annotated[RobotId, WrapValidator(_id_or_others)], _Value], Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, dict) else "<shared>"),
]
"""One value for all robots, or each one's by its id."""


def flattened(values: Mapping[str, Any]) -> dict[str, Any]:
    """From the form of a file to that of `Mechanics.having`."""
    found: dict[str, Any] = {}
    for name, value in values.items():
        each = value if isinstance(value, dict) else {OTHERS: value}
        found |= {name if key == OTHERS else f"{name}.{key}": own for key, own in each.items()}
    return found


def nested(values: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `flattened`."""
    each: dict[str, Any] = {}
    for key, value in values.items():
        name, _, robot = key.partition(".")
        each.setdefault(name, {})[int(robot) if robot else OTHERS] = value
    return {name: own[OTHERS] if [*own] == [OTHERS] else own for name, own in each.items()}


class PhysicalValues(Section):
    """Fields of the simulator's Mechanics."""

    arm_length: _Own[Annotated[Millimetres, within_limits("arm_length")]] = Mechanics.arm_length
    """The length of an arm, from the hinge to the tip."""
    arm_thickness: _Own[Annotated[Millimetres, within_limits("arm_thickness")]] = (
        Mechanics.arm_thickness
    )
    """The thickness of an arm, seen from above."""
    body_depth: _Own[Annotated[Millimetres, within_limits("body_depth")]] = Mechanics.body_depth
    """The body's size from front to back."""
    hinge_setback: _Own[Annotated[Millimetres, within_limits("hinge_setback")]] = (
        Mechanics.hinge_setback
    )
    """How far the hinges are behind the body's centre."""
    tag_setback: _Own[Annotated[Millimetres, within_limits("tag_setback")]] = Mechanics.tag_setback
    """How far the tag is behind the body's centre. A robot's pose is that of its tag."""
    body_mass: _Own[Annotated[Grams, within_limits("body_mass")]] = Mechanics.body_mass
    """The mass of a body, without its arms."""
    body_width: _Own[Annotated[Millimetres, within_limits("body_width")]] = Mechanics.body_width
    """The body's size from left to right."""
    hinge_spacing: _Own[Annotated[Millimetres, within_limits("hinge_spacing")]] = (
        Mechanics.hinge_spacing
    )
    """The distance between the hinges. The observables keep their unit of 42.4 mm."""
    arm_heel: _Own[Annotated[Millimetres, within_limits("arm_heel")]] = Mechanics.arm_heel
    """How far an arm reaches behind its hinge."""
    arm_mass: _Own[Annotated[Grams, within_limits("arm_mass")]] = Mechanics.arm_mass
    """The mass of one arm."""
    ring: Ring = Mechanics.ring
    """Whether the ring is fixed, free to slide, or absent."""
    ring_diameter: Annotated[Millimetres, within_limits("ring_diameter")] = Mechanics.ring_diameter
    """The ring's inside diameter."""
    ring_mass: Annotated[Grams, within_limits("ring_mass")] = Mechanics.ring_mass
    """The mass of a free ring."""
    foot_spacing: _Own[Annotated[Millimetres, within_limits("foot_spacing")]] = (
        Mechanics.foot_spacing
    )
    """The distance from left to right between the feet, the points where floor friction acts."""
    foot_depth: _Own[Annotated[Millimetres, within_limits("foot_depth")]] = Mechanics.foot_depth
    """The distance from front to back between the feet. At zero there are two, not four."""
    floor_friction: _Own[Annotated[float, within_limits("floor_friction")]] = (
        Mechanics.floor_friction
    )
    """The coefficient of friction with the floor."""
    contact_friction: _Own[Annotated[float, within_limits("contact_friction")]] = (
        Mechanics.contact_friction
    )
    """The coefficient of friction in collisions."""
    restitution: _Own[Annotated[float, within_limits("restitution")]] = Mechanics.restitution
    """The coefficient of restitution in collisions."""
    slope: Annotated[Degrees, within_limits("slope")] = Mechanics.slope
    """The table's slope. A positive one falls along the x axis."""
    decay_time: Annotated[Seconds, within_limits("decay_time")] = Mechanics.decay_time
    """Above zero, robots glide: floor friction gives way to a drag with this time constant."""
    thermal_noise: Annotated[float, within_limits("thermal_noise")] = Mechanics.thermal_noise
    """The standard deviation, in mm/s, of a random kick that each robot gets 20 times a second."""
    servo_torque: _Own[Annotated[NewtonMetres, within_limits("servo_torque")]] = (
        Mechanics.servo_torque
    )
    """The torque at which a servo stalls."""
    servo_speed: _Own[Annotated[float, within_limits("servo_speed")]] = Mechanics.servo_speed
    """A servo's top speed, in rad/s."""
    servo_lag: _Own[Annotated[Seconds, within_limits("servo_lag")]] = Mechanics.servo_lag
    """The time constant of a servo's final approach to its target."""
    servo_reach: _Own[Annotated[Share, within_limits("servo_reach")]] = Mechanics.servo_reach
    """How far an arm really turns, as a share of what is commanded."""
    servo_noise: _Own[Annotated[Share, within_limits("servo_noise")]] = Mechanics.servo_noise
    """The standard deviation of `servo_reach`, from swing to swing."""
    time_step: Annotated[Seconds, within_limits("time_step")] = Mechanics.time_step
    """The physics engine's longest step. Thin or fast arms shorten it."""
    engine: Engine = Mechanics.engine
    """`batch` makes many runs far quicker. Only the physics rig uses it."""

    def as_written(self) -> dict[str, Any]:
        names = (name for name in PhysicalValues.model_fields if name in self.model_fields_set)
        return {name: getattr(self, name) for name in names}

    def given(self) -> dict[str, Any]:
        """As `Mechanics.having` takes them."""
        return flattened(self.as_written())


class SingleValues(PhysicalValues):
    @field_validator("*", mode="before")
    @classmethod
    def _one_value(cls, value: object) -> object:
        inner = value.values() if isinstance(value, dict) else ()
        if (isinstance(value, list) and len(value) != 1) or list in map(type, inner):
            raise ValueError("it takes one value here; only a campaign can sweep it")
        return value[0] if isinstance(value, list) else value


class _Ensemble(Section):
    ensemble: str | None = None
    """`published`, `supersmarticle`, `first-release`, or a file from `smarticles fit`, by its path
    from this one. Runs take its members in turn, and the other settings here come first."""


class Physics(SingleValues, _Ensemble):
    """Whatever is left out keeps the value that was fitted to the published logs."""


class SweptPhysics(with_sweeps(PhysicalValues, [*PhysicalValues.model_fields]), _Ensemble):  # type: ignore[misc]
    """Whatever is left out keeps the rig's value. A list of values is a sweep."""


class LightSection(Section):
    """A distant lamp at the height of the robots."""

    direction: Annotated[Degrees, between(-360, 360, "degrees")] = 0.0
    """The lamp's bearing from the table, counter-clockwise from the x axis."""
    brightness: Annotated[float, between(0, 1023)] = 400.0
    """In simulation: the ADC counts that it adds to a photoresistor that faces it."""

    def lamp(self) -> Light:
        return Light(math.radians(self.direction), self.brightness)

    @model_serializer
    def _as_recorded(self) -> dict[str, float]:
        return asdict(self.lamp())
