"""Batches of runs on a pool of workers, against a budget of time."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.rollouts import CycleJob, Rollout, RolloutJob, Strobed, work, work_cycles
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.jobs.pool import Pool
from smarticle_sim import Mechanics
from smarticle_sim.mechanics import LIMITS

SHUFFLE_S = 30.0
SLOWER_IN_FULL = 1.75
"""How many times as long a run takes when it is not rough."""
_VARIED = "floor_friction", "contact_friction", "servo_torque"
_VARIATION = 0.15
_SETTING_UP_S = 2.0
"""Making a run's world takes as long as simulating this much."""
_GUESSED_SPEED = 2000.0
"""Simulated seconds in a second, times robots, until it has been measured."""
_LONGEST_JOB_S = 600.0
_STARTS_FOR_EACH_MODEL = 20


class Simulator:
    """The search sees half of the ensemble, with its frictions and torque varied. The other half,
    and other seeds, are kept for judging what it finds."""

    def __init__(self, setup: Setup, seed: int, pool: Pool, spent: float, began: float) -> None:
        """`spent` is the time of earlier calls, and `began` the monotonic start of this one."""
        self.setup, self.seed, self.workers = setup, seed, pool.size
        self.rng = np.random.default_rng([seed, round(1000 * spent)])
        self.simulated_s = self.processor_s = 0.0
        self._pool, self._began = pool, began - spent
        self._searched, self._unseen = setup.members[::2], setup.members[1::2] or setup.members
        self._work_s = self._waited_s = 0.0
        self._judged = 0

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    def seconds_for(self, runs: int, duration: float) -> float:
        """About how long this many runs would take."""
        guess = _GUESSED_SPEED / len(self.setup.robots) * self.workers
        speed = (self._work_s + guess) / (self._waited_s + 1)
        return max(runs, self.workers) * (duration + _SETTING_UP_S) / speed

    def explore(
        self, candidates: Sequence[Candidate], starts: Sequence[Floats | None], duration: float
    ) -> list[list[Strobed]]:
        """Rough runs for the search: one from each start, where None is a shuffle. Every candidate
        gets the same seeds and mechanics."""
        rollouts = [Rollout(self._even_seed(), self._varied(), start) for start in starts]
        return self._made(candidates, [rollouts] * len(candidates), 0, duration, rough=True)

    def cycle(self, candidates: Sequence[Candidate], starts: Floats) -> Floats:
        """Candidates by starts: the poses after one rough cycle. They share one time of a move."""
        drives, move = [np.radians(one.drives[0]) for one in candidates], candidates[0].move
        count = min(max(len(starts) // _STARTS_FOR_EACH_MODEL, 2 * self.workers), len(starts))
        count -= count % self.workers if count > self.workers else 0
        jobs = [
            CycleJob(drives, move, part, self._even_seed(), self._varied())
            for part in np.array_split(starts, count)
        ]
        ends, processor_s = zip(*self._pool.map(work_cycles, jobs), strict=True)
        self.simulated_s += len(starts) * move * sum(map(len, drives))
        self.processor_s += sum(processor_s)
        return np.concatenate(ends, axis=1)

    def judge(
        self, candidates: Sequence[Candidate], runs: int, error_rate: float = 0.0
    ) -> list[list[Strobed]]:
        """Runs as the physics rig makes them. Their seeds are odd, and the search's are even."""
        rollouts = [[self._unseen_run(error_rate) for _ in range(runs)] for _ in candidates]
        return self._made(candidates, rollouts, SHUFFLE_S, WINDOW_S[1], rough=False)

    def judged_on(self, seed: int) -> Mechanics:
        return self._unseen[seed // 2 % len(self._unseen)]

    def _unseen_run(self, error_rate: float) -> Rollout:
        """The members take turns, and a seed says whose it is."""
        count, self._judged = len(self._unseen), self._judged + 1
        seed = 2 * (count * int(self.rng.integers(2**31 // count)) + self._judged % count) + 1
        return Rollout(seed, self.judged_on(seed), None, error_rate)

    def _even_seed(self) -> int:
        return 2 * int(self.rng.integers(2**31))

    def _varied(self) -> Mechanics:
        member = self._searched[self.rng.integers(len(self._searched))]
        values = {
            name: min(getattr(member, name) * self.rng.lognormal(0, _VARIATION), LIMITS[name][1])
            for name in _VARIED
        }
        values["servo_torque"] = max(values["servo_torque"], LIMITS["servo_torque"][0])
        return replace(member, **values)  # type: ignore[arg-type]

    def _made(
        self,
        candidates: Sequence[Candidate],
        rollouts: Sequence[Sequence[Rollout]],
        shuffle: float,
        duration: float,
        *,
        rough: bool,
    ) -> list[list[Strobed]]:
        robots, count = self.setup.robots, sum(map(len, rollouts))
        size = max(min(count // (4 * self.workers), math.floor(_LONGEST_JOB_S / duration)), 1)
        programs = [candidate.program(robots, shuffle, duration) for candidate in candidates]
        jobs = [
            (index, RolloutJob(program, robots, own[first : first + size], rough))
            for index, (program, own) in enumerate(zip(programs, rollouts, strict=True))
            for first in range(0, len(own), size)
        ]
        began = self.spent
        made: list[list[Strobed]] = [[] for _ in candidates]
        done = self._pool.map(work, [job for _, job in jobs])
        for (index, job), (runs, processor_s) in zip(jobs, done, strict=True):
            made[index] += runs
            if rough:
                self.simulated_s += len(runs) * job.program.total_time
                self.processor_s += processor_s
        if rough and count >= self.workers:
            self._work_s += count * (shuffle + duration + _SETTING_UP_S)
            self._waited_s += self.spent - began
        return made
