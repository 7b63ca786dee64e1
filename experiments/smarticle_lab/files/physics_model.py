"""The `physics` section of a campaign, a condition or a simulated rig."""

import math
from typing import Annotated, Any

from pydantic import AfterValidator

from smarticle_lab.files.sweeps import OneOrMore
from smarticle_lab.files.units import (
    Degrees,
    Grams,
    Millimetres,
    NewtonMetres,
    Seconds,
    Share,
    between,
)
from smarticle_lab.files.validation import Section
from smarticle_sim.light import Light
from smarticle_sim.mechanics import LIMITS, Ring


def within_limits(name: str) -> AfterValidator:
    return between(*LIMITS[name])


class PhysicalValues(Section):
    """Fields of the simulator's Mechanics."""

    arm_length: OneOrMore[Annotated[Millimetres, within_limits("arm_length")]] = []
    """The length of an arm, from the hinge to the tip."""
    arm_thickness: OneOrMore[Annotated[Millimetres, within_limits("arm_thickness")]] = []
    """The thickness of an arm, seen from above."""
    body_depth: OneOrMore[Annotated[Millimetres, within_limits("body_depth")]] = []
    """The body's size from front to back."""
    hinge_setback: OneOrMore[Annotated[Millimetres, within_limits("hinge_setback")]] = []
    """How far the hinges are behind the body's centre."""
    tag_setback: OneOrMore[Annotated[Millimetres, within_limits("tag_setback")]] = []
    """How far the tag is behind the body's centre. A robot's pose is that of its tag."""
    body_mass: OneOrMore[Annotated[Grams, within_limits("body_mass")]] = []
    """The mass of a body, without its arms."""
    ring: OneOrMore[Ring] = []
    """Whether the ring is fixed, free to slide, or absent."""
    ring_diameter: OneOrMore[Annotated[Millimetres, within_limits("ring_diameter")]] = []
    """The ring's inside diameter."""
    ring_mass: OneOrMore[Annotated[Grams, within_limits("ring_mass")]] = []
    """The mass of a free ring."""
    foot_spacing: OneOrMore[Annotated[Millimetres, within_limits("foot_spacing")]] = []
    """The distance from left to right between the feet, the points where floor friction acts."""
    foot_depth: OneOrMore[Annotated[Millimetres, within_limits("foot_depth")]] = []
    """The distance from front to back between the feet. At zero there are two, not four."""
    floor_friction: OneOrMore[Annotated[float, within_limits("floor_friction")]] = []
    """The coefficient of friction with the floor."""
    contact_friction: OneOrMore[Annotated[float, within_limits("contact_friction")]] = []
    """The coefficient of friction in collisions."""
    decay_time: OneOrMore[Annotated[Seconds, within_limits("decay_time")]] = []
    """Above zero, robots glide: floor friction gives way to a drag with this time constant."""
    thermal_noise: OneOrMore[Annotated[float, within_limits("thermal_noise")]] = []
    """The standard deviation, in mm/s, of a random kick that each robot gets 20 times a second."""
    servo_torque: OneOrMore[Annotated[NewtonMetres, within_limits("servo_torque")]] = []
    """The torque at which a servo stalls."""
    servo_speed: OneOrMore[Annotated[float, within_limits("servo_speed")]] = []
    """A servo's top speed, in rad/s."""
    servo_lag: OneOrMore[Annotated[Seconds, within_limits("servo_lag")]] = []
    """The time constant of a servo's final approach to its target."""
    servo_reach: OneOrMore[Annotated[Share, within_limits("servo_reach")]] = []
    """How far an arm really turns, as a share of what is commanded."""
    servo_noise: OneOrMore[Annotated[Share, within_limits("servo_noise")]] = []
    """The standard deviation of `servo_reach`, from swing to swing."""
    time_step: OneOrMore[Annotated[Seconds, within_limits("time_step")]] = []
    """The physics engine's longest step. Thin or fast arms shorten it."""

    def given(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self if values and name != "ensemble"}


class Physics(PhysicalValues):
    """Whatever is left out keeps the value that was fitted to the published logs."""

    ensemble: str | None = None
    """`published`, `first-release`, or a file from `smarticles fit`, by its path from this one.
    Runs take its members in turn, and the other settings here come first."""


class LightSection(Section):
    """A distant lamp at the height of the robots."""

    direction: Annotated[Degrees, between(-360, 360, "degrees")] = 0.0
    """The lamp's bearing from the table, counter-clockwise from the x axis."""
    brightness: Annotated[float, between(0, 1023)] = 400.0
    """In simulation: the ADC counts that it adds to a photoresistor that faces it."""

    def lamp(self) -> Light:
        return Light(math.radians(self.direction), self.brightness)
