"""Single moves of real runs, and where simulated robots end up that make the same ones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_lab.fitting.recordings import Recording
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.script import Script, commands, given_or_random, in_order, lifts

_MM_FOR_A_RADIAN = 40.0
_OLDEST_FRAME = 0.3
"""As a share of a move."""
_PAUSE_S = 0.104


class Guess(NamedTuple):
    mechanics: Mechanics
    delay: float = 0.0
    """Seconds by which moves begin later than the logs say."""
    shift: tuple[float, float] = (0.0, 0.0)
    """What to add to the logs' places, in mm, so that the ring's centre is the origin."""


class Excerpts(NamedTuple):
    """Each has four frames: at the start of the move before, and at the start, middle and end of
    its own. No log shows how far the arms lag or stall, so the move before is played too."""

    t: Floats
    """From the start of the move before."""
    poses: Floats
    angles: Floats
    """Where the arms were sent in the two moves before, and in this one."""
    move: Floats
    arm_speed: Floats

    @property
    def size(self) -> int:
        return len(self.t)

    def take(self, rows: Indices) -> "Excerpts":
        return Excerpts(*(own[rows] for own in self))

    def shifted(self, shift: Sequence[float] | Floats) -> "Excerpts":
        return self._replace(poses=self.poses + np.append(shift, 0))


def joined(parts: Sequence[Excerpts]) -> Excerpts:
    return Excerpts(*map(np.concatenate, zip(*parts, strict=True)))


def excerpts_of(recording: Recording, arm_speed: float) -> Excerpts:
    """Every move that is known, and was seen."""
    t, ends = recording.run.t, recording.ends
    own = np.arange(2, len(ends))
    times = np.column_stack([ends[own - 2], ends[own - 1], ends[own], ends[own]])
    times[:, 2] = times[:, 1:3].mean(axis=1)
    frames, move = np.maximum(np.searchsorted(t, times) - 1, 0), times[:, 1] - times[:, 0]
    angles = recording.angles[own[:, None] + np.arange(-2, 1)]
    speeds = np.full(len(own), arm_speed)
    found = Excerpts(t[frames] - times[:, :1], recording.run.poses[frames], angles, move, speeds)
    is_seen = (np.abs(times - t[frames]) <= _OLDEST_FRAME * move[:, None]).all(axis=1)
    return found.take(np.flatnonzero(is_seen & np.isfinite(angles).all(axis=(1, 2, 3))))


def errors(guesses: Sequence[Guess], robots: Sequence[int], excerpts: Excerpts) -> Floats:
    """Simulated less real poses, in mm: guesses by excerpts by coordinates."""
    found = np.empty((len(guesses), *excerpts.poses[:, 2:].shape))
    for speed in np.unique(excerpts.arm_speed):
        own = excerpts.take(rows := np.flatnonzero(excerpts.arm_speed == speed))
        played = play([_script(guess, robots, own) for guess in guesses])
        for number, (guess, frames) in enumerate(zip(guesses, played, strict=True)):
            real = own.shifted(guess.shift).poses[:, 2:]
            found[number, rows] = frames.from_the_ring.reshape(real.shape) - real
    found[..., 2] = _MM_FOR_A_RADIAN * ((found[..., 2] + np.pi) % (2 * np.pi) - np.pi)
    return found.reshape(len(guesses), excerpts.size, -1)


def _script(guess: Guess, robots: Sequence[int], excerpts: Excerpts) -> Script:
    t, poses, angles, move, speeds = excerpts.shifted(guess.shift)
    lengths = (2 + _OLDEST_FRAME) * move + _PAUSE_S
    began = np.cumsum(lengths) - 2 * move
    t, starts = t + began[:, None], began[:, None] + move[:, None] * (0, 1) + guess.delay
    arms, bodies = guess.mechanics.servo_reach * angles[:, 0], poses
    if guess.mechanics.ring == "free":  # which is lifted to the origin
        arms = np.pad(arms, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
        bodies = np.pad(poses, ((0, 0), (0, 0), (0, 1), (0, 0)))
    actions = in_order(
        lifts(t[:, 0], bodies[:, 0], arms),
        commands(t[:, :1], angles[:, 0]),
        lifts(t[:, 1], bodies[:, 1]),
        commands(np.maximum(starts[:, :1], t[:, :1]), angles[:, 1]),
        commands(starts[:, 1:], angles[:, 2]),
    )
    placing = given_or_random(poses[0, 0])
    return Script(guess.mechanics, robots, speeds[0], 0, actions, t[:, 2:].ravel(), *placing)
