"""What is read from a bench's runs: poses, moves and settings, and never their mechanics."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from smarticle_analysis import load
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.run import in_mm
from smarticle_lab.fitting.learning import Evidence
from smarticle_lab.fitting.recordings import recording_of
from smarticle_lab.goals.shares import at_strobes, in_window
from smarticle_lab.goals.targets import Target
from smarticle_lab.runner.storage.inventory import Inventory

BENCH = "bench"
"""The folder of the runs, within that of the design."""
_SAME_CENTRE_MM = 10.0
_MOST_LEARNT_FROM = 12
"""The latest runs of each condition."""


def kept_runs(folder: Path, name: str) -> list[Path]:
    return [entry.folder for entry in Inventory(folder, [name]).entries if entry.is_kept]


def learning_runs(folder: Path) -> list[Path]:
    names = sorted({path.parent.name for path in folder.glob("*/run-*")})
    return [path for name in names for path in kept_runs(folder, name)[-_MOST_LEARNT_FROM:]]


def evidence_in(paths: Sequence[Path]) -> list[Evidence]:
    """One run shows the ring's centre poorly, so those of a folder share theirs if they agree."""
    found, centres = [], []
    for (condition,) in map(load, paths):
        speed, rate = (setting(condition, key) for key in ("arm_speed", "random_move_rate"))
        recording = recording_of(run := condition.runs[0], None)
        found.append(Evidence(recording, speed, rate == 1))
        centres.append((in_mm(run)[0] - recording.run.poses[0])[0, :2])
    folders = [path.parents[1] for path in paths]
    for n, one in enumerate(found):
        kin = [own for own, folder in zip(centres, folders, strict=True) if folder == folders[n]]
        off = centres[n] - np.median(kin, axis=0)
        if one.recording.run.ring is None and np.hypot(*off) <= _SAME_CENTRE_MM:
            found[n] = one._replace(recording=one.recording.shifted(*off))
    return found


def share_in(path: Path, target: Target) -> float | None:
    """None if none of the strobes that count was seen."""
    found = at_strobes(load(path)[0].runs[0], target)
    return found.share(in_window(found.elapsed))
