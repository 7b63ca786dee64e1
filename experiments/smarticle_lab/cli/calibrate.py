"""smarticles calibrate"""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_tracking import Frame, board
from smarticle_tracking.board import BoardView, find_board
from smarticle_tracking.capture import OpenCvCamera
from smarticle_tracking.video import read_image

_GLANCE_S = 0.25
_PATIENCE_S = 60.0
_STILL_PX = 1.0
_NEW_PLACE = 0.03  # of the image's width
_WORST_MM = 0.5
_UNSEEN = "check that it is in view, lit and in focus"


def command(
    pictures: Annotated[
        list[Path] | None,
        typer.Argument(
            help="Pictures of the board, which lies level in the first. By default the camera"
            " takes them."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="The file to write.")] = Path("calibration.json"),
    rig: Annotated[Path | None, typer.Option(help="A rig file, for its camera.")] = None,
    views: Annotated[
        int, typer.Option(min=1, max=100, help="The number of pictures to take with the camera.")
    ] = 12,
    square_size: Annotated[
        float, typer.Option(help="The side of the board's squares in mm, as measured on the print.")
    ] = 23.0,
    tags_above: Annotated[
        float, typer.Option(help="How many mm the tags are above the level board's face.")
    ] = 0.0,
) -> None:
    if out.exists():
        raise RefusalError(f"{out}: it exists already; move it away, or name a new file with --out")
    if not (1 <= square_size <= 1000 and abs(tags_above) <= 200):
        raise RefusalError("--square-size must be 1 to 1000 mm, and --tags-above within 200 mm")
    file = read_rig_file(rig) if rig else RigFile()
    out.parent.mkdir(parents=True, exist_ok=True)  # now, and not after a dozen views
    found = _from_pictures(pictures) if pictures else _from_camera(file, views)
    calibration = board.calibrate(found, square_size, tags_above)
    calibration.save(out)
    print(f"The error on the board is {calibration.error_mm:.3f} mm, from {len(found)} views.")
    if len(found) < board.VIEWS_FOR_A_LENS:
        print(f"With under {board.VIEWS_FOR_A_LENS} views, trust it only near where the board lay.")
    if (calibration.error_mm or 0) > _WORST_MM:
        print("That is poor: check that the board is flat, and the camera in focus.")
    print(f"Wrote {out}. In the rig file, add `calibration:` and its path from there.")


def _from_pictures(paths: Sequence[Path]) -> list[BoardView]:
    views = []
    for path in paths:
        if view := find_board(read_image(path)):
            views.append(view)
        elif views:
            print(f"{path}: the board is not found, so this picture is left out")
        else:
            raise RefusalError(f"{path}: the board is not found in the first picture; {_UNSEEN}")
    return views


def _from_camera(file: RigFile, wanted: int) -> list[BoardView]:
    camera = OpenCvCamera(camera_settings(file))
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
        raise RefusalError(f"the board was not seen; {_UNSEEN}")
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
