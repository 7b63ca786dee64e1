"""smarticles explore"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.cli import STARTED, options
from smarticle_lab.design.budget import Resources
from smarticle_lab.design.gallery import run_exploration
from smarticle_lab.goals.goal import Setup, load_setup
from smarticle_lab.goals.shares import share_text
from smarticle_lab.terminal import print_json, print_table


def command(
    setup: Annotated[
        Path | None,
        typer.Argument(help="A goal file, for its robots and physics. It needs no target."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the gallery.")] = Path("results/dances"),
    budget: options.BudgetOption = "10min",
    seed: options.SeedOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    as_json: options.JsonOption = False,
) -> None:
    resources = Resources(options.seconds(budget), seed, workers, scheduler, STARTED)
    figures = run_exploration(load_setup(setup) if setup else Setup(), out, resources)
    if as_json:
        print_json(figures)
        return
    rows = [
        [one["name"], share_text(one), f"{one['runs_that_form']:.0%}"] for one in figures["dances"]
    ]
    print_table(["dance", "simulated share (95 %)", "runs in which it formed"], rows)
    print(f"Open {(out / figures.get('gallery', 'gallery.html')).resolve()}")
