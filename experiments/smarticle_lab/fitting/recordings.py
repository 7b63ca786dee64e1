"""Real runs, with what their arms were told to do."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from smarticle_analysis import AnalysisError, Run, find_moves, observables
from smarticle_analysis.arrays import Floats, Indices
from smarticle_analysis.io.run_folder import MOVES, read_move_columns
from smarticle_analysis.moves.geometry import corners, least_circle
from smarticle_analysis.reading import RUN_FOLDER
from smarticle_analysis.run import HINGE_SPACING_MM, in_mm
from smarticle_lab.campaign.conditions import PlannedCondition, drive_angles
from smarticle_sim.mechanics import U_SHAPE

_STILL = 1.0, 1.0, 0.05
"""Millimetres and radians."""


@dataclass(frozen=True)
class Recording:
    run: Run
    """In millimetres from the ring's centre, with headings unwrapped."""
    ends: Floats
    """When each move ends. Empty if the moves are not known."""
    angles: Floats
    """Moves by robots by arms, in radians. NaN where they are not known."""
    doubt: str = ""
    """Why the moves are not known, or may be wrong."""

    @cached_property
    def points(self) -> Floats:
        """The observables in each frame of the drive."""
        return observables(self.run.poses[self.run.t >= self.run.drive_start])

    @property
    def is_u(self) -> NDArray[np.bool_]:
        return np.asarray(np.isclose(self.angles, U_SHAPE).all(axis=(1, 2)))

    def pose_at(self, time: float) -> Floats:
        t, poses = self.run.t, self.run.poses
        after = int(np.clip(np.searchsorted(t, time), 1, len(t) - 1))
        share = (time - t[after - 1]) / (t[after] - t[after - 1])
        return np.asarray(poses[after - 1] + share * (poses[after] - poses[after - 1]))

    def starts(self, moves: int) -> Indices:
        """The U shapes from which this many moves, and the two before, are known and were seen."""
        t, ends = self.run.t, self.ends
        found = np.flatnonzero(self.is_u & (ends >= self.run.drive_start))
        found = found[(found >= 2) & (found + moves < len(ends))]
        unknown = np.cumsum(np.isnan(self.angles).any(axis=(1, 2)))
        gaps = np.cumsum(np.diff(t, prepend=-np.inf, append=np.inf) > 3 * self.run.frame_interval)
        first, last = np.searchsorted(t, [ends[found - 2], ends[found + moves]])
        seen = (first > 0) & (gaps[first - 1] == gaps[last])
        return np.asarray(found[seen & (unknown[found - 2] == unknown[found + moves])])

    def shifted(self, x: float, y: float) -> "Recording":
        return replace(self, run=replace(self.run, poses=self.run.poses + np.array([x, y, 0])))


def recording_of(run: Run, condition: PlannedCondition | None, find: bool = True) -> Recording:
    """A run folder lists its moves. Those of any other log are found from its poses, if `find`."""
    ends, angles, doubt = np.zeros(0), np.zeros((0, len(run.robots), 2)), ""
    if run.reading and run.reading.format == RUN_FOLDER:
        names = [f"{arm}_{robot}" for robot in run.robots for arm in ("left", "right")]
        ends, angles = read_move_columns(Path(run.reading.file).with_name(MOVES), names)
    elif find and condition:
        try:
            found = run.moves or find_moves(run, drive_angles([condition]))
        except AnalysisError as error:
            doubt = f"{error}. Its own strobes are used, and its paths are not."
        else:
            run, ends, angles = (
                replace(run, strobe_times=found.strobe_times),
                found.ends,
                found.angles,
            )
            if found.steady:
                doubt = f"{run.name}: it keeps to one dance, so the moves found may be mistimed."
    return Recording(_centred(run), ends, angles.reshape(len(ends), len(run.robots), 2), doubt)


def is_still(run: Run) -> bool:
    """Whether no robot shifts or turns during the drive, once tracking noise is averaged away."""
    poses = in_mm(run, np.flatnonzero(run.t >= run.drive_start))
    poses[..., 2] = np.unwrap(poses[..., 2], axis=0)
    means = [
        part.mean(axis=0) for part in np.array_split(poses, len(poses) // 10 or 1) if len(part)
    ]
    return len(means) > 1 and bool((np.ptp(means, axis=0) < _STILL).all())


def _centred(run: Run) -> Run:
    x, y, theta = np.moveaxis(in_mm(run), -1, 0)
    seen, theta = x + 1j * y, np.unwrap(theta, axis=0)
    if run.ring is None:
        tags = seen - least_circle(corners(seen, np.exp(1j * theta)).ravel())[0]
    else:
        tags = seen - np.interp(run.t, run.ring[:, 0], run.ring[:, 1:3] @ (1, 1j))[:, None]
    poses = np.stack([tags.real, tags.imag, theta], axis=-1)
    return replace(run, poses=poses, length_unit=HINGE_SPACING_MM, reading=None, moves=None)
