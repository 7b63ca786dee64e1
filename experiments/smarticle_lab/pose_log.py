"""Observations as files: the poses, the ring's pose, and perhaps the video."""

import io
import os
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from smarticle_tracking import Observation, Pose
from smarticle_tracking.video import Recorder

POSES_HEADER = "t,id,x,y,theta,quality\n"


def append(file: io.FileIO, text: str) -> None:
    data = b"" if file.closed else text.encode()  # the camera's thread may be one frame behind
    while data:  # a full disk takes part of a write, and reports the error on the next
        data = data[file.write(data) :]


def _rows(t: float, poses: Iterable[Pose]) -> str:
    return "".join(
        f"{t:.4f},{p.id},{p.x:.3f},{p.y:.3f},{p.theta:.5f},{p.quality:.0f}\n" for p in poses
    )


class PoseLog:
    """It overwrites nothing, and buffers nothing. The ring's file is made when the ring is seen."""

    def __init__(self, poses: Path, ring: Path, video: Path | None = None) -> None:
        self._ring_path = ring
        self._ring: io.FileIO | None = None
        self._recorder = None
        with ExitStack() as files:
            if video:
                self._recorder = Recorder(video)
                files.callback(self._recorder.close)
            self._poses = files.enter_context(poses.open("xb", buffering=0))
            append(self._poses, POSES_HEADER)
            self._files = files.pop_all()

    def add(self, t: float, observation: Observation) -> None:
        if self._poses.closed:
            return
        append(self._poses, _rows(t, observation.poses))
        if observation.ring:
            if self._ring is None:
                self._ring = self._files.enter_context(self._ring_path.open("xb", buffering=0))
                append(self._ring, "t,x,y,theta\n")
            append(self._ring, "{:.4f},{:.3f},{:.3f},{:.5f}\n".format(t, *observation.ring))
        if self._recorder and observation.image is not None:
            self._recorder.add(t, observation.image)

    def sync(self) -> None:
        os.fsync(self._poses.fileno())

    def close(self) -> None:
        self._files.close()
