"""smarticles design, and smarticles check for a goal"""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from smarticle_analysis.arrays import Floats
from smarticle_lab.cli import STARTED
from smarticle_lab.cli.options import (
    BudgetOption,
    JsonOption,
    SchedulerOption,
    SeedOption,
    WorkersOption,
    seconds,
)
from smarticle_lab.design.checkpoint import Resources
from smarticle_lab.design.designing import designed
from smarticle_lab.design.report import verdict
from smarticle_lab.design.search import Strategy
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import read_document
from smarticle_lab.goals.feasibility import ImpossibleError, examples
from smarticle_lab.goals.goal import load_goal
from smarticle_lab.goals.picture import save_examples
from smarticle_lab.terminal import print_table

_MOST_DRAWN = 3


def check_goal(path: Path, out: Path | None) -> None:
    out = out or Path(f"{path.stem}-target.png")
    if out.suffix.lower() != ".png":
        raise RefusalError(f"{out}: the picture's name must end in .png")
    goal = load_goal(path)
    with _blaming_the_target(path):
        found: Floats = examples(goal)
    out.parent.mkdir(parents=True, exist_ok=True)
    save_examples(out, found[:_MOST_DRAWN], goal.members[0], goal.robots)
    print(f"Goal {goal.name}, for robots {', '.join(map(str, goal.robots))}: {goal.aim}")
    print(f"The robots can take it. {out.resolve()} shows how.")


def command(
    goal: Annotated[Path, typer.Argument(help="A goal's YAML file.")],
    out: Annotated[Path, typer.Option(help="The folder for the campaign and the report.")],
    budget: BudgetOption = "10min",
    seed: SeedOption = None,
    begin_from: Annotated[
        Path | None,
        typer.Option(
            "--from", help="The folder of an earlier design, whose best drives are tried first."
        ),
    ] = None,
    drives: Annotated[
        int, typer.Option(min=1, max=8, help="The most drives that the design may switch between.")
    ] = 8,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    resources = Resources(budget=seconds(budget), seed=seed, workers=workers, scheduler=scheduler)
    with _blaming_the_target(goal), resumable(out):
        strategy = Strategy(most_drives=drives)
        figures = designed(load_goal(goal), out, resources, begin_from, strategy, STARTED).summary()
    if as_json:
        print(json.dumps(figures, indent=1, allow_nan=False))
        return
    rows = [
        ["designed", with_interval(figures["share"], figures["share_ci"])],
        [
            f"the best of the paper's ({figures['baseline']})",
            with_interval(figures["baseline_share"], figures["baseline_share_ci"]),
        ],
        [
            "the average random drive",
            with_interval(figures["random_share"], figures["random_share_ci"]),
        ],
    ]
    rows += [
        [
            f"designed, with random moves at {one['rate']:g}",
            with_interval(one["share"], one["share_ci"]),
        ]
        for one in figures["with_random_moves"]
    ]
    print_table(["drive", "simulated share (95 %)"], rows)
    if figures["time_to_form"] is not None:
        formed, time = figures["runs_that_form"], figures["time_to_form"]
        print(f"The dance formed in {formed:.0%} of the runs, in a median of {time:.0f} s.")
    print(verdict(figures))
    print(f"Open {(out / 'report.html').resolve()}")
    print(f"The drive is in {out / 'campaign.yaml'}, for `smarticles run`.")


def with_interval(mean: float, interval: list[float]) -> str:
    return "{:.2f} ({:.2f} to {:.2f})".format(mean, *interval)


@contextmanager
def _blaming_the_target(path: Path) -> Iterator[None]:
    try:
        yield
    except ImpossibleError as error:
        raise read_document(path).refuse(("target",), str(error)) from None


@contextmanager
def resumable(out: Path) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        raise RefusalError(
            f"stopped; the search is in {out}, and the same command resumes"
        ) from None
