"""The `physics` section of a campaign, a condition or a simulated rig."""

from typing import Annotated, Any, Literal

from smarticle_lab.files.sweeps import OneOrMore
from smarticle_lab.files.units import Grams, Millimetres, NewtonMetres, Seconds, Share, between
from smarticle_lab.files.validation import Section

_Friction = Annotated[float, between(0, 2)]


class Physics(Section):
    """Whatever is left out keeps the value that was fitted to the published logs."""

    arm_length: OneOrMore[Annotated[Millimetres, between(10, 200, "mm")]] = []
    """From the hinge to the tip."""
    arm_thickness: OneOrMore[Annotated[Millimetres, between(0.5, 10, "mm")]] = []
    body_depth: OneOrMore[Annotated[Millimetres, between(0.5, 60, "mm")]] = []
    """The body's thickness, along the heading."""
    hinge_setback: OneOrMore[Annotated[Millimetres, between(-20, 20, "mm")]] = []
    """Behind the body's centre."""
    body_mass: OneOrMore[Annotated[Grams, between(5, 200, "g")]] = []
    ring: OneOrMore[Literal["fixed", "free", "none"]] = []
    ring_diameter: OneOrMore[Annotated[Millimetres, between(80, 5000, "mm")]] = []
    ring_mass: OneOrMore[Annotated[Grams, between(5, 5000, "g")]] = []
    foot_spacing: OneOrMore[Annotated[Millimetres, between(5, 80, "mm")]] = []
    """Between the two points at which the floor grips the body."""
    floor_friction: OneOrMore[_Friction] = []
    contact_friction: OneOrMore[_Friction] = []
    decay_time: OneOrMore[Annotated[Seconds, between(0, 5, "s")]] = []
    """Above zero, robots glide: floor friction gives way to a drag with this time constant."""
    thermal_noise: OneOrMore[Annotated[float, between(0, 1000, "mm/s")]] = []
    """The standard deviation, in mm/s, of a random kick that each robot gets 20 times a second."""
    servo_torque: OneOrMore[Annotated[NewtonMetres, between(0.001, 0.1, "Nm")]] = []
    """At which a servo stalls."""
    servo_lag: OneOrMore[Annotated[Seconds, between(0.005, 0.5, "s")]] = []
    """The time constant with which a servo closes the last of its error."""
    servo_reach: OneOrMore[Annotated[Share, between(0.5, 1.15)]] = []
    """How far an arm really turns, as a share of what is commanded."""
    servo_noise: OneOrMore[Annotated[Share, between(0, 0.2)]] = []
    """The standard deviation of that share, from swing to swing."""

    def given(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self if values}
