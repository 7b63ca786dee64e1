"""The commands that check and run campaigns."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from smarticle_lab.cli.options import (
    AddressOption,
    CampaignArgument,
    LiveOption,
    RigOption,
    SchedulerOption,
    WorkersOption,
    page_address,
)

app = typer.Typer()


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="Where the runs and report go.")] = Path("results/demo"),
    live: LiveOption = False,
) -> None:
    """Compare an ordered and a random drive in the virtual lab."""
    from smarticle_lab.commands.demo import demo

    demo(out, page_address(live, None))


@app.command()
def check(campaign: CampaignArgument, rig: RigOption = "virtual") -> None:
    """Validate a campaign, and print its plan and duration."""
    from smarticle_lab.commands.check import check

    check(campaign, rig)


@app.command()
def run(
    campaign: CampaignArgument,
    out: Annotated[Path, typer.Option(help="The folder for the runs.")],
    rig: RigOption = "virtual",
    live: LiveOption = False,
    live_address: AddressOption = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Run a campaign. The same command again resumes it."""
    from smarticle_lab.commands.run import run

    run(campaign, rig, out, page_address(live, live_address), workers, scheduler)
    print(f"The runs are in {out}. `smarticles analyze` on that folder makes the report.")


@app.command()
def schema(kind: Annotated[Literal["campaign", "rig"], typer.Argument()]) -> None:
    """Print the JSON Schema of campaign or rig files, for editors."""
    from smarticle_lab.files.schemas import schema_text

    print(schema_text(kind))
