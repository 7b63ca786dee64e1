"""What may not change within a campaign's folder, and how that is said."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.jobs import migrations
from smarticle_lab.jobs.checkpoint import Change, Record
from smarticle_tracking import Calibration

_SAME_SCALE, _SAME_LATENCY_S = 0.01, 0.01


def explain(campaign: Campaign, folder: Path, change: Change) -> RefusalError:
    part, name, key = (*change.keys, "", "")[:3]
    if part == "rig":
        cause = f"it was begun on a rig whose {' '.join(change.keys[1:])} is {change.before}"
        return RefusalError(f"{folder}: {cause}, not {change.now}; use that rig, or another --out")
    what = f"{' '.join(change.keys[2:])} of {name}" if key else name or part
    what = f"the drive of {name}" if key == "strobe_deg" else what
    location = next((c.location for c in campaign.conditions if c.name == name), (part,))
    advice = "undo that, or use another --out"
    if name:
        advice = "it has runs, so undo that, or give it a new name"
    cause = f"{what} has changed{change.values()} since {folder} was begun; {advice}"
    return campaign.document.refuse((*location, key), cause)


def require_as_before(
    campaign: Campaign, folder: Path, rig: RigFile, control: Record | None, runs: Iterable[Record]
) -> None:
    """The control function and the camera's scale are fixed only by complete runs, so that a
    mistake in either can be mended before there is one."""
    planned = {condition.name for condition in campaign.conditions}
    for run in runs:
        used = run.get("control", {}) if run["condition"] in planned else {}
        if control and used.get(key := migrations.control_key(used)) not in (None, control[key]):
            change = Change(("conditions", run["condition"], "the control function"), "", "")
            raise explain(campaign, folder, change)
        if rig.kind == "hardware" and (found := _camera_change(run, rig)):
            raise explain(campaign, folder, found)


def _camera_change(run: Record, rig: RigFile) -> Change | None:
    """Measuring the latency or the scale again need not give the same digits."""
    camera, view = run.get("camera") or {}, run.get("calibration")
    delays = camera.get("latency", 0), rig.camera.latency
    if camera.get("timed_by", "driver") != "driver" and np.ptp(delays) > _SAME_LATENCY_S:
        return Change(("rig", "latency"), *delays)
    if not view:
        return None
    if view["method"].startswith("uncalibrated") == bool(rig.calibration):
        return Change(("rig", "calibration"), *("given", "absent")[:: -1 if rig.calibration else 1])
    name, sizes = "tag size", (run["tag_size_mm"], rig.tags.size)
    if rig.calibration:
        name, now = "calibrated width of view in mm", Calibration.load(rig.calibration).describe()
        sizes = _width(view), _width(now)
    return None if math.isclose(*sizes, rel_tol=_SAME_SCALE) else Change(("rig", name), *sizes)


def _width(calibration: Record) -> float:
    """At the scale of the image's centre."""
    width, height = map(float, calibration["size"])
    homography = np.array(calibration["homography"])
    depth = homography[2] @ (width / 2, height / 2, 1)
    return round(width * math.sqrt(abs(np.linalg.det(homography) / depth**3)), 1)
