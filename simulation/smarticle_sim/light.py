"""A distant lamp at the height of the robots, and what their photoresistors see of it."""

import cmath
from dataclasses import dataclass

import pymunk

from smarticle_sim.bodies import RING_CATEGORY
from smarticle_sim.mechanics import Mechanics

ROOM_LIGHT = 400
"""ADC counts. It is a guess."""
_FAR_MM = 3000.0
_PROUD_MM = 0.2
_ROBOTS_ONLY = pymunk.ShapeFilter(mask=pymunk.ShapeFilter.ALL_MASKS() ^ RING_CATEGORY)


@dataclass(frozen=True)
class Light:
    """A distant lamp for a `VirtualLab`, at the height of the robots.

    Its rays are parallel. Bodies and arms cast shadows, and the ring does not.

    Parameters
    ----------
    direction : float
        The bearing of the lamp from the table, in radians counter-clockwise from the x axis.
    brightness : float
        The ADC counts that it adds to a photoresistor that faces it squarely. Room light gives 400,
        and a reading stops at 1023.
    """

    direction: float = 0.0
    brightness: float = 400.0


def readings(light: Light, body: pymunk.Body, mechanics: Mechanics) -> list[int]:
    """The front, back and right photoresistors' ADC counts. The right one is just ahead of the
    hinge."""
    assert body.space is not None
    depth, width = mechanics.body_depth / 2 + _PROUD_MM, mechanics.body_width / 2 + _PROUD_MM
    sensors = (depth, 1), (-depth, -1), (0.7 * depth - 1j * width, -1j)
    centre, heading = complex(*body.position), cmath.rect(1, body.angle)
    lamp, counts = cmath.rect(1, light.direction), []
    for place, normal in sensors:
        share = max((normal * heading / lamp).real, 0)
        start = centre + place * heading
        end = start + _FAR_MM * lamp
        ray = (start.real, start.imag), (end.real, end.imag)
        is_lit = share and not body.space.segment_query_first(*ray, 0, _ROBOTS_ONLY)
        counts.append(min(round(ROOM_LIGHT + light.brightness * share * is_lit), 1023))
    return counts
