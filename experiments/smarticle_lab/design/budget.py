"""What `design` and `explore` share: a checkpoint, workers and a budget of time."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.simulator import Simulator
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals.goal import Setup
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Checkpoint, Record, open_checkpoint, reading
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.terminal import say, say_if_slower

BUDGETS_S = 15.0, 7 * 24 * 3600.0
_SAVING_S = 5.0
_LINES = 20


@dataclass(frozen=True)
class Resources:
    budget: float = 600.0
    seed: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if not BUDGETS_S[0] <= self.budget <= BUDGETS_S[1]:
            raise RefusalError(f"the budget is from 15 s to a week, not {self.budget:g} s")
        if self.seed is not None and not 0 <= self.seed < 2**63:
            raise RefusalError(f"a seed is from 0 to 2^63 - 1, not {self.seed}")


class TimedSearch:
    def __init__(
        self, checkpoint: Checkpoint, outputs: Outputs, simulator: Simulator, budget: float
    ) -> None:
        self.outputs, self.simulator, self.budget = outputs, simulator, budget
        self.path, self.record, self._checkpoint = checkpoint.path, checkpoint.record, checkpoint
        self._saved = self._said = simulator.spent
        # A larger budget sets a finished search going again.
        self.is_finished = bool(self.record.get("result")) and budget <= self.record["budget"]

    def progress(self, text: str, state: Callable[[], Record] | None) -> None:
        """Now and then, say how it goes and save this state."""
        if (spent := self.simulator.spent) - self._said >= min(self.budget / _LINES, 60):
            self._said = spent
            say(f"[{spent:.0f} of {self.budget:.0f} s] {text}")
        if state and spent - self._saved >= _SAVING_S:
            self.save(**state())

    def save(self, **values: Any) -> None:
        self._saved = self.simulator.spent
        self._checkpoint.save(spent=round(self._saved, 2), **values)

    def finish(self, result: Record, **values: Any) -> None:
        earlier = [*self.record.get("earlier", ()), *filter(None, [self.record.get("result")])]
        self.save(budget=self.budget, result=result, earlier=earlier, **values)

    def result(self) -> Record:
        return dict(self.record["result"], seconds=self.record["spent"])


@contextmanager
def open_design(
    path: Path,
    setup: Setup,
    identity: Record,
    resources: Resources,
    migrate: Callable[[Record, Record], Record],
    also_written: Sequence[str] = (),
) -> Iterator[Checkpoint]:
    seed = setup.seed if resources.seed is None else resources.seed
    with open_checkpoint(path, {"identity": identity}, seed, migrate) as checkpoint:
        names = "campaign.yaml", "rig.yaml", *also_written
        if checkpoint.is_new and (own := [name for name in names if path.with_name(name).exists()]):
            raise RefusalError(f"{path.parent}: it has a {own[0]} of its own; choose another --out")
        yield checkpoint


@contextmanager
def open_search(
    path: Path,
    setup: Setup,
    identity: Record,
    resources: Resources,
    migrate: Callable[[Record, Record], Record],
) -> Iterator[TimedSearch]:
    with (
        open_design(path, setup, identity, resources, migrate) as checkpoint,
        open_pool(resources.workers, resources.scheduler) as pool,
    ):
        if not pool.size:
            raise RefusalError(f"the Dask cluster at {resources.scheduler} has no workers")
        say_if_slower()
        with reading(path):
            spent = max(float(checkpoint.record.get("spent", 0)), 0)
            simulator = Simulator(setup, checkpoint.record["seed"], pool, spent, resources.began)
            search = TimedSearch(checkpoint, migrations.outputs(path), simulator, resources.budget)
        yield search
