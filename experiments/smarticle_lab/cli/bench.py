"""smarticles bench"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.cli.options import AddressOption
from smarticle_lab.workbench.workbench import run_workbench


def command(
    rig: Annotated[
        Path, typer.Option(help="The rig file, in which focus and exposure can be saved.")
    ] = Path("lab.yaml"),
    campaign: Annotated[
        Path | None, typer.Option(help="A campaign file, whose drives the page can play.")
    ] = None,
    live_address: AddressOption = None,
) -> None:
    run_workbench(rig, campaign, live_address or "")
