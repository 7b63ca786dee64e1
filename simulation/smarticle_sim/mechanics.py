"""The sizes, masses and frictions of the robots and their ring."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mechanics:
    """Millimetres, grams, seconds and radians. The body's depth lies along the heading."""

    body_depth: float = 24.0
    body_width: float = 54.0
    body_mass: float = 30.0
    hinge_spacing: float = 42.4
    hinge_setback: float = 1.5
    arm_length: float = 49.25
    """From the hinge to the tip."""
    arm_heel: float = 4.25
    """How far the arm reaches behind its hinge."""
    arm_thickness: float = 3.6
    arm_mass: float = 4.0
    ring_diameter: float = 192.0
    floor_friction: float = 0.37
    contact_friction: float = 0.2
    servo_torque_nm: float = 0.03
    servo_speed: float = 7.0
    servo_noise: float = 0.02
    """The standard deviation of where a swing ends, as a share of its target."""
    step: float = 0.004
