"""The files that make a design runnable."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.candidate import Candidate
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.files.ensemble_file import ensemble_text
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S

_RUNS = 10


def write_runnable(
    outputs: Outputs, goal: Goal, conditions: Mapping[str, Candidate], seed: int, wait: float = 30.0
) -> Path:
    """Returns the campaign. Its physics, which hardware would refuse, are in the rig file."""
    ensemble = "published"
    if goal.physics or goal.ensemble is not None:
        text = ensemble_text([member.values() for member in goal.members])
        ensemble = outputs.write("ensemble.yaml", text).name
    rig = "# The simulated table that the drive was designed for.\nformat: 1\nkind: physics\n"
    outputs.write("rig.yaml", f"{rig}physics: {{ensemble: {ensemble}}}\n")
    until = (own := goal.text(ensemble)) and outputs.write("goal.yaml", own).name
    return outputs.write("campaign.yaml", _campaign(goal, conditions, seed, until, wait), keep=True)


def _campaign(
    goal: Goal, conditions: Mapping[str, Candidate], seed: int, until: str | None, wait: float
) -> str:
    """The campaign file's text. With a goal file, it has the lines for the camera in the loop, as
    comments."""
    lines = [
        "format: 1",
        f"name: {json.dumps(goal.name, ensure_ascii=False)}",
        f"seed: {seed}",
        f"robots: {list(goal.robots)}",
        f"shuffle: {SHUFFLE_S:g} s",
        f"duration: {WINDOW_S[1] / 60:g} min",
        f"runs: {_RUNS}",
        "drives:",
    ]
    for name, candidate in conditions.items():
        for drive, steps in zip(_names(name, candidate), candidate.drives, strict=True):
            lines.append(f"  {drive}:")
            lines += [
                f"    {robot}: {[list(pair) for pair in own]}"
                for robot, own in zip(goal.robots, zip(*steps, strict=True), strict=True)
            ]
    lines.append("conditions:")
    for name, candidate in conditions.items():
        drives = _names(name, candidate)
        lines += [f"  - name: {name}", f"    drive: [{', '.join(drives)}]"]
        lines.append(f"    move: {round(1000 * candidate.move)} ms")
        if candidate.random_move_rate:
            lines.append(f"    random_move_rate: {candidate.random_move_rate:g}")
            lines.append(f"    return_every: {candidate.return_every or len(candidate.drives[0])}")
        if candidate.switch_rate:
            lines.append(f"    switch_rate: {candidate.switch_rate:g}")
        if name == "designed" and until:
            lines.append(f"    # until: {until}   # shuffle again until the camera sees the dance")
            lines.append(f"    # wait: {wait:g} s")
    return "\n".join(lines) + "\n"


def _names(name: str, candidate: Candidate) -> Sequence[str]:
    count = len(candidate.drives)
    return [f"{name}-{number + 1}" for number in range(count)] if count > 1 else [name]
