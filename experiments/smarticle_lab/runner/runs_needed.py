"""How many runs pin gamma down, by simulation or from a pilot."""

import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from smarticle_analysis import AnalysisError, Condition, load, strobes
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS
from smarticle_analysis.statistics.planning import TRIAL_SIZES, RunsNeeded, runs_for_width
from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.physics.campaign_loop import run_in_parallel
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.terminal import say, say_if_slower


def runs_needed(
    campaign: Campaign, rig: RigFile, width: float, pilot: Path | None, workers: int | None
) -> list[list[object]]:
    """For each condition: its name, the runs planned, those needed, and why."""
    logged = {condition.name: condition for condition in load(pilot)} if pilot else {}
    rows = []
    if not pilot:
        say_if_slower()
    for condition in (c for c in campaign.conditions if c.starts_at_random):
        try:
            if condition.stages:
                raise AnalysisError("it has stages; try each as a condition of its own")
            if pilot:
                needed = _from_pilot(logged.get(condition.name), width)
            else:
                with tempfile.TemporaryDirectory() as scratch:
                    alone = replace(campaign, conditions=(condition,))
                    simulated = partial(_simulated, alone, PhysicsRig(rig), Path(scratch), workers)
                    needed = runs_for_width(simulated, width, TRIAL_SIZES)
            basis = f"{needed.tried} runs gave a width of {needed.width:.2f}"
            answer = [needed.runs, basis + "; extrapolated" * (needed.runs > needed.tried)]
        except AnalysisError as error:
            answer = ["-", str(error)]
        rows.append([condition.name, condition.runs, *answer])
    return rows


def _from_pilot(condition: Condition | None, width: float) -> RunsNeeded:
    if condition is None or len(condition.runs) < FEWEST_WHOLE_RUNS:
        raise AnalysisError(f"the pilot needs {FEWEST_WHOLE_RUNS} complete runs of it")
    return runs_for_width(lambda _: _across(condition), width, [len(condition.runs)])


def _simulated(
    campaign: Campaign, rig: PhysicsRig, out: Path, workers: int | None, runs: int
) -> AcrossRuns:
    """The runs that are already in `out` count."""
    (condition,) = campaign.conditions
    say(f"Simulating {runs} runs of {condition.name}")
    physics = replace(condition.physics, values={**condition.physics.values, "engine": "batch"})
    campaign = replace(campaign, conditions=(replace(condition, runs=runs, physics=physics),))
    run_in_parallel(campaign, rig, out, [], workers, None)
    return _across(load(out)[0])


def _across(condition: Condition) -> AcrossRuns:
    found = strobes(condition)
    if len(found) == 0:
        raise AnalysisError("its runs have no strobe after the transient")
    return across_runs(found.points, found.rattling, found.run, found.dimensions)
