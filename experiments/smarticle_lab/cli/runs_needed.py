"""smarticles check --gamma-width"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

from smarticle_analysis import AnalysisError, Condition, load, strobes
from smarticle_analysis.statistics.across_runs import AcrossRuns, across_runs
from smarticle_analysis.statistics.intervals import FEWEST_WHOLE_RUNS
from smarticle_analysis.statistics.planning import TRIAL_SIZES, RunsNeeded, runs_for_width
from smarticle_lab.campaign import Campaign
from smarticle_lab.runner.physics.campaign_loop import run_in_parallel
from smarticle_lab.runner.rig_choice import load_rig
from smarticle_lab.runner.rigs import PhysicsRig
from smarticle_lab.terminal import print_table


def print_runs_needed(
    campaign: Campaign, width: float, pilot: Path | None, workers: int | None
) -> None:
    logged = {condition.name: condition for condition in load(pilot)} if pilot else {}
    rows = []
    for condition in (c for c in campaign.conditions if c.starts_at_random):
        try:
            if pilot:
                needed = _from_pilot(logged.get(condition.name), width)
            else:
                needed = _by_simulating(replace(campaign, conditions=(condition,)), width, workers)
            basis = f"{needed.tried} runs gave a width of {needed.width:.2f}"
            answer = [needed.runs, basis + "; extrapolated" * (needed.runs > needed.tried)]
        except AnalysisError as error:
            answer = ["-", str(error)]
        rows.append([condition.name, condition.runs, *answer])
    print(f"For a 95 % interval of gamma across runs that is {width:g} wide:")
    print_table(["condition", "planned", "needs about", "because"], rows)
    if pilot is None:
        print("Real robots may differ from these simulated ones. Use --pilot once you have runs.")


def _from_pilot(condition: Condition | None, width: float) -> RunsNeeded:
    if condition is None or len(condition.runs) < FEWEST_WHOLE_RUNS:
        raise AnalysisError(f"the pilot needs {FEWEST_WHOLE_RUNS} complete runs of it")
    return runs_for_width(lambda _: _across(condition), width, [len(condition.runs)])


def _by_simulating(campaign: Campaign, width: float, workers: int | None) -> RunsNeeded:
    with tempfile.TemporaryDirectory() as scratch:
        simulated = partial(_simulated, campaign, Path(scratch), workers)
        return runs_for_width(simulated, width, TRIAL_SIZES)


def _simulated(campaign: Campaign, out: Path, workers: int | None, runs: int) -> AcrossRuns:
    """The runs that are already in `out` count."""
    (condition,) = campaign.conditions
    print(f"Simulating {runs} runs of {condition.name}", file=sys.stderr)
    campaign = replace(campaign, conditions=(replace(condition, runs=runs),))
    rig = load_rig("physics", campaign, out)
    assert isinstance(rig, PhysicsRig)
    run_in_parallel(campaign, rig, out, [], workers, None)
    return _across(load(out)[0])


def _across(condition: Condition) -> AcrossRuns:
    found = strobes(condition)
    if len(found) == 0:
        raise AnalysisError("its runs have no strobe after the transient")
    return across_runs(found.points, found.rattling, found.run, found.dimensions)
