"""smarticles check"""

from collections import Counter
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from smarticle_analysis import Settings
from smarticle_analysis.estimators.settings import strobes_wanted
from smarticle_analysis.saving.outputs import write_output
from smarticle_host import Program
from smarticle_lab.campaign.campaign import Campaign, load_campaign
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.cli.options import RigOption, WorkersOption
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import read_document
from smarticle_lab.goals.goal import is_goal, load_goal
from smarticle_lab.goals.motion import WORTH_ONE
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.monitoring.notifications import message_services
from smarticle_lab.runner.rig_choice import checked_rig, load_rig
from smarticle_lab.terminal import print_table, span
from smarticle_sim import Mechanics

_MOST_DRAWN = 3
_ORDERS = {"rotate": "interleaved", "random": "in random rounds", "blocked": "in blocks"}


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
        Path | None,
        typer.Option(
            help="A campaign's folder, to say what a resume would do there. For a goal, the file"
            " for its picture, which is by default NAME-target.png."
        ),
    ] = None,
) -> None:
    if is_goal(read_document(campaign)):
        _check_goal(campaign, out or Path(f"{campaign.stem}-target.png"))
        return
    if pilot and gamma_width is None:
        raise typer.BadParameter("it needs --gamma-width", param_hint="--pilot")
    loaded = load_campaign(campaign)
    _check_campaign(loaded, rig, gamma_width, pilot, workers)
    if out:
        _check_resume(loaded, rig, out)


def _check_resume(campaign: Campaign, rig: str, folder: Path) -> None:
    from smarticle_lab.runner.storage.store import foreseen  # slow to import

    # Only `run` is given the control function, so only it can check that.
    store = foreseen(folder, campaign, load_rig(rig, campaign, folder))
    tally, owed = store.tally, Counter(run.condition.name for run in store.tally.owed)
    print(f"In {folder}, {tally}.")
    for change in store.amendment.changes:
        print(f"{change}.")
    if owed:
        seconds = sum(run.cast.program.total_time + run.cast.preparation for run in tally.owed)
        print_table(["condition", "runs to make"], [*map(list, owed.items())])
        print(f"That is about {span(seconds)} in a lab, beginning with {next(iter(owed))}.")


def _check_goal(path: Path, out: Path) -> None:
    from smarticle_lab.goals.feasibility import blaming_the_target, examples  # slow to import
    from smarticle_lab.pages.animation import Clip
    from smarticle_lab.pages.pictures import frames_png

    if out.suffix.lower() != ".png":
        raise RefusalError(f"{out}: the picture's name must end in .png")
    with blaming_the_target(path):
        parts = (goal := load_goal(path)).parts
        found = np.concatenate([examples(one)[: 1 if parts[1:] else _MOST_DRAWN] for one in parts])
    clip = Clip(np.zeros(len(found)), found, None, goal.members[0])
    out = write_output(out, "check", frames_png(clip, goal.robots))
    print(f"Goal {goal.name}, for robots {', '.join(map(str, goal.robots))}: {goal.aim}")
    print(f"The robots can take it. {out.resolve()} shows how.")
    if any(map(goal.aim.bounds, WORTH_ONE)):
        print("Only a search can tell whether they can move so.")


def _check_campaign(
    campaign: Campaign,
    rig_name: str,
    gamma_width: float | None,
    pilot: Path | None,
    workers: int | None,
) -> None:
    physics = RigPhysics(rig := checked_rig(rig_name, campaign))
    message_services(rig.notify, rig_name)
    rings = {c.name: physics.mechanics(c.physics) for c in campaign.conditions}
    seed = "drawn when it begins" if campaign.seed is None else campaign.seed
    print(f"Campaign {campaign.name}, seed {seed}, on rig {rig_name}")
    print_table(
        ["condition", "runs", "robots", "drive", "shuffle", "duration", "ring", "strobes"],
        [_describe(c, rings[c.name]) for c in campaign.conditions],
    )
    runs = sum(c.runs for c in campaign.conditions)
    between = sum(c.runs * c.preparation for c in campaign.conditions)
    seconds = sum(c.runs * c.program.total_time for c in campaign.conditions)
    print(
        f"{runs} runs, {_ORDERS[campaign.order]}: {span(seconds)} of robot time,"
        f" about {span(seconds + between)} in a lab"
    )
    if retries := [c.program.shuffle + c.until.wait for c in campaign.conditions if c.until]:
        each = span(max(retries) + campaign.conditions[0].preparation)
        print(f"That is if every goal forms at once. Each try that fails adds up to {each}.")
    fixed = (c for c in campaign.conditions if c.starts_at_random and rings[c.name].ring == "fixed")
    if scarce := [c for c in fixed if _strobes(c) < strobes_wanted(len(c.robots))]:
        first, others = scarce[0], f" (and {len(scarce) - 1} more)" * (len(scarce) > 1)
        print(
            f"{first.name}{others} will have too few strobes for a firm gamma;"
            f" {strobes_wanted(len(first.robots))} are a start, so raise runs or duration"
        )
    if gamma_width is None:
        print("With --gamma-width 1, this also says how many runs pin gamma to that width.")
        return
    from smarticle_lab.runner.runs_needed import runs_needed  # slow to import

    rows = runs_needed(campaign, rig, gamma_width, pilot, workers)
    print(f"For a 95 % interval of gamma across runs that is {gamma_width:g} wide:")
    print_table(["condition", "planned", "needs about", "because"], rows)
    if pilot is None:
        print("Real robots may differ from these simulated ones. Use --pilot once you have runs.")


def _describe(c: PlannedCondition, mechanics: Mechanics) -> list[object]:
    stages = ("+".join(drive.name for drive in one.drives) for one in c.stages or [c.program])
    drive, shuffle = " > ".join(stages), c.program.shuffle_time
    times = span(shuffle), span(c.program.total_time - shuffle)
    size = f"{mechanics.ring_diameter:g} mm"
    ring = {"fixed": size, "free": f"{size}, free", "none": "none"}[mechanics.ring]
    return [c.name, c.runs, len(c.robots), drive, *times, ring, _strobes(c)]


def _strobes(condition: PlannedCondition) -> int:
    """About how many an analysis will use, with its usual settings. Of stages, the fewest."""
    if condition.program.wander:
        return 0
    if not condition.starts_at_random:
        return condition.runs
    return min(_strobes_of(one, condition.runs) for one in condition.stages or [condition.program])


def _strobes_of(program: Program, runs: int) -> int:
    usual = Settings()
    if program.random_move_rate:
        a_move = 1 / program.return_every
    else:
        strobes = sum(sum(drive.strobes) for drive in program.drives) or 1
        a_move = strobes / sum(drive.length for drive in program.drives)
    steady_s = program.total_time - program.shuffle_time - usual.transient - usual.horizon
    return int(max(steady_s * a_move / program.move - 0.5, 0) * runs)
