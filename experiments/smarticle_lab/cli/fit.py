"""smarticles fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.cli.log_options import reads_logs
from smarticle_lab.cli.options import WorkersOption
from smarticle_lab.errors import RefusalError
from smarticle_lab.fitting.fitting import run_fit, targets_of
from smarticle_lab.fitting.report import HEADINGS
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.terminal import print_table


@reads_logs()
def command(
    campaign: Annotated[
        Path,
        typer.Argument(
            help="A folder of results. Or, before other logs, a campaign file that describes them,"
            " with the same names for its conditions."
        ),
    ],
    logs: Annotated[
        list[Path] | None,
        typer.Argument(help="Further results, or the logs that the file describes."),
    ] = None,
    rig: Annotated[
        str, typer.Option(help="The rig file that made the logs, if they do not record their ring.")
    ] = "physics",
    rounds: Annotated[
        int,
        typer.Option(
            min=1, max=1000, help="The number of rounds of the search, each with 16 guesses."
        ),
    ] = 30,
    runs: Annotated[
        int,
        typer.Option(
            min=1, max=100, help="The number of simulated runs for each guess and condition."
        ),
    ] = 10,
    workers: WorkersOption = None,
    out: Annotated[
        Path | None,
        typer.Option(
            help="The folder for the ensemble and the report. By default a new one in results/."
        ),
    ] = None,
    hold_out: Annotated[
        bool, typer.Option(help="Leave every other run out of the fit, to test it on.")
    ] = True,
    **log_options: Any,
) -> None:
    if campaign.is_dir() or campaign.suffix.lower() == ".zip":
        described, logs = None, [campaign, *(logs or ())]
    elif not logs:
        raise RefusalError(f"{campaign}: name a folder of results, or a campaign file and its logs")
    else:
        described = load_campaign(campaign)
    targets = targets_of(described, logs, rig, log_options, 1 + hold_out)
    with open_pool(workers) as pool:
        members, rows, ensemble, page = run_fit(targets, out, rounds, runs, hold_out, pool)
    print_table(HEADINGS, [row.cells() for row in rows])
    print(f"\nOpen {page.resolve()}")
    print(f"Its {len(members)} sets of mechanics are in {ensemble}")
    print("Name that file as `ensemble`, or give a campaign or rig file the best single set:")
    print("physics:", *(f"  {k}: {value:g}" for k, value in members[0].physics.items()), sep="\n")
