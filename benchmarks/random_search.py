"""The baseline of design.py: draw drives at random, give the best more runs, and race them.

Its budget is counted in processor time, so it loses nothing to idle cores or to other programs.
With one seed, every goal draws the same drives. Their runs are made once, and charged to each goal.
"""

import hashlib
import pickle
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from smarticle_lab import Goal
from smarticle_lab.design.candidate import papers_drives
from smarticle_lab.design.designing import deadline
from smarticle_lab.design.evaluation import MOST_RUNS
from smarticle_lab.design.scores import shares
from smarticle_lab.design.search import Search, State, Strategy
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.goals.feasibility import examples
from smarticle_lab.goals.shares import share_of
from smarticle_lab.jobs.pool import Pool, open_pool

_DONE: dict[bytes, Any] = {}


class ChargingPool(Pool):
    """Adds up the processor time of its jobs, including those whose results it already had."""

    def __init__(self, pool: Pool) -> None:
        super().__init__(pool.size)
        self._pool, self.processor_s = pool, 0.0

    def map(self, work: Callable[[Any], Any], jobs: Iterable[Any]) -> Iterator[Any]:
        keyed = [(hashlib.sha256(pickle.dumps(job)).digest(), job) for job in jobs]
        new = {key: job for key, job in keyed if key not in _DONE}
        _DONE.update(zip(new, self._pool.map(work, new.values()), strict=True))
        results = [_DONE[key] for key, _ in keyed]
        self.processor_s += sum(processor_s for _, processor_s in results)
        return iter(results)


class ChargedSimulator(Simulator):
    def __init__(self, goal: Goal, seed: int, pool: Pool) -> None:
        self._charged = ChargingPool(pool)
        super().__init__(goal, seed, self._charged, 0, 0)

    @property
    def spent(self) -> float:
        return self._charged.processor_s / self.workers


def random_search(goal: Goal, seed: int, budget: float) -> dict[str, Any]:
    """It ends when `design` would, and its drive is judged on as many new runs."""
    began, state, strategy = time.monotonic(), State(), Strategy(improve=False)
    first = list(papers_drives(goal).values())
    with open_pool(1) as pool:
        simulator = ChargedSimulator(goal, seed, pool)
        search = Search(simulator, goal.aim, examples(goal), state, strategy, lambda *_: None)
        best = search.run(lambda: deadline(simulator, budget), first)[0]
        share = share_of(shares(goal.aim, simulator.judge([best], MOST_RUNS)[0]))
    return {
        "share": share.mean,
        "share_ci": [share.low, share.high],
        "drive": best.stored(),
        "drives_tried": state.drives_tried,
        "simulated_s": simulator.simulated_s,
        "charged_s": simulator.spent,
        "wall_s": time.monotonic() - began,
    }
