"""smarticles setup"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.setup.devices import set_up_rig
from smarticle_lab.setup.questions import ask_in_the_terminal


def command(
    rig: Annotated[
        Path, typer.Option(help="The rig file to write, or to bring up to date.")
    ] = Path("lab.yaml"),
    port: Annotated[
        str | None, typer.Option(help="The base radio's port. By default it is found.")
    ] = None,
    camera: Annotated[
        str | None,
        typer.Option(help="A camera's number, device or URL. By default the one that sees tags."),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Ask nothing, and say what could not be verified.")
    ] = False,
) -> None:
    set_up_rig(rig, port, camera, None if yes else ask_in_the_terminal)
