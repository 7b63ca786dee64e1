"""The command line: its arguments, and how a refusal looks."""

import io
import signal
import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

app = typer.Typer(
    help="Run, track, simulate and analyse swarms of smarticle robots.",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
)

CampaignArgument = Annotated[Path, typer.Argument(help="A campaign's YAML file.")]
RigOption = Annotated[str, typer.Option(help="virtual, or a rig file.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("smarticles"))
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(
    out: Annotated[Path, typer.Option(help="Where the runs and report go.")] = Path("results/demo"),
) -> None:
    """Compare an ordered and a random drive in the virtual lab."""
    from smarticle_analysis import Settings, load
    from smarticle_lab.commands import analyze, run

    run.run(run.DEMO, "virtual", out)
    analyze.analyze_conditions(load(out), Settings(), out / "report", as_json=False)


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
) -> None:
    """Run a campaign. The same command again resumes it."""
    from smarticle_lab.commands.run import run

    run(campaign, rig, out)


@app.command()
def analyze(
    paths: Annotated[
        list[Path], typer.Argument(help="Campaign folders, run folders, logs, or folders of logs.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="The report's folder. By default `report`, or none with --json."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the figures as JSON.")] = False,
    horizon: Annotated[float, typer.Option(help="Seconds in a rollout.")] = 3.0,
    transient: Annotated[float, typer.Option(help="Seconds of each drive to leave out.")] = 30.0,
    period: Annotated[
        float | None, typer.Option(help="Seconds between strobes, for logs that mark none.")
    ] = None,
    phase: Annotated[float, typer.Option(help="The time of such a log's first strobe.")] = 0.0,
    length_unit: Annotated[
        float | None, typer.Option(help="The hinge spacing, in a foreign log's units.")
    ] = None,
) -> None:
    """Turn logs into rattling, steady-state density and a report."""
    from smarticle_analysis import Settings, load
    from smarticle_lab.commands.analyze import analyze_conditions, report_folder

    settings = Settings(horizon=horizon, transient=transient)
    conditions = load(*paths, period=period, phase=phase, length_unit=length_unit)
    if out is None and not as_json:
        out = report_folder(paths)
    analyze_conditions(conditions, settings, out, as_json)


@app.command()
def flash(
    ids: Annotated[
        list[str] | None,
        typer.Option(
            "--id", help="The id for each robot in turn: 1, or 1,2,3, or 1-3. By default, its own."
        ),
    ] = None,
    port: Annotated[
        str | None, typer.Option(help="The robot's USB port. By default it is found.")
    ] = None,
    build_only: Annotated[
        bool, typer.Option("--build-only", help="Print the image's path, and flash nothing.")
    ] = False,
) -> None:
    """Build the firmware, flash robots over USB, and give them their ids."""
    from smarticle_lab.commands.flash import flash

    flash(ids or [], port, build_only)


@app.command()
def doctor(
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
) -> None:
    """Check the radio, robots, camera and tags, and say how to mend each."""
    from smarticle_lab.commands.doctor import Options, doctor

    doctor(Options(rig, port, camera, write, wiggle, fix_radio))


@app.command()
def emulate(
    out: Annotated[Path, typer.Option(help="The rig file to write.")] = Path("emulated.yaml"),
    rig: Annotated[
        Path | None, typer.Option(help="A rig file whose roster, camera, arena and baud to copy.")
    ] = None,
    loss: Annotated[
        float | None, typer.Option(min=0, max=1, help="The share of packets lost. Default 0.05.")
    ] = None,
    fault: Annotated[
        list[str] | None, typer.Option(help="A fault and its time, such as '30: reboot 2'.")
    ] = None,
    base: Annotated[Literal["s2c", "xbee3"], typer.Option(help="The base radio's model.")] = "s2c",
    api_mode: Annotated[int, typer.Option(min=0, max=2, help="The base radio's AP.")] = 2,
    pulses: Annotated[
        Path | None, typer.Option(help="A CSV file for what each servo is really told.")
    ] = None,
    seed: Annotated[int, typer.Option(min=0)] = 0,
) -> None:
    """Stand in for a lab in real time: an XBee on a serial port, and a camera."""
    from smarticle_lab.commands.emulate import Options, emulate

    emulate(Options(out, rig, loss, fault or [], base, api_mode, pulses, seed))


@app.command()
def schema(kind: Annotated[Literal["campaign", "rig"], typer.Argument()]) -> None:
    """Print the JSON Schema of campaign or rig files, for editors."""
    from smarticle_lab.files.schemas import schema_text

    print(schema_text(kind))


def _refusal(error: Exception) -> str | None:
    """The message, if the error is the user's to mend and not a bug."""
    from smarticle_analysis import AnalysisError
    from smarticle_host import SwarmError
    from smarticle_lab.errors import FaultError, RefusalError
    from smarticle_tracking import TrackingError

    if isinstance(error, RefusalError | FaultError | AnalysisError | SwarmError | TrackingError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return None


def main() -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # as Ctrl-C: stop the robots first
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        app(prog_name="smarticles")
    except Exception as error:
        if (message := _refusal(error)) is None:
            raise
        sys.exit(f"smarticles: {message}")
