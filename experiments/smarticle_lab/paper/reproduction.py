"""From the paper's campaign to its page."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

from smarticle_analysis import Verdict, load
from smarticle_analysis.threads import in_threads
from smarticle_lab import load_campaign, run_campaign
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.pool import Done, Item, open_pool
from smarticle_lab.paper import model_systems
from smarticle_lab.paper.claims import models, robots
from smarticle_lab.paper.claims.claim import Claim
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.page import FIGURES, draw, paper_order, write_page
from smarticle_lab.terminal import say, say_readings

CAMPAIGN = Path(__file__).with_name("campaign.yaml")
RUNS_TIMES = {"quick": 1, "full": 5}
MODELS = {"quick": model_systems.Size(replicates=5), "full": model_systems.Size(replicates=12)}


def reproduce(
    out: Path, size: str, published: Path | None, workers: int | None, scheduler: str | None
) -> tuple[list[tuple[Claim, Verdict]], Path]:
    logs = load(published) if published else []
    say_readings(logs, notes=True)
    campaign = load_campaign(CAMPAIGN).repeated(RUNS_TIMES[size])
    runs = migrations.runs_folder(out / "runs", [c.name for c in campaign.conditions])
    run_campaign(campaign, runs, "physics", workers=workers, scheduler=scheduler)
    folders = [runs / condition.name for condition in campaign.conditions]
    conditions = _each("Loading the runs", lambda folder: load(folder)[0], folders, workers)

    # Much of this work holds the interpreter's lock, so it takes processes.
    rngs = np.random.default_rng(campaign.seed).spawn(MODELS[size].replicates)
    with open_pool(workers) as pool, _steps("Solving the model systems", len(rngs)) as step:
        solved = [*map(step, pool.map(partial(model_systems.solve, MODELS[size]), rngs))]
    steady_states = sum(condition.starts_at_random for condition in campaign.conditions)
    with _steps("Analysing the conditions", steady_states) as step:
        evidence = Evidence(conditions, logs, solved, workers, step)
    claims = sorted([*models.CLAIMS, *robots.CLAIMS], key=lambda claim: paper_order(claim.figure))
    verdicts = _each("Testing the claims", lambda claim: claim.verdict(evidence), claims, workers)
    outputs = migrations.outputs(out / "claims.json")
    # Matplotlib is not safe in several threads.
    drawings = _each("Drawing the figures", lambda f: draw(f, evidence, outputs), FIGURES, 1)
    judged = list(zip(claims, verdicts, strict=True))
    return judged, write_page(drawings, judged, outputs, size)


def _each(
    title: str, work: Callable[[Item], Done], jobs: Sequence[Item], workers: int | None
) -> list[Done]:
    with _steps(title, len(jobs)) as step:
        return in_threads(lambda job: step(work(job)), jobs, workers)


@contextmanager
def _steps(title: str, count: int) -> Iterator[Callable[[Any], Any]]:
    """A line on standard error, with a bar if that is a terminal. Pass each result through it."""
    say(title)
    console = Console(stderr=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = bar.add_task(title, total=count)

    def step(done: Done) -> Done:
        bar.advance(task)
        return done

    with bar if console.is_terminal else nullcontext():
        yield step
