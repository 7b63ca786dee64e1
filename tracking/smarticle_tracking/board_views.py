"""Views of the calibration board, from pictures or from a person who holds it to the camera."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from smarticle_tracking.board import BoardView, find_board
from smarticle_tracking.capture import CameraSettings, OpenCvCamera
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.sources import Frame
from smarticle_tracking.video import read_image

_GLANCE_S = 0.25
_PATIENCE_S = 60.0
_STILL_PX = 1.0
_NEW_PLACE = 0.03  # of the image's width
_UNSEEN = "check that it is in view, lit and in focus"


def from_pictures(paths: Sequence[Path]) -> list[BoardView]:
    views = []
    for path in paths:
        if view := find_board(read_image(path)):
            views.append(view)
        elif views:
            print(f"{path}: the board is not found, so this picture is left out")
        else:
            raise TrackingError(f"{path}: the board is not found in the first picture; {_UNSEEN}")
    return views


def from_camera(settings: CameraSettings, wanted: int) -> list[BoardView]:
    camera = OpenCvCamera(settings)
    latest: deque[Frame] = deque(maxlen=1)
    views: list[BoardView] = []
    with camera.stream(latest.append), suppress(KeyboardInterrupt):
        with suppress(EOFError):
            input(
                "Lay the board level in the middle of the ring, at the tags' height. Press Enter. "
            )
        deadline = time.monotonic() + _PATIENCE_S
        for view in _still_views(camera, latest):
            if view and all(_distance(view, old) > _NEW_PLACE * view.size[0] for old in views):
                views.append(view)
                print(f"View {len(views)} of {wanted}.", end=" ")
                print(
                    "Hold it somewhere else, tilted, and keep still." if len(views) < wanted else ""
                )
                deadline = time.monotonic() + _PATIENCE_S
            if len(views) == wanted or time.monotonic() > deadline:
                break
    if not views:
        raise TrackingError(f"the board was not seen; {_UNSEEN}")
    return views


def _still_views(camera: OpenCvCamera, latest: deque[Frame]) -> Iterator[BoardView | None]:
    before = None
    while True:
        time.sleep(_GLANCE_S)
        camera.check()
        view = find_board(latest.pop().image) if latest else None
        yield view if view and before and _distance(view, before) < _STILL_PX else None
        before = view


def _distance(one: BoardView, other: BoardView) -> float:
    """How far the corners that both show have moved, in pixels."""
    rows, others = np.nonzero((one.squares[:, None] == other.squares).all(axis=2))
    moves = np.linalg.norm(one.pixels[rows] - other.pixels[others], axis=1)
    return float(moves.mean()) if len(moves) else np.inf
