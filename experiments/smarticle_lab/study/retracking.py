"""Tracking a campaign's recordings again. The logs that are there stay as they are."""

from collections import Counter
from contextlib import closing
from dataclasses import asdict, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from smarticle_analysis.io.records import read_run_record, ring_of
from smarticle_analysis.io.trackings import TRACKING_FORMAT, Tracking
from smarticle_analysis.saving.atomic import write_record
from smarticle_lab.errors import FaultError, RefusalError
from smarticle_lab.files.rig_file import read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.jobs.checkpoint import digest, locked
from smarticle_lab.jobs.pool import open_pool
from smarticle_lab.runner.bench.sightings import Sightings
from smarticle_lab.runner.storage.amendment import HISTORY
from smarticle_lab.runner.storage.pose_log import PoseLog
from smarticle_lab.runner.storage.run_log import as_parts
from smarticle_lab.study.status import read_campaign
from smarticle_lab.terminal import say
from smarticle_tracking import Locator, Observation, TagSetup, TrackingError
from smarticle_tracking.video import read_video

VIDEO = "video.mjpeg"
_TRACKED, _SAME, _FAILED = "tracked again", "tracked so already", "not trackable so"


def track_again(folder: Path, rig: Path) -> str:
    """Returns what to tell the user. The same call again resumes."""
    file, (_, inventory) = read_rig_file(rig), read_campaign(folder)
    runs = [entry.folder for entry in inventory.entries if entry.status == "complete"]
    if not (filmed := [run for run in runs if (run / VIDEO).exists()]):
        raise RefusalError(f"{folder}: no complete run has a recording; see `camera: record`")
    counts = Counter({"with no recording": len(runs) - len(filmed)})
    with locked(folder / HISTORY), open_pool() as pool:  # a campaign may go on meanwhile
        number = _number(filmed, file)
        jobs = [(Tracking(run, number), file) for run in filmed]
        for run, (outcome, why) in zip(filmed, pool.map(_track, jobs), strict=True):
            say(f"{run.parent.name}/{run.name}: {outcome}{why}")
            counts[outcome] += 1
    said = "Runs " + ", ".join(f"{kind}: {count}" for kind, count in counts.items() if count)
    if counts[_FAILED]:
        raise RefusalError(f"{said}. Those keep their earlier logs; check {rig}")
    return f"{said}. `analyze` now uses tracking {number}, and with `--tracking 1` the first logs."


def _setup(record: dict[str, Any], file: RigFile) -> TagSetup:
    return tag_setup(file, record.get("players", record["robots"]), ring_of(record))


def _identity(file: RigFile) -> str:
    setup = tag_setup(file, None)
    view = setup.calibration and setup.calibration.describe()
    return digest([view, asdict(replace(setup, calibration=None))])


def _number(runs: list[Path], file: RigFile) -> int:
    """One number for the whole campaign: the latest, if that was made with the same settings."""
    latest = max(map(Tracking.latest, runs), key=lambda tracking: tracking.number)
    return latest.number + (latest.amend({}).get("settings_digest") != _identity(file))


def _track(job: tuple[Tracking, RigFile]) -> tuple[str, str]:
    tracking, file = job
    if tracking.record.exists():
        return _SAME, ""
    record = read_run_record(tracking.folder)
    players, setup = record.get("players", record["robots"]), _setup(record, file)
    parts, locator = dict(zip(players, record["robots"], strict=True)), Locator(setup)
    drafts = [path.with_name(f".{path.name}.draft") for path in (tracking.poses, tracking.ring)]
    sightings = Sightings(players, 0.0, ring_of(record) == "free")

    def add(observations: list[Observation]) -> None:
        for observation in observations:
            sightings.add(observation)
            log.add(observation.t, as_parts(observation, parts))

    try:
        for draft in drafts:
            draft.unlink(missing_ok=True)
        with closing(PoseLog(drafts[0], drafts[1])) as log:
            for frame in read_video(tracking.folder / VIDEO):
                add(locator.feed(frame))
            add(locator.flush())
        sightings.check_coverage(file.thresholds)
        logged = (record.get("quality") or {}).get("frames") or 0
        if sightings.frames < file.thresholds.coverage * logged:
            raise FaultError(f"its recording has only {sightings.frames} of its frames")
        for draft, path in zip(drafts, (tracking.poses, tracking.ring), strict=True):
            if draft.exists():
                draft.replace(path)
    except (FaultError, TrackingError) as error:
        return _FAILED, f", since {error}"
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
    found = {
        "format": TRACKING_FORMAT,
        "tracked": datetime.now().astimezone().isoformat(timespec="seconds"),
        "settings_digest": _identity(file),
        "family": setup.family,
        "tag_size_mm": setup.size_mm,
        "calibration": locator.calibration and locator.calibration.describe(),
        "offsets": {str(r): asdict(setup.offsets[r]) for r in players if r in setup.offsets},
        "quality": {"frames": sightings.frames, "whole_frames": sightings.whole_frames},
    }
    write_record(tracking.record, found)
    return _TRACKED, ""
