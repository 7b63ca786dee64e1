"""The poses at one moment of a run or a log."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from smarticle_analysis import AnalysisError, Run, find_moves
from smarticle_analysis.arrays import Floats
from smarticle_analysis.io.formats import open_table
from smarticle_analysis.io.options import LogOptions
from smarticle_analysis.io.records import read_run_record
from smarticle_analysis.io.run_folder import POSES, is_run, read_run
from smarticle_analysis.io.runs import read_runs
from smarticle_analysis.run import in_mm
from smarticle_lab.terminal import say_how_it_was_read

_SEARCHED_S = 45.0
_FURTHEST_STROBE_S = 15.0
_FURTHEST_FRAME_S = 0.5
_NUMBERS = {"period", "phase", "length_unit", "fps", "min_likelihood", "strobe_delay"}


def poses_at(path: Path, number: int, at: float, given: Mapping[str, Any]) -> Floats:
    """The poses at the U shape nearest to a time, in mm from the swarm's centre."""
    options = _checked(given)
    folder = path.parent if path.name == POSES else path
    if is_run(folder):
        runs = [read_run(folder / POSES, read_run_record(folder), options)]
    elif path.is_file():
        runs = read_runs(open_table(path), path.stem, options, needs_strobes=False)
    else:
        raise AnalysisError(f"{path} is neither a run folder nor a log")
    if number > len(runs):
        raise AnalysisError(f"{path} has no run {number}; it holds {len(runs)}")
    holding = [run for run in runs[number - 1 :] if run.t[0] <= at <= run.t[-1]]
    if not holding:
        spans = ", ".join(f"{run.t[0]:.10g} to {run.t[-1]:.10g}" for run in runs[number - 1 :][:3])
        raise AnalysisError(f"{path} has no frame at {at:g} s; its frames are from {spans} s")
    say_how_it_was_read(run := holding[0])
    strobes = run.strobe_times if is_run(folder) else _likely_strobes(run, at)
    strobes = strobes[np.abs(strobes - at) <= _FURTHEST_STROBE_S]
    moment = strobes[np.abs(strobes - at).argmin()] if len(strobes) else at
    frame = int(np.abs(run.t - moment).argmin())
    if abs(run.t[frame] - moment) > _FURTHEST_FRAME_S:
        raise AnalysisError(f"{path} does not show every robot at {moment:g} s")
    poses = in_mm(run, frame)
    poses[:, :2] -= poses[:, :2].mean(axis=0)
    poses[:, 2] = np.angle(np.exp(1j * poses[:, 2]))
    return np.asarray(poses)


def _likely_strobes(run: Run, at: float) -> Floats:
    """Another program's strobes may not be U shapes, so those of the poses come first."""
    near = np.abs(run.t - at) <= _SEARCHED_S
    with suppress(AnalysisError):
        return find_moves(replace(run, t=run.t[near], poses=run.poses[near])).strobe_times
    return run.strobe_times


def _checked(given: Mapping[str, Any]) -> LogOptions:
    """A goal file keeps numbers as text."""
    values = dict(given)
    for name in given.keys() & _NUMBERS:
        with suppress(TypeError, ValueError):
            values[name] = float(given[name])
    try:
        return LogOptions.checked(**values)
    except (TypeError, ValueError) as error:
        raise AnalysisError(f"options: {error}") from None
