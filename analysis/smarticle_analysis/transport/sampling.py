"""A run once in each cycle of its drive, which hides the motion that every cycle repeats."""

import numpy as np

from smarticle_analysis.arrays import Floats
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_analysis.run import Condition, Run

_USUAL_CYCLE_S = 2.0
_NEAREST_S = 0.15


def cycle_of(condition: Condition) -> float:
    """The duration of one cycle of the drive, in seconds."""
    move, drives = setting(condition, "move"), setting(condition, "drives")
    if move and drives:
        return float(move * len(next(iter(drives[0]["steps_deg"].values()))))
    intervals = np.concatenate([np.diff(run.strobe_times) for run in condition.runs])
    return float(np.median(intervals)) if len(intervals) else _USUAL_CYCLE_S


def cycle_times(run: Run, cycle: float) -> Floats:
    first = run.drive_start + cycle * max(np.ceil((run.t[0] - run.drive_start) / cycle), 0)
    return np.arange(first, run.t[-1], cycle, dtype=np.float64)


def sampled(t: Floats, values: Floats, times: Floats) -> Floats:
    """The values in the frame nearest each time, and NaN where none is near."""
    nearest = np.rint(np.interp(times, t, np.arange(len(t)))).astype(int)
    found: Floats = values[nearest].astype(float)
    reach = max(_NEAREST_S, float(np.median(np.diff(t))) if len(t) > 1 else 0)
    found[np.abs(t[nearest] - times) > reach] = np.nan
    return found
