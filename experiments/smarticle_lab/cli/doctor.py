"""smarticles doctor"""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.doctor.bug_report import bug_report
from smarticle_lab.doctor.checkup import DoctorOptions, doctor
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.errors import RefusalError


def command(
    rig: Annotated[Path | None, typer.Option(help="The rig file to check against.")] = None,
    port: Annotated[str | None, typer.Option(help="The base radio's port.")] = None,
    camera: Annotated[str | None, typer.Option(help="A camera's number, device or URL.")] = None,
    write: Annotated[Path | None, typer.Option(help="Write what is found as a rig file.")] = None,
    wiggle: Annotated[
        bool,
        typer.Option(
            "--wiggle", help="Move the arms, and check each robot's shapes with the camera."
        ),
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
    report: Annotated[
        Path | None, typer.Option(help="Write a new file for a bug report, with no secret in it.")
    ] = None,
    results: Annotated[
        Path | None,
        typer.Option(help="A campaign's folder, whose last run and radio trace join the report."),
    ] = None,
) -> None:
    if results and not report:
        raise RefusalError("--results is only for --report")
    recording = bug_report(report, rig, camera, results) if report else nullcontext(Findings())
    with recording as findings:
        doctor(DoctorOptions(rig, port, camera, write, wiggle, fix_radio, latency), findings)
