"""The files that make a design runnable."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.design.candidate import Candidate, Medley
from smarticle_lab.design.simulator import SHUFFLE_S
from smarticle_lab.files.ensemble_file import ensemble_text
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import WINDOW_S

_RUNS = 10


def write_runnable(
    outputs: Outputs,
    goal: Goal,
    conditions: Mapping[str, Candidate | Medley],
    seed: int,
    wait: float = 30.0,
) -> Path:
    """Returns the campaign. Its physics, which hardware would refuse, are in the rig file."""
    ensemble = "published"
    if goal.physics or goal.ensemble is not None:
        text = ensemble_text([member.values() for member in goal.members])
        ensemble = outputs.write("ensemble.yaml", text).name
    rig = "# The simulated table that the drive was designed for.\nformat: 1\nkind: physics\n"
    outputs.write("rig.yaml", f"{rig}physics: {{ensemble: {ensemble}}}\n")
    until = (own := goal.text(ensemble)) and outputs.write("goal.yaml", own).name
    more = {}
    if until and not goal.parts[1:] and not goal.aim.bounds("travel"):
        more["designed"] = [
            f"# until: {until}   # shuffle again until the camera sees the dance",
            f"# wait: {wait:g} s",
        ]
    return outputs.write("campaign.yaml", campaign_text(goal, conditions, seed, more), keep=True)


def campaign_text(
    goal: Goal,
    conditions: Mapping[str, Candidate | Medley],
    seed: int,
    more: Mapping[str, Sequence[str]],
) -> str:
    """`more` has further lines for some conditions."""
    ring = goal.members[0].ring
    lines = [
        "format: 1",
        f"name: {json.dumps(goal.name, ensure_ascii=False)}",
        f"seed: {seed}",
        f"robots: {list(goal.robots)}",
        *[f"ring: {ring}"] * (ring != "fixed"),
        f"shuffle: {SHUFFLE_S:g} s",
        f"duration: {WINDOW_S[1] / 60:g} min",
        f"runs: {_RUNS}",
        "drives:",
    ]
    parts = {name: _parts(name, played) for name, played in conditions.items()}
    for name, candidate in (pair for own in parts.values() for pair in own.items()):
        for drive, steps in zip(_names(name, candidate), candidate.drives, strict=True):
            lines.append(f"  {drive}:")
            lines += [
                f"    {robot}: {[list(pair) for pair in own]}"
                for robot, own in zip(goal.robots, zip(*steps, strict=True), strict=True)
            ]
    lines.append("conditions:")
    for name, played in conditions.items():
        lines.append(f"  - name: {name}")
        if isinstance(played, Medley):
            lines += [f"    move: {round(1000 * played.stages[0].move)} ms", "    stages:"]
            lines += [f"      - {{{', '.join(_settings(*pair))}}}" for pair in parts[name].items()]
            continue
        drive, *rates = _settings(name, played)
        lines += [f"    {one}" for one in (drive, f"move: {round(1000 * played.move)} ms", *rates)]
        if played.random_move_rate:
            lines.append(f"    return_every: {played.return_every or len(played.drives[0])}")
        lines += [f"    {line}" for line in more.get(name, ())]
    return "\n".join(lines) + "\n"


def _parts(name: str, played: Candidate | Medley) -> dict[str, Candidate]:
    if isinstance(played, Medley):
        return {f"{name}-{number}": one for number, one in enumerate(played.stages, start=1)}
    return {name: played}


def _settings(name: str, candidate: Candidate) -> list[str]:
    rates = {key: getattr(candidate, key) for key in ("random_move_rate", "switch_rate")}
    given = (f"{key}: {rate:g}" for key, rate in rates.items() if rate)
    return [f"drive: [{', '.join(_names(name, candidate))}]", *given]


def _names(name: str, candidate: Candidate) -> Sequence[str]:
    count = len(candidate.drives)
    return [f"{name}-{number + 1}" for number in range(count)] if count > 1 else [name]
