"""Runs of which only the poses at strobes are wanted, as a search makes by the thousand."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from smarticle_host import Drive, Program, moves
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.physics import World

_BRIEF_SHUFFLE = Program([Drive.from_degrees([(90, 90)])], shuffle=4, duration=0.5)


def strobe_poses(
    program: Program,
    robots: Sequence[int],
    seed: int,
    mechanics: Mechanics,
    start: NDArray[np.float64] | None = None,
    error_rate: float = 0.0,
    *,
    rough: bool = False,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The seconds from the end of the shuffle to each strobe, and the true poses then.

    They are those of `simulate` with the same seed, unless `rough`, which trades some of the
    engine's accuracy for speed. A rough run with no shuffle of its own and no `start` begins where
    a brief shuffle ends. The program has no timing noise. `error_rate` is the chance that an arm
    goes to either end at random, in a move that is no strobe.
    """
    header = program.header
    if header.timing_noise_ms or program.duration is None:
        raise ValueError("the program needs a duration, and no timing noise")
    if rough and start is None and not header.shuffle_moves:
        start = _shuffled(tuple(robots), seed, mechanics)
    rng, speed = np.random.default_rng(seed).spawn(2)[0], math.radians(header.arm_speed_dps)
    world = World(
        mechanics, len(robots), rng, "random" if start is None else start, speed, rough=rough
    )
    times, poses = [], []
    for move in moves(program, seed, robots):
        angles = list(move.angles_deg.values())
        if error_rate and not move.strobe:
            errs = rng.random((len(robots), 2)) < error_rate
            angles = np.where(errs, rng.choice([-90, 90], errs.shape), angles).tolist()
        for index, (left, right) in enumerate(angles):
            world.command(index, (math.radians(left), math.radians(right)))
        world.advance(move.end)
        if move.strobe:
            times.append(move.end)
            poses.append(world.poses())
    return np.array(times) - program.shuffle_time, np.reshape(poses, (-1, len(robots), 3))


def after_a_cycle(
    drives: Sequence[NDArray[np.float64]],
    move: float,
    starts: NDArray[np.float64],
    seed: int,
    mechanics: Mechanics,
) -> NDArray[np.float64]:
    """Drives by starts by robots by (x, y, theta): roughly where one cycle takes the robots.

    A drive is steps by robots by arms, in radians, and its first step is the U shape. The robots
    are lifted from each start to the next, since that is much quicker than making a new world.
    """
    speed = math.radians(replace(_BRIEF_SHUFFLE, move=move, duration=move).header.arm_speed_dps)
    rng, now = np.random.default_rng(seed), 0.0
    world = World(mechanics, starts.shape[1], rng, starts[0], speed, rough=True)
    ends = np.empty((len(drives), *starts.shape))
    for own, drive in zip(ends, drives, strict=True):
        steps = np.roll(drive, -1, axis=0).tolist()
        for number, start in enumerate(starts):
            world.carry(start)
            for step in steps:
                for index, angles in enumerate(step):
                    world.command(index, angles)
                world.advance(now := now + move)
            own[number] = world.poses()
    return ends


@lru_cache(maxsize=256)
def _shuffled(robots: tuple[int, ...], seed: int, mechanics: Mechanics) -> NDArray[np.float64]:
    """Kept, since a search tries many drives from each start."""
    return np.asarray(strobe_poses(_BRIEF_SHUFFLE, robots, seed, mechanics, rough=True)[1][-1])
