"""smarticles run"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.campaign.campaign import load_campaign
from smarticle_lab.cli import options
from smarticle_lab.cli.ids import parse_swaps
from smarticle_lab.errors import GaveUpError
from smarticle_lab.jobs.user_function import ScriptFunction
from smarticle_lab.live.page import live_page
from smarticle_lab.runner.launch import run_watched


def command(
    campaign: Annotated[Path, typer.Argument(help="A campaign's YAML file.")],
    out: Annotated[Path, typer.Option(help="The folder for the runs.")],
    rig: options.RigOption = "virtual",
    live: options.LiveOption = False,
    live_address: options.AddressOption = None,
    workers: options.WorkersOption = None,
    scheduler: options.SchedulerOption = None,
    control: Annotated[
        str | None,
        typer.Option(metavar="FILE.py:FUNCTION", help="A function to call during each run."),
    ] = None,
    swap: options.SwapOption = None,
) -> None:
    loaded = load_campaign(campaign).with_control(
        ScriptFunction.named(control) if control else None
    )
    loaded = loaded.with_players(parse_swaps(swap or []))
    with live_page(loaded.name, options.page_address(live, live_address)) as page:
        tally = run_watched(loaded, out, rig, workers, scheduler, *page)
    if tally.given_up:
        raise GaveUpError(f"{tally}, since a goal never formed; raise `tries` to go on")
    print(f"{tally}. They are in {out}, and `smarticles analyze` on that folder makes the report.")
