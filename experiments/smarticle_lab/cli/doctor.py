"""smarticles doctor"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.doctor.checkup import Options, doctor


def command(
    rig: Annotated[Path | None, typer.Option(help="The rig file to check against.")] = None,
    port: Annotated[str | None, typer.Option(help="The base radio's port.")] = None,
    camera: Annotated[str | None, typer.Option(help="A camera's number, device or URL.")] = None,
    write: Annotated[Path | None, typer.Option(help="Write what is found as a rig file.")] = None,
    wiggle: Annotated[
        bool, typer.Option("--wiggle", help="Move each arm, and check that the right one moves.")
    ] = False,
    fix_radio: Annotated[
        bool, typer.Option("--fix-radio", help="Change and save radio settings that are wrong.")
    ] = False,
    latency: Annotated[
        bool,
        typer.Option(
            "--latency",
            help="Measure the camera's latency with the robots' LEDs, and put the result in the"
            " rig file. The arms go to the U shape.",
        ),
    ] = False,
) -> None:
    doctor(Options(rig, port, camera, write, wiggle, fix_radio, latency))
