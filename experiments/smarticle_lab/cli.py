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
RigOption = Annotated[str, typer.Option(help="virtual, physics, or a rig file.")]
WorkersOption = Annotated[
    int | None,
    typer.Option(min=1, max=512, help="Processes to simulate on. By default, each core."),
]
SchedulerOption = Annotated[
    str | None, typer.Option(help="The address of a Dask cluster to simulate on.")
]
LiveOption = Annotated[bool, typer.Option("--live", help="Serve a page that shows it happening.")]
AddressOption = Annotated[
    str | None, typer.Option(help="HOST:PORT for that page. By default this computer only.")
]


def _live(wanted: bool, address: str | None) -> str | None:
    return address or ("" if wanted else None)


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
    live: LiveOption = False,
) -> None:
    """Compare an ordered and a random drive in the virtual lab."""
    from smarticle_analysis import compare, load
    from smarticle_lab.commands import analyze, run

    run.run(run.DEMO, "virtual", out, _live(live, None))
    analyze.present(compare(load(out)), out / "report", as_json=False)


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

    run(campaign, rig, out, _live(live, live_address), workers, scheduler)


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
    observables: Annotated[
        str, typer.Option(help="full, sorted, coarse, or a list such as along,alignment.")
    ] = "auto",
    neighbours: Annotated[
        int | None, typer.Option(help="Points in a neighbourhood. By default 3 a dimension.")
    ] = None,
    mixture: Annotated[
        tuple[str, str, str] | None,
        typer.Option(help="The conditions A, B and A+B, for logs that record no settings."),
    ] = None,
    period: Annotated[
        float | None, typer.Option(help="Seconds between strobes, for logs that mark none.")
    ] = None,
    phase: Annotated[float, typer.Option(help="The time of such a log's first strobe.")] = 0.0,
    length_unit: Annotated[
        float | None, typer.Option(help="The hinge spacing, in a foreign log's units.")
    ] = None,
) -> None:
    """Turn logs into rattling, steady-state density and a report."""
    from smarticle_analysis import Settings, compare, load
    from smarticle_lab.commands.analyze import present, report_folder

    settings = Settings(
        horizon=horizon, transient=transient, observables=observables, neighbours=neighbours
    )
    conditions = load(*paths, period=period, phase=phase, length_unit=length_unit)
    if out is None and not as_json:
        out = report_folder(paths)
    present(compare(conditions, settings, mixture=mixture), out, as_json)


@app.command()
def replay(
    path: Annotated[Path, typer.Argument(help="A run folder, or a log.")],
    out: Annotated[Path, typer.Option(help="The page to write.")] = Path("replay.html"),
    run: Annotated[int, typer.Option(help="Which run, of a log that holds several.")] = 1,
    length_unit: Annotated[
        float | None, typer.Option(help="The hinge spacing, in a foreign log's units.")
    ] = None,
) -> None:
    """Animate a run, as a web page."""
    from smarticle_lab.commands.replay import replay

    replay(path, out, run, length_unit)


@app.command()
def fit(
    campaign: Annotated[Path, typer.Argument(help="With a condition named as each of the logs'.")],
    logs: Annotated[list[Path], typer.Argument(help="As for analyze.")],
    rounds: Annotated[int, typer.Option(min=1, max=1000, help="Of the search.")] = 20,
    runs: Annotated[
        int, typer.Option(min=1, max=100, help="Of 3 minutes, for each guess and condition.")
    ] = 10,
    workers: WorkersOption = None,
) -> None:
    """Fit the simulator to every other run of some logs, and test it on the rest."""
    from smarticle_lab.commands.fit import fit_to_logs

    fit_to_logs(campaign, logs, rounds, runs, workers)


@app.command()
def reproduce(
    out: Annotated[Path, typer.Option(help="For the runs and the page.")] = Path("results/paper"),
    size: Annotated[
        Literal["quick", "full"], typer.Option(help="Full adds runs to those of quick.")
    ] = "quick",
    published: Annotated[
        Path | None, typer.Option(help="A folder of folders of the authors' logs.")
    ] = None,
    workers: WorkersOption = None,
    scheduler: SchedulerOption = None,
) -> None:
    """Remake the paper's figures, and test each claim. The same command again resumes."""
    from smarticle_lab.commands.reproduce import reproduce

    reproduce(out, size == "full", published, workers, scheduler)


@app.command()
def track(
    source: Annotated[
        str, typer.Argument(help="A camera's number, device or URL; a video; or an image.")
    ],
    out: Annotated[Path, typer.Option(help="The CSV file for the poses.")],
    rig: Annotated[
        Path | None, typer.Option(help="A rig file, for its roster, camera and calibration.")
    ] = None,
    family: Annotated[str | None, typer.Option(help="By default tagStandard41h12.")] = None,
    tag_size: Annotated[
        float | None, typer.Option(help="The detected square's side in mm. By default 11.2.")
    ] = None,
    fps: Annotated[float | None, typer.Option(help="A camera's frame rate. By default 20.")] = None,
    duration: Annotated[float | None, typer.Option(help="Seconds after which to stop.")] = None,
    record: Annotated[Path | None, typer.Option(help="A .mjpeg file for the video.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that exist.")
    ] = False,
    live: LiveOption = False,
    live_address: AddressOption = None,
) -> None:
    """Write the pose of each tag in each frame. With no rig, of every tag found."""
    from smarticle_lab.commands.track import Options, track

    page = _live(live, live_address)
    track(Options(source, out, rig, family, tag_size, fps, duration, record, overwrite, page))


@app.command()
def calibrate(
    pictures: Annotated[
        list[Path] | None,
        typer.Argument(help="Of the board, lying level in the first. By default, use the camera."),
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("calibration.json"),
    rig: Annotated[Path | None, typer.Option(help="A rig file, for its camera.")] = None,
    views: Annotated[int, typer.Option(min=1, max=100, help="To take from the camera.")] = 12,
    square_size: Annotated[float, typer.Option(help="In mm, as measured on the print.")] = 23.0,
    tags_above: Annotated[
        float, typer.Option(help="How many mm the tags are above the level board's face.")
    ] = 0.0,
) -> None:
    """Measure the lens and the table's plane from the printed board."""
    from smarticle_lab.commands.calibrate import calibrate

    calibrate(pictures or [], out, rig, views, square_size, tags_above)


@app.command()
def tags(
    out: Annotated[Path, typer.Option(help="The PDF to write.")] = Path("tags.pdf"),
    ids: Annotated[str, typer.Option(help="Which tags.")] = "1-22,100-102",
    family: Annotated[str, typer.Option()] = "tagStandard41h12",
    tag_size: Annotated[
        float, typer.Option(min=1, max=200, help="The detected square's side, in mm.")
    ] = 11.2,
    paper: Annotated[Literal["a4", "letter"], typer.Option(case_sensitive=False)] = "a4",
) -> None:
    """Write the tags and the calibration board, to print at true size."""
    from smarticle_lab.commands.ids import parse_ids
    from smarticle_tracking.sheets import write_sheets

    write_sheets(out, parse_ids([ids], 0, 2000), family, tag_size, paper)
    print(f"Wrote {out}. Print it at 100 %, and check the ruler.")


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
