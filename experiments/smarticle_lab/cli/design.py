"""smarticles design"""

from pathlib import Path
from typing import Annotated, Any

import typer

from smarticle_lab.cli import STARTED, options
from smarticle_lab.design import medley
from smarticle_lab.design.budget import Resources
from smarticle_lab.design.designing import run_design
from smarticle_lab.design.evaluation import AVERAGE_RANDOM, DESIGNED, disturbed
from smarticle_lab.design.report import label, verdict
from smarticle_lab.design.search import Strategy
from smarticle_lab.goals.feasibility import blaming_the_target
from smarticle_lab.goals.goal import goal_for
from smarticle_lab.goals.shares import share_text
from smarticle_lab.runner.rig_choice import named_rig
from smarticle_lab.terminal import print_json, print_table


def command(
    goal: Annotated[Path, typer.Argument(help="A goal's YAML file.")],
    out: Annotated[Path, typer.Option(help="The folder for the campaign and the report.")],
    rig: Annotated[
        str | None, typer.Option(help="A rig file, for its ring and its robots. Nothing is played.")
    ] = None,
    budget: options.BudgetOption = "10min",
    seed: options.SeedOption = None,
    begin_from: Annotated[
        Path | None,
        typer.Option(
            "--from", help="The folder of an earlier design, whose best drives are tried first."
        ),
    ] = None,
    drives: Annotated[
        int, typer.Option(min=1, max=8, help="The most drives that the design may switch between.")
    ] = 8,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    as_json: options.JsonOption = False,
) -> None:
    resources = Resources(options.seconds(budget), seed, workers, scheduler, STARTED)
    strategy = Strategy(most_drives=drives)
    with blaming_the_target(goal):
        loaded = goal_for(goal, named_rig(rig) if rig else None)
        figures = run_design(loaded, out, resources, begin_from, strategy).summary()
    if as_json:
        print_json(figures)
        return
    if "dances" in figures:
        print_table(medley.HEADINGS, medley.rows(figures))
        print(medley.verdict(figures))
    else:
        _print_one(figures)
    print(f"Open {(out / figures.get('report', 'report.html')).resolve()}")
    campaign = out / figures.get("campaign", "campaign.yaml")
    print(f"The drive is in {campaign}, for `smarticles run`.")


def _print_one(figures: dict[str, Any]) -> None:
    baseline = f"the best of the paper's ({figures['baseline']})"
    names = {"share": label(figures), "baseline_share": baseline, "random_share": AVERAGE_RANDOM}
    rows = [[name, share_text(figures, key)] for key, name in names.items()]
    rows += [
        [disturbed(one["rate"]).replace(DESIGNED, label(figures)), share_text(one)]
        for one in figures["with_random_moves"]
    ]
    print_table(["drive", "simulated share (95 %)"], rows)
    if figures["time_to_form"] is not None:
        formed, time = figures["runs_that_form"], figures["time_to_form"]
        print(f"The dance formed in {formed:.0%} of the runs, in a median of {time:.0f} s.")
    if figures.get("step") is not None:
        print(f"Successive strobes on target are {figures['step']:.2f} apart in the observables.")
    print(verdict(figures))
