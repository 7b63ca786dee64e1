"""A virtual lab whose robots have whatever faults their assembly may give them."""

import math

import numpy as np

from smarticle_sim.assembly import Assembly, Servo
from smarticle_sim.lab import VirtualLab
from smarticle_sim.modules import RadioOrigin, robot_module

_HALF_A_TOOTH = math.radians(9)  # of a servo's spline
_OFF_CENTRE_MM = 4.0
_ASKEW = math.radians(4)
_QUARTER_TURNS = 0.55, 0.15, 0.15, 0.15
_ODD_SERVO, _SWAPPED_PLUGS, _MIXED_TAGS = 0.15, 0.3, 0.4
_TURNING_MA = 20, 200
_RADIOS: tuple[RadioOrigin, ...] = "factory", "original"


def assemble(lab: VirtualLab, seed: int, radios: bool = True) -> None:
    """Rebuild a new lab's robots at random, and flash them. `lab.robots` still goes by tag.

    Without `radios`, those stay ready for use.
    """
    bench, *rngs = np.random.default_rng([seed, 1]).spawn(1 + len(lab.robots))
    tags = list(lab.robots)
    ids = dict(zip(tags, tags, strict=True))
    if len(tags) > 1 and bench.random() < _MIXED_TAGS:
        mixed = bench.permutation(tags)[: bench.integers(2, min(len(tags), 4) + 1)].tolist()
        ids |= dict(zip(mixed, mixed[1:] + mixed[:1], strict=True))
    for (tag, robot), rng in zip(lab.robots.items(), rngs, strict=True):
        robot.assembly = lab.renderer.assemblies[tag] = draw_assembly(rng)
        robot.turning_ma = math.exp(rng.uniform(*np.log(_TURNING_MA)))
        robot.give_id(ids[tag])
        if radios:
            origin = _RADIOS[rng.integers(len(_RADIOS))]
            lab.radio.modules[tag] = robot_module(origin, tag, lab.radio.air.baud)


def draw_assembly(rng: np.random.Generator) -> Assembly:
    clockwise = rng.random() < 0.5
    left, right = (
        Servo(clockwise != (rng.random() < _ODD_SERVO), rng.uniform(-_HALF_A_TOOTH, _HALF_A_TOOTH))
        for _ in range(2)
    )
    along, across = rng.uniform(-_OFF_CENTRE_MM, _OFF_CENTRE_MM, 2).tolist()
    turn = int(rng.choice(4, p=_QUARTER_TURNS)) * math.pi / 2 + rng.normal(0, _ASKEW)
    pin = rng.random()
    return Assembly(
        (left, right),
        swapped_plugs=rng.random() < _SWAPPED_PLUGS,
        tag_place=(along, across),
        tag_turn=turn,
        current_pin="grounded" if pin < 0.1 else "floating" if pin < 0.2 else "sensor",
    )
