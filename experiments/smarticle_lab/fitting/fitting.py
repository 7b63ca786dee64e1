"""From a campaign's logs to a folder with their ensemble and its report."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from smarticle_analysis import AnalysisError, Condition, load
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.threads import in_threads
from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.campaign.conditions import PlannedCondition, drive_angles
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.ensemble_file import ensemble_text
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.fitting.assessment import assess, simulated_runs
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recorded import as_recorded
from smarticle_lab.fitting.recordings import is_still, recording_of
from smarticle_lab.fitting.report import Row, write_fit_report
from smarticle_lab.fitting.search import PLAUSIBLE, History, fit, with_centres
from smarticle_lab.fitting.similarity import mean_rattling
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Record, digest, open_checkpoint, reading
from smarticle_lab.jobs.pool import Pool
from smarticle_lab.mechanics import RigPhysics
from smarticle_lab.runner.rig_choice import named_rig, require_room
from smarticle_lab.terminal import say, say_if_slower, say_readings
from smarticle_sim import Mechanics

RECORD = "fit.json"
_MOST_TESTING_RUNS = 200
_NEEDS = "a fixed ring, no planks, stages, lag or wander, and strobes in the U shape"


class Fit(NamedTuple):
    members: list[Model]
    rows: list[Row]
    ensemble: Path
    page: Path


def run_fit(
    whole: Sequence[FitTarget], out: Path | None, rounds: int, runs: int, hold_out: bool, pool: Pool
) -> Fit:
    doubts = [one.doubt for target in whole for one in target.recordings if one.doubt]
    for doubt in doubts:
        say(doubt)
    say_if_slower()
    whole = [with_centres(target, pool) for target in whole]
    fitted = [replace(t, recordings=t.recordings[:: 1 + hold_out]) for t in whole]
    usual = Path("results") / f"fit-{digest(_identity(fitted, runs))[:8]}"
    out = out or migrations.fit_folder(usual, migrations.fit_inputs(fitted, runs, PLAUSIBLE))
    outputs = migrations.outputs(out / RECORD)
    members, history = fit_in(out, fitted, rounds, runs, pool)
    kept = {"time_step": whole[0].mechanics.time_step}
    if len(rings := {target.mechanics.ring_diameter for target in whole}) == 1:
        kept["ring_diameter"] = rings.pop()
    text = ensemble_text([{**member.physics, **kept} for member in members])
    ensemble = outputs.write("ensemble.yaml", text, keep=True)
    say("Testing the ensemble on new runs")
    rows = []
    for target, seen in zip(whole, fitted, strict=True):
        simulated = simulated_runs(members, seen, min(target.planned, _MOST_TESTING_RUNS), pool)
        roles = {"fitted": seen.recordings, "held out": target.recordings[1::2]}
        for role, real in [*roles.items()][: 1 + hold_out]:
            rows.append(Row(seen, role, real, assess(members[0], seen, real, simulated)))
    return Fit(members, rows, ensemble, write_fit_report(outputs, members, history, rows, doubts))


def fit_in(
    folder: Path, targets: Sequence[FitTarget], rounds: int, runs: int, pool: Pool
) -> tuple[list[Model], History]:
    """Go on with the search in this folder, and say on standard error how it goes."""
    migrate = partial(migrations.fit, inputs=migrations.fit_inputs(targets, runs, PLAUSIBLE))
    with open_checkpoint(folder / RECORD, _identity(targets, runs), 0, migrate) as checkpoint:
        history = History()
        if not checkpoint.is_new:
            with reading(checkpoint.path):
                history = History(checkpoint.record["rounds"], checkpoint.record["final"])
            if not history.is_whole():
                cause = "its costs are damaged; delete it to begin again"
                raise RefusalError(f"{checkpoint.path}: {cause}")
            say(f"Going on from round {len(history.rounds)}")

        def report(history: History) -> None:
            checkpoint.save(**asdict(history))
            if not history.final:
                cost, done = np.median(history.rounds[-1]), len(history.rounds)
                say(f"round {done} of {rounds}: median cost {cost:.2f}")

        return fit(targets, rounds, runs, pool, history, report), history


def _identity(targets: Sequence[FitTarget], runs: int) -> Record:
    """Poses count by their steps, since the ring's centre is fitted."""
    logs = [
        np.nan_to_num(values).round(4) + 0.0  # which makes -0.0 plain
        for target in targets
        for one in target.recordings
        for values in (one.run.t, one.run.strobe_times, np.diff(one.run.poses, axis=0), one.angles)
    ]
    unfitted = [
        {k: v for k, v in t.mechanics.values().items() if k not in PLAUSIBLE} for t in targets
    ]
    drives = repr([[*map(t.program.image, t.robots)] for t in targets])
    parts = {"logs": logs, "campaign": drives, "ring or mechanics": [unfitted, PLAUSIBLE]}
    return {"identity": {name: digest(part) for name, part in parts.items()} | {"--runs": runs}}


def targets_of(
    campaign: Campaign | None,
    logs: Sequence[Path],
    rig: str,
    log_options: Mapping[str, Any],
    fewest_runs: int = 1,
) -> list[FitTarget]:
    """One for each condition that is named as some of the logs are. With no campaign, one for each
    that the runs record and that can be fitted."""
    if campaign and log_options.get("strobes") == "found":
        log_options = {"drives": drive_angles(campaign.conditions), **log_options}
    real = {condition.name: condition for condition in load(*logs, **log_options)}
    conditions = campaign.conditions if campaign else _recorded(real.values(), logs[0])
    pairs = [(c, real[c.name]) for c in conditions if c.name in real]
    if campaign and not pairs:
        cause = f"none of its conditions is named as the logs' are: {', '.join(real)}"
        raise RefusalError(f"{campaign.document.path}: {cause}")
    mechanics = [_checked(campaign, named_rig(rig), *pair, fewest_runs) for pair in pairs]
    say_readings([logged for _, logged in pairs], notes=True)
    say("Reading the moves of each run")
    find = log_options.get("strobes") != "recorded"
    targets = []
    for (c, logged), own in zip(pairs, mechanics, strict=True):
        recordings = in_threads(partial(recording_of, condition=c, find=find), logged.runs, None)
        targets.append(FitTarget(c.name, c.program, c.robots, own, recordings, c.runs))
    return targets


def _recorded(logged: Iterable[Condition], path: Path) -> list[PlannedCondition]:
    found = {c.name: setting(c, "ring", "fixed") == "fixed" and as_recorded(c) for c in logged}
    if not any(found.values()):
        cause = f"a fit needs runs that record their drives, with {_NEEDS}"
        raise RefusalError(f"{path}: {cause}; for other logs, name their campaign file first")
    for name in (name for name, own in found.items() if not own):
        say(f"{name} is left out, since a fit needs {_NEEDS}.")
    return [own for own in found.values() if own]


def _checked(
    campaign: Campaign | None,
    rig: RigFile,
    condition: PlannedCondition,
    logged: Condition,
    fewest: int,
) -> Mechanics:
    """Refuse logs that cannot be fitted. Returns the mechanics to begin from."""
    recorded = setting(logged, "ring_diameter")
    mechanics = RigPhysics(rig, logged_ring=recorded).mechanics(condition.physics)
    name = condition.name
    refuse = partial(campaign.document.refuse, condition.location) if campaign else RefusalError
    if len(logged.runs) < fewest:
        cause = "needs two runs or more: some to fit, and some to test on; or use --no-hold-out"
        raise RefusalError(f"{name} {cause}")
    if counts := {len(run.robots) for run in logged.runs} - {len(condition.robots)}:
        raise refuse(f"{name} has {len(condition.robots)} robots, and its logs {min(counts)}")
    is_fixed = mechanics.ring == setting(logged, "ring", "fixed") == "fixed"
    is_plain = condition.is_in_step and not (condition.may_plank or condition.stages)
    if condition.strobe_shape() or not (is_fixed and is_plain):
        raise refuse(f"{name} cannot be fitted: that needs {_NEEDS}")
    if campaign:
        require_room(campaign.document, condition, mechanics)
    if all(map(is_still, logged.runs)):
        raise AnalysisError(f"{name}: its robots never move, so there is nothing to fit")
    if not mean_rattling(logged.runs) < math.inf:
        raise AnalysisError(f"{name}: its runs are too short to have any rattling")
    if recorded not in (None, size := mechanics.ring_diameter):
        say(f"{name}: its runs record a ring of {recorded:g} mm, but the given {size:g} is used.")
    return mechanics
