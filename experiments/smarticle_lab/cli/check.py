"""smarticles check"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_analysis import Settings
from smarticle_analysis.statistics.data_checks import strobes_wanted
from smarticle_lab.campaign import load_campaign
from smarticle_lab.cli.design import check_goal
from smarticle_lab.cli.options import (
    RigOption,
    WorkersOption,
)
from smarticle_lab.cli.runs_needed import print_runs_needed
from smarticle_lab.conditions import Condition
from smarticle_lab.files.document import read_document
from smarticle_lab.goals.goal import is_goal
from smarticle_lab.runner.monitoring.notifications import message_services
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_lab.terminal import print_table

_PREPARATION_S = 20.0
"""The time before a run to check, upload to and synchronise three robots at 9600 baud."""


def command(
    campaign: Annotated[Path, typer.Argument(help="A campaign's or a goal's YAML file.")],
    rig: RigOption = "virtual",
    gamma_width: Annotated[
        float | None,
        typer.Option(
            min=0.001,
            help="Estimate by simulation how many runs give gamma a 95 % interval this wide.",
        ),
    ] = None,
    pilot: Annotated[
        Path | None,
        typer.Option(help="Base --gamma-width on the runs in this folder, not on simulation."),
    ] = None,
    workers: WorkersOption = None,
    out: Annotated[
        Path | None, typer.Option(help="The file for a goal's picture. By default NAME-target.png.")
    ] = None,
) -> None:
    if is_goal(read_document(campaign)):
        check_goal(campaign, out)
        return
    if pilot and gamma_width is None:
        raise typer.BadParameter("it needs --gamma-width", param_hint="--pilot")
    check(campaign, rig, gamma_width, pilot, workers)


def check(
    path: Path, rig_name: str, gamma_width: float | None, pilot: Path | None, workers: int | None
) -> None:
    campaign = load_campaign(path)
    message_services(load_rig(rig_name, campaign).file.notify, rig_name)
    seed = "drawn when it begins" if campaign.seed is None else campaign.seed
    print(f"Campaign {campaign.name}, seed {seed}, on rig {rig_name}")
    print_table(
        ["condition", "runs", "robots", "drive", "shuffle", "duration", "strobes"],
        [_describe(condition) for condition in campaign.conditions],
    )
    runs = sum(c.runs for c in campaign.conditions)
    seconds = sum(c.runs * c.program.total_time for c in campaign.conditions)
    print(
        f"{runs} runs, interleaved: {_span(seconds)} of robot time,"
        f" about {_span(seconds + runs * _PREPARATION_S)} in a lab"
    )
    if retries := [c.program.shuffle + c.until.wait for c in campaign.conditions if c.until]:
        each = _span(max(retries) + _PREPARATION_S)
        print(f"That is if every goal forms at once. Each try that fails adds up to {each}.")
    if scarce := [c for c in campaign.conditions if _is_scarce(c)]:
        first, others = scarce[0], f" (and {len(scarce) - 1} more)" * (len(scarce) > 1)
        print(
            f"{first.name}{others} will have too few strobes for a firm gamma;"
            f" {strobes_wanted(len(first.robots))} are a start, so raise runs or duration"
        )
    if gamma_width is None:
        print("With --gamma-width 1, this also says how many runs pin gamma to that width.")
    else:
        print_runs_needed(campaign, gamma_width, pilot, workers)


def _describe(condition: Condition) -> list[object]:
    settings = condition.settings()
    drive = "+".join(drive.name for drive in condition.program.drives)
    times = _span(settings["shuffle"]), _span(settings["duration"])
    return [
        condition.name,
        condition.runs,
        len(condition.robots),
        drive,
        *times,
        _strobes(condition),
    ]


def _strobes(condition: Condition) -> int:
    """About how many an analysis will use, with its usual settings."""
    program, usual = condition.program, Settings()
    if not condition.starts_at_random:
        return condition.runs
    if program.random_move_rate:
        a_move = 1 / program.return_every
    else:
        strobes = sum(sum(drive.strobes) for drive in program.drives) or 1
        a_move = strobes / sum(drive.length for drive in program.drives)
    steady_s = condition.settings()["duration"] - usual.transient - usual.horizon
    return int(max(steady_s * a_move / program.move - 0.5, 0) * condition.runs)


def _is_scarce(condition: Condition) -> bool:
    wanted = strobes_wanted(len(condition.robots))
    is_confined = condition.ring in (None, "fixed")
    return condition.starts_at_random and is_confined and _strobes(condition) < wanted


def _span(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:g} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min" if hours else f"{seconds / 60:.3g} min"
