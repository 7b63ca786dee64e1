"""smarticles fit"""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from smarticle_analysis import AnalysisError, load
from smarticle_analysis.threads import in_threads
from smarticle_lab.atomic_files import write_atomically
from smarticle_lab.campaign import Campaign, load_campaign
from smarticle_lab.cli.analyze import print_notes
from smarticle_lab.cli.log_options import reads_logs
from smarticle_lab.cli.options import (
    WorkersOption,
)
from smarticle_lab.conditions import drive_angles
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.ensemble_file import ensemble_text
from smarticle_lab.fitting.assessment import assess, simulated_runs
from smarticle_lab.fitting.checkpoint import fingerprint, fit_in
from smarticle_lab.fitting.recordings import recording_of
from smarticle_lab.fitting.report import HEADINGS, Row, write_fit_report
from smarticle_lab.fitting.search import with_centres
from smarticle_lab.fitting.similarity import mean_rattling
from smarticle_lab.fitting.target import Target
from smarticle_lab.runner.rig_choice import named_rig, require_room
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.terminal import print_table
from smarticle_lab.workers import local_pool

_MOST_TESTING_RUNS = 200


@dataclass(frozen=True)
class FitOptions:
    rig: str
    rounds: int
    runs: int
    workers: int | None
    out: Path | None
    hold_out: bool


@reads_logs()
def command(
    campaign: Annotated[
        Path,
        typer.Argument(
            help="A campaign file that describes the logs, with the same names for its conditions."
        ),
    ],
    logs: Annotated[
        list[Path], typer.Argument(help="Campaign folders, run folders, logs, or folders of logs.")
    ],
    rig: Annotated[
        str, typer.Option(help="The rig file that made the logs, for the size of its ring.")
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
    fit_to_logs(campaign, logs, FitOptions(rig, rounds, runs, workers, out, hold_out), log_options)


def fit_to_logs(
    path: Path, logs: Sequence[Path], options: FitOptions, log_options: Mapping[str, Any]
) -> None:
    campaign = load_campaign(path)
    whole = targets_of(campaign, logs, options.rig, log_options, 2 if options.hold_out else 1)
    doubts = [one.doubt for target in whole for one in target.recordings if one.doubt]
    for doubt in doubts:
        print(doubt, file=sys.stderr)
    counts = {condition.name: condition.runs for condition in campaign.conditions}
    rows = []
    with local_pool(options.workers) as pool:
        whole = [with_centres(target, pool) for target in whole]
        fitted = [replace(t, recordings=t.recordings[:: 1 + options.hold_out]) for t in whole]
        out = options.out or Path("results") / f"fit-{fingerprint(fitted, options.runs)[:8]}"
        members, history = fit_in(out, fitted, options.rounds, options.runs, pool)
        step = {"time_step": whole[0].mechanics.time_step}
        write_atomically(
            out / "ensemble.yaml", ensemble_text([{**m.physics, **step} for m in members])
        )
        print("Testing the ensemble on new runs", file=sys.stderr)
        for target, seen in zip(whole, fitted, strict=True):
            count = min(counts[target.name], _MOST_TESTING_RUNS)
            simulated = simulated_runs(members, seen, count, pool)
            roles = {"fitted": seen.recordings}
            roles |= {"held out": target.recordings[1::2]} if options.hold_out else {}
            for role, real in roles.items():
                rows.append(Row(seen, role, real, assess(members[0], seen, real, simulated)))
    page = write_fit_report(out, members, history, rows, doubts)
    print_table(HEADINGS, [row.cells() for row in rows])
    print(f"\nOpen {page.resolve()}")
    print(f"Its {len(members)} sets of mechanics are in {out / 'ensemble.yaml'}")
    print("Name that file as `ensemble`, or give a campaign or rig file the best single set:")
    print("physics:")
    for name, value in members[0].physics.items():
        print(f"  {name}: {value:g}")


def targets_of(
    campaign: Campaign,
    logs: Sequence[Path],
    rig: str,
    log_options: Mapping[str, Any],
    fewest_runs: int = 1,
) -> list[Target]:
    """One for each condition that is named as some of the logs are."""
    if log_options.get("strobes") == "found":
        log_options = {"drives": drive_angles(campaign.conditions), **log_options}
    real = {condition.name: condition for condition in load(*logs, **log_options)}
    pairs = [(c, real[c.name]) for c in campaign.conditions if c.name in real]
    if not pairs:
        cause = f"none of its conditions is named as the logs' are: {', '.join(real)}"
        raise RefusalError(f"{campaign.document.path}: {cause}")
    physics = PhysicsRig(named_rig(rig))
    for condition, logged in pairs:
        if len(logged.runs) < fewest_runs:
            cause = "needs two runs or more: some to fit, and some to test on; or use --no-hold-out"
            raise RefusalError(f"{logged.name} {cause}")
        if counts := {len(run.robots) for run in logged.runs} - {len(condition.robots)}:
            cause = (
                f"{condition.name} has {len(condition.robots)} robots, and its logs {min(counts)}"
            )
            raise campaign.document.refuse(condition.location, cause)
        if (
            condition.may_plank
            or condition.ring not in (None, "fixed")
            or not condition.strobes_in_u
        ):
            cause = (
                "cannot be fitted: that needs a fixed ring, no planks, and strobes in the U shape"
            )
            raise campaign.document.refuse(condition.location, f"{condition.name} {cause}")
        require_room(campaign.document, condition, physics.mechanics(condition))
        if not mean_rattling(logged.runs) < float("inf"):
            raise AnalysisError(f"{logged.name}: its runs are too short to have any rattling")
    print_notes([logged for _, logged in pairs])
    print("Reading the moves of each run", file=sys.stderr)
    find = log_options.get("strobes") != "recorded"
    return [
        Target(
            *(condition.name, condition.program, condition.robots, physics.mechanics(condition)),
            in_threads(partial(recording_of, condition=condition, find=find), logged.runs, None),
        )
        for condition, logged in pairs
    ]
