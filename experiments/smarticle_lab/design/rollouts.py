"""The work that a search sends out. Each worker imports this, so keep it light."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from smarticle_host import Program
from smarticle_lab.goals.motion import earlier, rattling_between
from smarticle_lab.goals.targets import Target
from smarticle_sim import Mechanics
from smarticle_sim.engines import play
from smarticle_sim.recording import tracking_noise
from smarticle_sim.script import Floats, Script
from smarticle_sim.strobed import chained, cycles, strobed

_FRAME_S, _JUST_AFTER_S = 0.05, 1e-4


class Rollout(NamedTuple):
    """The arguments of `strobed`, and whether to measure rattling."""

    program: Program
    robots: Sequence[int]
    seed: int
    mechanics: Mechanics
    start: Floats | None = None
    error_rate: float = 0.0
    with_rattling: bool = False


class Cycles(NamedTuple):
    """The arguments of `cycles` or `chained`, and whether to measure rattling."""

    drives: Sequence[Floats]
    like: Program
    robots: Sequence[int]
    seed: int
    mechanics: Mechanics
    starts: Floats
    with_rattling: bool = False


class Strobed(NamedTuple):
    elapsed: Floats
    """Since the shuffle."""
    poses: Floats
    """From the ring's centre."""
    seed: int = 0
    between: Floats | None = None
    """The ring's travel and the rattling, from each strobe before."""

    def excess(self, target: Target) -> Floats:
        found = target.excess_after(earlier(self.poses), self.poses, self.between)
        return np.nan_to_num(found, nan=1.0)


class Ends(NamedTuple):
    """Drives by starts, after one cycle."""

    poses: Floats
    between: Floats


def work(rollouts: Sequence[Rollout]) -> tuple[list[Strobed], float]:
    """Make these runs. Returns them, and the processor seconds that they took."""
    began, scripts = time.thread_time(), [strobed(*one[:-1]) for one in rollouts]
    played, runs = _played(scripts, rollouts[0].with_rattling, is_lifted=False), []
    for one, script, (poses, between) in zip(rollouts, scripts, played, strict=True):
        runs.append(Strobed(script.t - one.program.shuffle_time, poses, one.seed, between))
    return runs, time.thread_time() - began


def work_cycles(parts: Sequence[Cycles]) -> tuple[list[Ends], float]:
    """The same for single cycles."""
    began, ends = time.thread_time(), []
    played = _played([cycles(*one[:-1]) for one in parts], parts[0].with_rattling, is_lifted=True)
    for one, own in zip(parts, played, strict=True):
        ends.append(Ends(*(v.reshape(len(one.drives), len(one.starts), *v.shape[1:]) for v in own)))
    return ends, time.thread_time() - began


def work_chains(parts: Sequence[Cycles]) -> tuple[list[Strobed], float]:
    """The same for cycles in turn."""
    began, scripts = time.thread_time(), [chained(*one[:-1]) for one in parts]
    played = zip(scripts, _played(scripts, parts[0].with_rattling, is_lifted=False), strict=True)
    runs = [Strobed(script.t, poses, script.seed, between) for script, (poses, between) in played]
    return runs, time.thread_time() - began


def _played(scripts: Sequence[Script], with_rattling: bool, is_lifted: bool) -> Iterator[Ends]:
    """At each of a script's own frames. If the robots are lifted, so is the ring."""
    filmed = [*map(_filmed, scripts)] if with_rattling else scripts
    for script, frames in zip(scripts, play(filmed), strict=True):
        t, poses, ring, _ = frames
        own, between = np.searchsorted(t, script.t), np.full((len(script.t), 2), np.nan)
        if with_rattling:
            seen = poses + tracking_noise(poses.shape, np.random.default_rng(script.seed))
            first = np.append(0, own[:-1] + 1)
            between[:, 1] = rattling_between(t, seen, first, np.diff(script.t, prepend=0))
        if ring is not None:
            centres = ring[own, :2]
            between[:, 0] = np.linalg.norm(
                centres if is_lifted else centres - earlier(centres), axis=1
            )
        yield Ends(frames.from_the_ring[own], between)


def _filmed(script: Script) -> Script:
    """With a camera's frames from just after each of its own, when any lift has been made."""
    begins = np.append(0, script.t[:-1])[:, None] + _JUST_AFTER_S
    grid = begins + np.arange(0, np.diff(script.t, prepend=0).max(), _FRAME_S)
    return replace(script, t=np.union1d(script.t, grid[grid < script.t[:, None] - _JUST_AFTER_S]))
