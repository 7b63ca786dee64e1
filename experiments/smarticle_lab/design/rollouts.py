"""The work that a search sends out. Each worker imports this, so keep it light."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smarticle_host import Program
from smarticle_sim import Mechanics
from smarticle_sim.strobed import after_a_cycle, strobe_poses


class Rollout(NamedTuple):
    seed: int
    mechanics: Mechanics
    start: NDArray[np.float64] | None = None
    error_rate: float = 0.0


class RolloutJob(NamedTuple):
    program: Program
    robots: Sequence[int]
    rollouts: Sequence[Rollout]
    rough: bool


class Strobed(NamedTuple):
    elapsed: NDArray[np.float64]
    poses: NDArray[np.float64]
    seed: int = 0


def work(job: RolloutJob) -> tuple[list[Strobed], float]:
    """Make the job's runs. Returns them, and the processor seconds that they took."""
    began = time.thread_time()
    runs = [
        Strobed(*strobe_poses(job.program, job.robots, *rollout, rough=job.rough), rollout.seed)
        for rollout in job.rollouts
    ]
    return runs, time.thread_time() - began


class CycleJob(NamedTuple):
    """One cycle of each drive, from each start."""

    drives: Sequence[NDArray[np.float64]]
    move: float
    starts: NDArray[np.float64]
    seed: int
    mechanics: Mechanics


def work_cycles(job: CycleJob) -> tuple[NDArray[np.float64], float]:
    """Play the job's cycles. Returns the final poses, and the processor seconds that they took."""
    began = time.thread_time()
    return after_a_cycle(*job), time.thread_time() - began
