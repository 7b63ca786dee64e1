"""smarticles reproduce"""

from pathlib import Path
from typing import Annotated, Literal

import typer

from smarticle_lab.cli.options import SchedulerOption, WorkersOption
from smarticle_lab.paper.reproduction import reproduce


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
    judged, page = reproduce(out, size, published, workers, scheduler)
    for claim, verdict in judged:
        print(f"{verdict.outcome:<23}{claim.figure:<4} {claim.says}: {verdict.measured}")
    print(f"Page: {page.resolve()}")
