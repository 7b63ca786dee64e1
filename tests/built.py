"""A small virtual lab whose robots have chosen faults of assembly."""

import math

from smarticle_sim import Air, Mechanics, Optics, VirtualLab
from smarticle_sim.assembly import Servo


def servos(left=0, right=0, clockwise=(True, True)):
    """With horns that are off by these degrees."""
    return tuple(map(Servo, clockwise, (math.radians(left), math.radians(right))))


def built_lab(assemblies, ids=None, scenery=None, loss=0.05, **mechanics):
    """`assemblies` and `ids` are by tag."""
    ring = 192 if len(assemblies) > 1 else 160
    lab = VirtualLab(
        list(assemblies),
        seed=0,
        mechanics=Mechanics(ring_diameter=ring, **mechanics),
        air=Air(loss=loss),
        optics=Optics(width=272, height=272, fps=10),
    )
    if scenery:
        lab.renderer.set_scenery(scenery)
    for tag, assembly in assemblies.items():
        lab.robots[tag].assembly = lab.renderer.assemblies[tag] = assembly
        lab.robots[tag].give_id((ids or {}).get(tag, tag))
    return lab
