"""Batches of runs on a pool of workers, against a budget of time."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import cycle, islice
from typing import TypeVar

import numpy as np

from smarticle_analysis.arrays import Floats, Indices
from smarticle_host import Drive, Program
from smarticle_lab.design.candidate import Candidate, Medley
from smarticle_lab.design.rollouts import (
    Cycles,
    Ends,
    Rollout,
    Strobed,
    work,
    work_chains,
    work_cycles,
)
from smarticle_lab.goals.goal import Setup
from smarticle_lab.goals.shares import WINDOW_S
from smarticle_lab.jobs.pool import Pool
from smarticle_sim import Mechanics
from smarticle_sim.batch import LANES
from smarticle_sim.engines import play_in
from smarticle_sim.mechanics import LIMITS, Engine
from smarticle_sim.native import has_core
from smarticle_sim.strobed import strobed

SHUFFLE_S = 30.0
_VARIED = "floor_friction", "contact_friction", "servo_torque"
_VARIATION, _VARIATIONS = 0.15, 512
_SETTING_UP_S = 5.0
"""Making a run's script takes as long as playing this much."""
_GUESSED_GAIN = 15.0
"""How many times as fast as pymunk the batch engine is, until it has been measured."""
_TIMED_S = 40.0
_LONGEST_JOB_S = 20_000.0
_STIRRING = Program(
    [Drive.from_degrees([(90, 90)])], shuffle=8, duration=24, random_move_rate=1, return_every=6
)

Item = TypeVar("Item")
Done = TypeVar("Done")


class Simulator:
    """The search sees half of the ensemble, with its frictions and torque varied. The other half,
    and other seeds, are kept for judging what it finds."""

    def __init__(
        self,
        setup: Setup,
        seed: int,
        pool: Pool,
        spent: float,
        began: float,
        is_varied: bool = True,
    ) -> None:
        """`spent` is the time of earlier calls, and `began` the monotonic start of this one. An
        ensemble that is already as wide as its doubt need not be varied."""
        self._variation = _VARIATION * is_varied
        self.setup, self.seed, self.workers = setup, seed, pool.size
        self.lanes = LANES if has_core() else 1
        self.rng = np.random.default_rng([seed, round(1000 * spent)])
        self.simulated_s = self.processor_s = 0.0
        self._pool, self._began = pool, began - spent
        self._searched, self._unseen = setup.members[::2], setup.members[1::2] or setup.members
        self._work_s = self._waited_s = 0.0
        self._judged = 0
        self._starts: Floats | None = None

    def going_on_from(self, setup: Setup, starts: Floats | None) -> "Simulator":
        """Another, whose clock begins now, and whose runs begin here in place of a shuffle."""
        other = Simulator(setup, self._even_seed(), self._pool, 0, time.monotonic())
        other._starts = starts
        return other

    @property
    def spent(self) -> float:
        return time.monotonic() - self._began

    @property
    def width(self) -> int:
        """How many runs are played at once. Fewer take as long."""
        return self.lanes * self.workers

    def whole(self, count: float) -> int:
        """About this number of runs or starts, but one that fills the engine's lanes."""
        unit = min(self.width, 2 ** max(round(math.log2(count)), 0))
        return unit * max(round(count / unit), 1)

    def seconds_for(self, runs: int, duration: float, engine: Engine = "batch") -> float:
        """About how long this many runs would take."""
        speed = self._pymunks_speed * self.workers
        if engine == "pymunk":
            return max(runs, self.workers) * duration / speed
        speed = (self._work_s + speed * min(self.lanes, _GUESSED_GAIN)) / (self._waited_s + 1)
        return max(runs, self.width) * (duration + _SETTING_UP_S) / speed

    def explore(
        self, candidates: Sequence[Candidate], starts: Sequence[Floats | None], duration: float
    ) -> list[list[Strobed]]:
        """Runs for the search: one from each start, where None is a shuffle. Every candidate gets
        the same seeds and mechanics."""
        robots = self.setup.robots
        shared = [
            (self._even_seed(), self.varied(), self.shuffled() if start is None else start)
            for start in starts
        ]
        programs = (candidate.program(robots, 0, duration) for candidate in candidates)
        rattles = self.setup.bounds_rattling
        rollouts = [
            Rollout(program, robots, *own, 0, rattles) for program in programs for own in shared
        ]
        began, runs = self.spent, self._made(rollouts)
        if len(rollouts) >= self.width:
            self._work_s += len(rollouts) * (duration + _SETTING_UP_S)
            self._waited_s += self.spent - began
        return _grouped(runs, len(starts))

    def chain(
        self,
        cycles: Sequence[Candidate],
        orders: Sequence[Indices],
        starts: Sequence[Floats],
        mechanics: Sequence[Mechanics],
    ) -> list[Strobed]:
        """A run from each start, which plays the cycles that its order lists. Its first strobe is
        the start."""
        drives, like = [one.radians for one in cycles], replace(_STIRRING, move=cycles[0].move)
        robots, rattles = self.setup.robots, self.setup.bounds_rattling
        parts = [
            Cycles([drives[n] for n in order], like, robots, self._even_seed(), own, start, rattles)
            for order, start, own in zip(orders, starts, mechanics, strict=True)
        ]
        runs = self._shared_out(work_chains, parts, math.ceil(len(parts) / self.workers))
        self.simulated_s += sum(float(run.elapsed[-1]) for run in runs)
        return runs

    def cycle(self, candidates: Sequence[Candidate], starts: Floats) -> Ends:
        """One cycle of each candidate from each start. They share one time of a move. It is
        quickest if a high power of two divides the number of starts."""
        drives, move = [one.radians for one in candidates], candidates[0].move
        like, robots = replace(_STIRRING, move=move), self.setup.robots
        columns = max(
            math.gcd(len(starts), self.width), min(len(starts), self.width // len(drives))
        )
        rows = min(self.width // columns, len(drives))
        shared = [
            (self._even_seed(), self.varied(), own) for own in np.array_split(starts, columns)
        ]
        rattles = self.setup.bounds_rattling
        parts = [
            Cycles(drives[n::rows], like, robots, *own, rattles)
            for n in range(rows)
            for own in shared
        ]
        ends = Ends(np.empty((len(drives), *starts.shape)), np.empty((len(drives), len(starts), 2)))
        done = self._shared_out(work_cycles, parts, math.ceil(len(parts) / self.workers))
        for row, own in enumerate(_grouped(done, columns)):
            for whole, pieces in zip(ends, zip(*own, strict=True), strict=True):
                whole[row::rows] = np.concatenate(pieces, axis=1)
        self.simulated_s += len(starts) * move * sum(map(len, drives))
        return ends

    def judge(
        self,
        candidates: Sequence[Candidate | Medley],
        runs: int,
        engine: Engine = "batch",
        error_rate: float = 0.0,
    ) -> list[list[Strobed]]:
        """Runs as the physics rig makes them. Their seeds are odd, and the search's are even."""
        robots, rattles, rollouts = self.setup.robots, self.setup.bounds_rattling, []
        for candidate in candidates:
            program = candidate.program(robots, SHUFFLE_S, WINDOW_S[1])
            for seed in (self._odd_seed() for _ in range(runs)):
                mechanics = self.judged_on(seed, engine)
                rollouts.append(
                    Rollout(program, robots, seed, mechanics, None, error_rate, rattles)
                )
        counted = self.simulated_s, self.processor_s
        made = self._made(rollouts)
        self.simulated_s, self.processor_s = counted
        return _grouped(made, runs)

    def judged_on(self, seed: int, engine: Engine) -> Mechanics:
        return replace(self._unseen[seed // 2 % len(self._unseen)], engine=engine)

    @cached_property
    def _pymunks_speed(self) -> float:
        """Simulated seconds in a second, on one core."""
        robots, mechanics = self.setup.robots, self.judged_on(1, "pymunk")
        duration = _TIMED_S * 3 / len(robots)
        script = strobed(replace(_STIRRING, shuffle=0, duration=duration), robots, 1, mechanics)
        world, began = script.world(), time.perf_counter()
        play_in(world, script)
        return duration / (time.perf_counter() - began)

    @cached_property
    def _stirred(self) -> Floats:
        """Where shuffles leave the robots. To place and shuffle them anew would take longer than
        many a run of the search does."""
        count, robots = max(2 * self.width, 12), self.setup.robots
        rollouts = [
            Rollout(_STIRRING, robots, self._even_seed(), self.varied()) for _ in range(count)
        ]
        return np.concatenate([run.poses for run in self._made(rollouts)])

    def shuffled(self) -> Floats:
        if self._starts is not None:
            return np.asarray(self.rng.choice(self._starts))
        return self.rng.permutation(self._stirred[self.rng.integers(len(self._stirred))])

    def _odd_seed(self) -> int:
        """The members take turns, and a seed says whose it is."""
        count, self._judged = len(self._unseen), self._judged + 1
        return 2 * (count * int(self.rng.integers(2**31 // count)) + self._judged % count) + 1

    def _even_seed(self) -> int:
        return 2 * int(self.rng.integers(2**31))

    def varied(self) -> Mechanics:
        return self._variations[self.rng.integers(len(self._variations))]

    @cached_property
    def _variations(self) -> list[Mechanics]:
        """Few enough that a worker remembers each one's constants."""
        found = []
        for member in islice(cycle(self._searched), _VARIATIONS):
            values = {
                k: getattr(member, k) * self.rng.lognormal(0, self._variation) for k in _VARIED
            }
            values = {k: float(np.clip(value, *LIMITS[k][:2])) for k, value in values.items()}
            found.append(member.having(values | {"engine": "batch"}))
        return found

    def _made(self, rollouts: Sequence[Rollout]) -> list[Strobed]:
        if not rollouts:
            return []
        duration, size = rollouts[0].program.total_time, math.ceil(len(rollouts) / self.workers)
        lanes = self.lanes if rollouts[0].mechanics.engine == "batch" else 1
        most = lanes * max(int(_LONGEST_JOB_S / LANES / duration), 1)
        self.simulated_s += len(rollouts) * duration
        return self._shared_out(work, rollouts, math.ceil(size / math.ceil(size / most)))

    def _shared_out(
        self,
        worker: Callable[[Sequence[Item]], tuple[list[Done], float]],
        items: Sequence[Item],
        size: int,
    ) -> list[Done]:
        made = []
        for done, processor_s in self._pool.map(worker, _grouped(items, size)):
            made += done
            self.processor_s += processor_s
        return made


def _grouped(items: Sequence[Item], size: int) -> list[list[Item]]:
    return [list(items[first : first + size]) for first in range(0, len(items), size)]
