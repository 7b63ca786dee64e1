"""A virtual bench of as-built robots, under light and a camera that are drawn at random."""

import math
from dataclasses import replace

import numpy as np

from smarticle_sim import Air, Mechanics, Optics, VirtualLab
from smarticle_sim.as_built import assemble
from smarticle_sim.scenery import Scenery

FPS = 10
_LEAST_CONTRAST = 12  # grey levels
_URDF = {"body_depth": 30.0, "hinge_setback": 1.5, "tag_setback": 1.1, "arm_thickness": 3.0}
"""The authors' drawing of a robot, where the simulator's default is a fit to their logs."""


def as_built_lab(seed: int, count: int = 3, radios: bool = True) -> VirtualLab:
    rng = np.random.default_rng([seed, 2])
    mechanics = Mechanics(
        ring_diameter=192 * math.sqrt(count / 3), servo_reach=rng.uniform(0.92, 1.1)
    )
    if rng.random() < 0.5:
        mechanics = replace(mechanics, **_URDF)  # type: ignore[arg-type]
    scale = rng.uniform(1.2, 1.7)
    side = round((mechanics.ring_diameter + 30) * scale)
    optics = Optics(
        width=side,
        height=side,
        fps=FPS,
        pixels_per_mm=scale,
        blur_px=rng.uniform(0.4, 0.8),
        noise=rng.uniform(1, 5),
        tag_size_mm=rng.choice([11.2, 11.85]),  # the rig file says 11.2 in either case
    )
    air = Air(loss=rng.uniform(0, 0.1), receiver_spread=0.004)
    lab = VirtualLab(range(1, count + 1), seed, mechanics=mechanics, air=air, optics=optics)
    lab.renderer.set_scenery(_scenery(rng, optics))
    assemble(lab, seed, radios)
    return lab


def _scenery(rng: np.random.Generator, optics: Optics) -> Scenery:
    floor = int(rng.integers(50, 226))
    shades = [grey for grey in range(25, 241) if abs(grey - floor) >= _LEAST_CONTRAST]
    arm, body, ring = rng.choice(shades, 3).tolist()
    length, bearing = rng.uniform(0, 12), rng.uniform(0, math.tau)
    return Scenery(
        floor=floor,
        ring=ring,
        arm=arm,
        body=arm if rng.random() < 0.5 else body,
        camera_height=rng.uniform(500, 1500),
        sides=rng.uniform(0.6, 1),
        shadow=(length * math.cos(bearing), length * math.sin(bearing)),
        shadow_depth=rng.uniform(0, 0.45),
        penumbra=rng.uniform(0.3, 3),
        stains=rng.uniform(0, 6),
        unevenness=rng.uniform(0, 0.35),
        blur_px=optics.blur_px,
    )
