"""smarticles reproduce"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, count
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import numpy as np
import typer

from smarticle_analysis import load
from smarticle_analysis.threads import in_threads
from smarticle_lab import Campaign, load_campaign, run_campaign
from smarticle_lab.cli.analyze import print_notes
from smarticle_lab.cli.options import (
    SchedulerOption,
    WorkersOption,
)
from smarticle_lab.paper import model_systems
from smarticle_lab.paper.claims import models, robots
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.page import FIGURES, draw, paper_order, write_page
from smarticle_lab.runner.storage.store import has_other_conditions
from smarticle_lab.terminal import steps
from smarticle_lab.workers import local_pool

CAMPAIGN = Path(__file__).parents[1] / "paper" / "campaign.yaml"
RUNS_TIMES = {"quick": 1, "full": 5}
MODELS = {"quick": model_systems.Size(replicates=5), "full": model_systems.Size(replicates=12)}

Job = TypeVar("Job")
Done = TypeVar("Done")


def command(
    out: Annotated[
        Path, typer.Option(help="The folder for the runs, the figures and the page.")
    ] = Path("results/paper"),
    size: Annotated[
        Literal["quick", "full"],
        typer.Option(
            help="The full size makes five times as many runs, and reuses those of the quick size."
        ),
    ] = "quick",
    published: Annotated[
        Path | None, typer.Option(help="The authors' logs, with one subfolder for each drive.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    logs = load(published) if published else []
    print_notes(logs)
    campaign = load_campaign(CAMPAIGN).repeated(RUNS_TIMES[size])
    runs = runs_folder(out, campaign)
    run_campaign(campaign, runs, "physics", workers=workers, scheduler=scheduler)
    folders = [runs / condition.name for condition in campaign.conditions]
    conditions = _each("Loading the runs", lambda folder: load(folder)[0], folders, workers)

    # Much of this work holds the interpreter's lock, so it takes processes.
    with local_pool(workers) as pool:
        solve = partial(model_systems.solve, MODELS[size])
        rngs = np.random.default_rng(campaign.seed).spawn(MODELS[size].replicates)
        solved = _each(
            "Solving the model systems", lambda rng: pool.submit(solve, rng).result(), rngs, workers
        )
    steady_states = sum(condition.starts_at_random for condition in campaign.conditions)
    with steps("Analysing the conditions", steady_states) as step:
        evidence = Evidence(conditions, logs, solved, workers, lambda _: step())
    claims = sorted([*models.CLAIMS, *robots.CLAIMS], key=lambda claim: paper_order(claim.figure))
    verdicts = _each("Testing the claims", lambda claim: claim.verdict(evidence), claims, workers)
    # Matplotlib is not safe in several threads.
    drawings = _each("Drawing the figures", lambda f: draw(f, evidence, out), FIGURES, workers=1)

    page = write_page(drawings, list(zip(claims, verdicts, strict=True)), out, size)
    for claim, verdict in zip(claims, verdicts, strict=True):
        print(f"{verdict.outcome:<23}{claim.figure:<4} {claim.says}: {verdict.measured}")
    print(f"Page: {page.resolve()}")


def runs_folder(out: Path, campaign: Campaign) -> Path:
    """An earlier release made other runs, which stay as they are."""
    folders = chain([out / "runs"], (out / f"runs-{number}" for number in count(2)))
    return next(folder for folder in folders if not has_other_conditions(folder, campaign))


def _each(
    title: str, work: Callable[[Job], Done], jobs: Sequence[Job], workers: int | None
) -> list[Done]:
    with steps(title, len(jobs)) as step:

        def counted(job: Job) -> Done:
            done = work(job)
            step()
            return done

        return in_threads(counted, jobs, workers)
