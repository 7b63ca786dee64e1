"""A condition with stages, as one condition for each."""

from dataclasses import replace
from typing import Any

import numpy as np

from smarticle_analysis.run import Condition, Run

STAGE = "_stage="
_AFTER_S = 0.25
"""So that a strobe at the very end of a stage has a frame."""


def by_stage(condition: Condition) -> list[Condition]:
    settings: dict[str, Any] = dict(condition.settings)
    if not (stages := settings.get("stages")):
        return [condition]
    settings.pop("strobe_deg", None)  # each stage has its own
    settings["protocol"] = stages
    drives = {drive["name"]: drive for drive in settings["drives"]}
    found: list[Condition] = []
    start = 0.0
    for number, stage in enumerate(stages, start=1):
        own = stage | {"stage": number, "drives": [drives[name] for name in stage["drives"]]}
        own["stages"] = [
            one | {"drives": [[*drives[name]["steps_deg"].values()] for name in one["drives"]]}
            for one in stages[: number - 1]
        ]  # what came before it
        parts = (_part(run, start, start + stage["duration"]) for run in condition.runs)
        name, runs = f"{condition.name}{STAGE}{number}", [run for run in parts if run]
        found.append(Condition(name, runs, settings | own, condition.notes if not found else ()))
        start += stage["duration"]
    return found


def _part(run: Run, start: float, end: float) -> Run | None:
    """These times are from the end of the shuffle. A run may have ended before them."""
    start, end = run.drive_start + start, run.drive_start + end
    frames = slice(*np.searchsorted(run.t, [start, end + _AFTER_S]))
    if len(run.t[frames]) < 2:
        return None
    strobes = run.strobe_times[(run.strobe_times > start + 1e-6) & (run.strobe_times < end + 1e-6)]
    if (ring := run.ring) is not None:
        ring = ring[(ring[:, 0] >= start) & (ring[:, 0] <= end)]
    share = len(run.t[frames]) / len(run.t)
    return replace(
        run,
        t=run.t[frames],
        poses=run.poses[frames],
        strobe_times=strobes,
        drive_start=start,
        ring=ring,
        incomplete_frames=round(share * run.incomplete_frames),
    )
