"""Reading a rig file, and turning its sections into the tracker's settings."""

import logging
import math
from collections.abc import Sequence
from pathlib import Path

import smarticle_tracking as tracking  # OpenCV is loaded only when a name is used
from smarticle_lab.files.document import read_document
from smarticle_lab.files.ensemble_file import ensemble_path, named_ensemble
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.validation import validate
from smarticle_tracking.cameras.settings import CameraSettings

_log = logging.getLogger(__name__)


def read_rig_file(path: Path) -> RigFile:
    _log.info("reading the rig file %s", path)
    document = read_document(path)
    file = validate(document, RigFile)
    if file.thresholds.limp > file.thresholds.battery:
        raise document.refuse(
            ("thresholds", "battery"), "battery must not be below limp, or runs begin only to fail"
        )
    if name := file.physics.ensemble:
        named_ensemble(name, document, ("physics", "ensemble"))  # so that a fault names its line
        found = str(ensemble_path(name, path.parent))
        physics = file.physics.model_copy(update={"ensemble": found})
        file = file.model_copy(update={"physics": physics})
    if file.calibration is not None:
        return file.model_copy(update={"calibration": str(path.parent / file.calibration)})
    return file


def with_camera(file: RigFile, **changes: object) -> RigFile:
    return file.model_copy(update={"camera": file.camera.model_copy(update=changes)})


def camera_settings(file: RigFile) -> CameraSettings:
    c = file.camera
    return CameraSettings(c.source, c.width, c.height, c.fps, c.focus, c.exposure, c.latency)


def tag_offsets(file: RigFile) -> "dict[int, tracking.TagOffset]":
    return {
        robot: tracking.TagOffset(offset.along, offset.across, math.radians(offset.turn))
        for robot, offset in file.tags.offsets.items()
    }


def tag_setup(
    file: RigFile, robots: Sequence[int] | None, ring: str | None = None
) -> "tracking.TagSetup":
    view = tracking.Calibration.load(file.calibration) if file.calibration else None
    common = robots, file.tags.family, file.tags.size, view, tag_offsets(file)
    if ring == "none":
        return tracking.TagSetup(*common, ())
    ring_tags = [tag for tag in file.arena.ring_tags if tag not in (robots or ())]
    centre = None if ring == "free" else file.arena.centre
    arena = tracking.Arena(file.arena.diameter, (centre[0], centre[1]) if centre else None)
    return tracking.TagSetup(*common, ring_tags, arena, file.arena.tag_size)
