"""A program played straight into the physics, with no firmware, radio or camera in between."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smarticle_host import Move, Program, moves
from smarticle_host.program import LOGGED_AFTER_S
from smarticle_sim.engines import play
from smarticle_sim.mechanics import Mechanics
from smarticle_sim.physics import Start
from smarticle_sim.recording import tracking_noise
from smarticle_sim.script import Frames, Script
from smarticle_sim.timetable import arm_speed, timetable_of

_FASTEST_FPS = 1000


@dataclass(frozen=True)
class Trajectory:
    """One simulated run, as `simulate` returns it.

    The origin is where the ring's centre begins. Angles are counter-clockwise from the x axis, and
    are not wrapped: they keep growing as a body turns.

    Attributes
    ----------
    t : array, shape (frames,)
        Frame times in seconds from the start of the program. The first is at a random time within
        one frame period, and they go on for 0.25 s after the last move.
    poses : array, shape (frames, robots, 3)
        Each tag's x and y in millimetres and its heading in radians, with the robots in the order
        given. They have the published logs' tracking noise: Gaussian, of 0.03 mm and 0.004 rad.
    ring : array, shape (frames, 3), or None
        The (x, y, theta) of a free ring, with no noise. None if the ring is fixed or absent.
    moves : list of Move
        The moves that were played, with their times and strobes.
    """

    t: NDArray[np.float64]
    poses: NDArray[np.float64]
    ring: NDArray[np.float64] | None
    moves: list[Move]


def simulate(
    program: Program,
    robots: Sequence[int],
    seed: int,
    *,
    mechanics: Mechanics | None = None,
    start: Start = "random",
    fps: float = 20.0,
    arms: ArrayLike | None = None,
) -> Trajectory:
    """Simulate robots that play a program, and return their poses over time.

    The moves go straight into the rigid-body model, with no firmware, radio or camera. For those,
    use `VirtualLab`.

    Parameters
    ----------
    program : Program
        What the robots play. It must have a `duration`.
    robots : sequence of int
        The robots' ids, from 1 to 253.
    seed : int
        From 0 to 2**32 - 1. It sets the starting poses, the program's random choices and all noise.
    mechanics : Mechanics, optional
        The robots and their ring. By default `Mechanics()`, whose ring suits three robots.
    start : {"random", "uniform", "packed"} or array, shape (robots, 3)
        How the robots are placed:

        - "random": in the U shape, one after another at random. In a crowded ring they are put in
          rows, or packed if rows do not fit.
        - "uniform": in the U shape, with every allowed configuration equally likely. It is slower.
        - "packed": squeezed into the ring, with their arms at any angle.
        - An array: each tag's (x, y, theta), in millimetres from the ring's centre and radians.
    fps : float
        Frames to record in each second, at most 1000.
    arms : array, shape (robots, 2), optional
        Each robot's starting (left, right) angles in radians, if `start` is an array. By default
        the U shape.

    Returns
    -------
    Trajectory
        The frame times, poses and moves.

    Raises
    ------
    ValueError
        If the program has no duration, an argument is out of range, or the robots do not fit in the
        ring or at the given poses.

    Examples
    --------
    >>> from smarticle_host import Drive, Program
    >>> from smarticle_sim import simulate
    >>> square = Drive.from_degrees([(90, 90), (90, -90), (-90, -90), (-90, 90)])
    >>> trajectory = simulate(Program([square], duration=5), robots=[1, 2, 3], seed=1)
    >>> trajectory.poses.shape
    (105, 3, 3)
    >>> [move.end for move in trajectory.moves if move.strobe]
    [0.5, 2.5, 4.5]
    """
    if program.duration is None:
        raise ValueError("a program needs a duration to be simulated")
    if not 0 < fps <= _FASTEST_FPS:
        raise ValueError(f"fps must be above 0 and at most {_FASTEST_FPS}, not {fps:g}")
    run = filmed(program, robots, seed, mechanics or Mechanics(), start, fps, arms)
    return run.trajectory(*play([run.script]))


class Filmed(NamedTuple):
    """A run of a program, yet to be played."""

    script: Script
    moves: list[Move]
    camera_rng: np.random.Generator
    """The source of its tracking noise."""

    def trajectory(self, frames: Frames) -> Trajectory:
        poses = frames.poses + tracking_noise(frames.poses.shape, self.camera_rng)
        return Trajectory(frames.t, poses, frames.ring, self.moves)


def filmed(
    program: Program,
    robots: Sequence[int],
    seed: int,
    mechanics: Mechanics,
    start: Start,
    fps: float,
    arms: ArrayLike | None = None,
) -> Filmed:
    played, camera_rng = list(moves(program, seed, robots)), np.random.default_rng(seed).spawn(2)[1]
    first, last = camera_rng.uniform(0, 1 / fps), program.total_time + LOGGED_AFTER_S
    t, sent = np.arange(first, last, 1 / fps, dtype=np.float64), timetable_of(program, played)
    script = Script(mechanics, robots, arm_speed(program), seed, sent.commands, t, start, arms)
    return Filmed(script, played, camera_rng)
