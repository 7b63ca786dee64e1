"""smarticles track"""

import os
from pathlib import Path
from typing import Annotated

import typer

from smarticle_analysis.io.records import CAMPAIGN_RECORD
from smarticle_lab.cli.options import AddressOption, LiveOption, page_address
from smarticle_lab.errors import RefusalError
from smarticle_lab.study.retracking import track_again
from smarticle_lab.track import TrackOptions, track


def command(
    source: Annotated[
        str,
        typer.Argument(
            help="A camera's number, device or URL; a video; an image or a stack;"
            " or numbered images, as a folder or a pattern in quotes. With a campaign's folder,"
            " its recordings are tracked again."
        ),
    ],
    out: Annotated[Path | None, typer.Option(help="The CSV file for the poses.")] = None,
    rig: Annotated[
        Path | None,
        typer.Option(
            help="A rig file, for its roster, camera and calibration."
            " Without one, every tag that is found is reported."
        ),
    ] = None,
    family: Annotated[
        str | None, typer.Option(help="The AprilTag family. By default tagStandard41h12.")
    ] = None,
    tag_size: Annotated[
        float | None, typer.Option(help="The side of a tag's inner square, in mm. By default 11.2.")
    ] = None,
    fps: Annotated[
        float | None,
        typer.Option(
            help="The frame rate of a file that has no frame times, or of a camera (by default 20)."
        ),
    ] = None,
    duration: Annotated[float | None, typer.Option(help="Seconds after which to stop.")] = None,
    record: Annotated[Path | None, typer.Option(help="A .mjpeg file for the video.")] = None,
    preview: Annotated[
        Path | None, typer.Option(help="An .mp4 file that shows ids, headings and trails.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files that exist.")
    ] = False,
    live: LiveOption = False,
    live_address: AddressOption = None,
) -> None:
    given = family, tag_size, fps, duration, record, preview, overwrite
    if os.path.isfile(Path(source, CAMPAIGN_RECORD)):  # noqa: PTH113 (a URL may be too long)
        if not rig or out or live or live_address or any(given):
            raise RefusalError("a campaign's folder takes --rig, and no other option")
        print(track_again(Path(source), rig))
        return
    if not out:
        raise typer.BadParameter("it is missing; name a file for the poses", param_hint="--out")
    summary = track(TrackOptions(source, out, rig, *given, page_address(live, live_address)))
    print(*summary, sep="\n")
