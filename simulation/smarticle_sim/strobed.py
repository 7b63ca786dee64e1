"""Scripts that keep only the poses at strobes, as a search plays by the thousand."""

from collections.abc import Sequence

import numpy as np

from smarticle_host import Program
from smarticle_sim.mechanics import U_SHAPE, Mechanics
from smarticle_sim.script import Floats, Script, commands, given_or_random, in_order, lifts
from smarticle_sim.timetable import arm_speed, timetable


def strobed(
    program: Program,
    robots: Sequence[int],
    seed: int,
    mechanics: Mechanics,
    start: Floats | None = None,
    error_rate: float = 0.0,
) -> Script:
    """With no `start`, it is the run of `simulate` with the same seed. `error_rate` is the chance
    that an arm goes to either end at random, in a move that is no strobe."""
    sent, strobes = timetable(program, robots, seed)
    if error_rate:
        rng, arms = np.random.default_rng([seed, 1]), sent[:, 2:4]
        ends = np.round(sent[:, :1] + program.move, 3)
        errs = (rng.random(arms.shape) < error_rate) & ~np.isin(ends, strobes.round(3))
        arms[errs] = rng.choice([-U_SHAPE, U_SHAPE], errs.sum())
    placing = given_or_random(start)
    return Script(mechanics, robots, arm_speed(program), seed, sent, strobes, *placing)


def chained(
    drives: Sequence[Floats],
    like: Program,
    robots: Sequence[int],
    seed: int,
    mechanics: Mechanics,
    start: Floats,
) -> Script:
    """One cycle of each drive in turn, with a frame at the start and after each. The drives and
    `like` are as for `cycles`."""
    sent, t = _in_turn(drives, like)
    return Script(mechanics, robots, arm_speed(like), seed, sent, t, *given_or_random(start))


def cycles(
    drives: Sequence[Floats],
    like: Program,
    robots: Sequence[int],
    seed: int,
    mechanics: Mechanics,
    starts: Floats,
) -> Script:
    """One cycle of each drive from each start, with a frame after each.

    A drive is steps by robots by arms, in radians, and its first step is the U shape. Its moves are
    timed as those of `like` are. The robots are lifted from the end of one cycle to the next start,
    and a free ring to the origin.
    """
    sent, t = _in_turn([drive for drive in drives for _ in range(len(starts))], like)
    bodies = np.pad(starts, ((0, 0), (0, 1), (0, 0))) if mechanics.ring == "free" else starts
    actions = in_order(lifts(t[:-1], np.tile(bodies, (len(drives), 1, 1))), sent)
    placing = given_or_random(starts[0])
    return Script(mechanics, robots, arm_speed(like), seed, actions, t[1:], *placing)


def _in_turn(drives: Sequence[Floats], like: Program) -> tuple[Floats, Floats]:
    """The commands for one cycle of each, and the times before the first and after each."""
    angles, move = np.roll(np.concatenate(drives), -1, axis=0), like.header.move_ms / 1000
    sent = commands(np.arange(len(angles))[:, None] * move, angles)
    return sent, np.cumsum([0, *map(len, drives)]) * move
