"""Options that several commands take."""

from typing import Annotated

import typer

from smarticle_lab.files.units import parse_seconds

RigOption = Annotated[str, typer.Option(help="What to run on: virtual, physics, or a rig file.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(
        min=1, max=512, help="The number of processes to simulate on. By default one for each core."
    ),
]
SchedulerOption = Annotated[
    str | None, typer.Option(help="The address of a Dask cluster to simulate on.")
]
LiveOption = Annotated[bool, typer.Option("--live", help="Show the robots live on a web page.")]
AddressOption = Annotated[
    str | None,
    typer.Option(help="HOST:PORT for the live page. By default only this computer can open it."),
]
SwapOption = Annotated[
    list[str] | None,
    typer.Option(metavar="PART=ID", help="3=7 has robot 7 play the part of robot 3."),
]
BudgetOption = Annotated[str, typer.Option(help="How long to search, such as 90s or 1h.")]
SeedOption = Annotated[
    int | None, typer.Option(min=0, help="The random seed, in place of the goal file's.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")]


def page_address(live: bool, address: str | None) -> str | None:
    """None for no page, and empty for the usual address."""
    return address or ("" if live else None)


def seconds(text: str, option: str = "--budget") -> float:
    try:
        return parse_seconds(text)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint=option) from None
