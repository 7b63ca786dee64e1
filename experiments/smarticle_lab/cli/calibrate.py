"""smarticles calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_tracking import board
from smarticle_tracking.board_views import from_camera, from_pictures

_WORST_MM = 0.5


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
    found = from_pictures(pictures) if pictures else from_camera(camera_settings(file), views)
    calibration = board.calibrate(found, square_size, tags_above)
    calibration.save(out)
    print(f"The error on the board is {calibration.error_mm:.3f} mm, from {len(found)} views.")
    if len(found) < board.VIEWS_FOR_A_LENS:
        print(f"With under {board.VIEWS_FOR_A_LENS} views, trust it only near where the board lay.")
    if (calibration.error_mm or 0) > _WORST_MM:
        print("That is poor: check that the board is flat, and the camera in focus.")
    print(f"Wrote {out}. In the rig file, add `calibration:` and its path from there.")
