"""The camera: whether it takes its settings, keeps its rate, and sees the tags."""

import time
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

from smarticle_host import Swarm
from smarticle_host.link import WallClock
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.doctor.latency import LATEST_S, measure_latency
from smarticle_lab.files.rig_file import camera_settings, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import milliseconds
from smarticle_tracking import Observation
from smarticle_tracking.cameras.device import list_cameras
from smarticle_tracking.capture import OpenCvCamera
from smarticle_tracking.locator import TrackedCamera
from smarticle_tracking.summary import MIRRORED, scale_warnings

_WARM_UP_S = 1.0
_WATCH_S = 2.0
_SLOWEST = 0.85
_SMALLEST_TAG_PX = 11
_MOST_DOUBT_S = 0.02


@dataclass(frozen=True)
class View:
    size: tuple[int, int]
    frames: int
    seen: Counter[int]
    """Frames that show each tag, wherever it lies."""
    duplicates: Collection[int]
    outside: Collection[int]
    """Tags that were refused as outside the arena."""
    is_stamped: bool
    """Whether the driver says when each frame was captured."""


def name_cameras(source: str, findings: Findings) -> None:
    for number, name in list_cameras().items():
        is_chosen = source in (str(number), f"/dev/video{number}")
        use = "this is the one checked" if is_chosen else f"to use it, add --camera {number}"
        findings.note(f"camera {number}", f"{name}; {use}")


def check_camera(file: RigFile, findings: Findings) -> View | None:
    camera = OpenCvCamera(replace(camera_settings(file), latency=0.0))
    source = TrackedCamera(camera, tag_setup(file, None))
    times: list[float] = []
    seen: Counter[int] = Counter()
    size = 0, 0

    def note(observation: Observation) -> None:
        nonlocal size
        if observation.t >= began and observation.image is not None:
            size = observation.image.shape[1], observation.image.shape[0]
            times.append(observation.t)
            seen.update({pose.id for pose in (*observation.poses, *observation.refused)})

    began = float("inf")
    with source.stream(note):
        began = time.perf_counter() + _WARM_UP_S
        time.sleep(_WARM_UP_S + _WATCH_S)
        source.check()
    if len(times) < 2:
        findings.problem("camera", "it opens but sends no frames; try another USB port")
        return None

    rate = (len(times) - 1) / (times[-1] - times[0])
    summary = f"{size[0]}x{size[1]} at {rate:.1f} frames a second"
    if rate < _SLOWEST * file.camera.fps and seen:
        advice = "add light or fix a shorter exposure, and use a USB port of its own"
        findings.problem("camera", f"{summary}, not {file.camera.fps:g}; {advice}")
    else:
        findings.good("camera", summary)
    for words in camera.ignored:
        findings.problem("camera", f"{words}; choose a value that this camera offers")
    for words in camera.unchecked:
        findings.note("camera", words)
    if source.locator.tracker.mirrored:
        findings.problem("camera", MIRRORED)
    for warning in scale_warnings(source.locator):
        findings.note("camera", warning)
    _check_scale(source, findings)
    identities = source.locator.identities
    outside = [tag for tag, reasons in identities.refused.items() if reasons["outside_arena"]]
    return View(size, len(times), seen, identities.duplicates, outside, _is_stamped(camera))


def check_latency(swarm: Swarm, file: RigFile, findings: Findings) -> float | None:
    """The value for `camera: latency`, if the camera needs one and it could be measured."""
    clock = WallClock()
    camera = OpenCvCamera(replace(camera_settings(file), latency=0.0), clock.now)
    latency = measure_latency(swarm, camera, clock)
    if latency is None:
        findings.problem(
            "latency",
            f"no LED was seen to blink within {LATEST_S:g} s of its time; place a robot so that the"
            " camera sees its red LED, and shade it",
        )
        return None
    late = f"{milliseconds(latency.seconds)} late, give or take {milliseconds(latency.doubt)}"
    if latency.doubt > _MOST_DOUBT_S:
        advice = "that is too rough to use, so raise `camera: fps` or shade the LED"
        findings.problem("latency", f"frames are timed {late}; {advice}")
    elif _is_stamped(camera):
        findings.note("latency", f"the driver's stamps are {late}; they are used as they are")
    elif not -_MOST_DOUBT_S <= latency.seconds <= LATEST_S:
        advice = f"a rig file takes 0 to {LATEST_S:g} s, so use another camera or stream"
        findings.problem("latency", f"frames arrive {late}; {advice}")
    else:
        findings.good("latency", f"frames arrive {late}")
        return max(round(latency.seconds, 3), 0.0)
    return None


def _is_stamped(camera: OpenCvCamera) -> bool:
    return camera.describe()["timed_by"] == "driver"


def _check_scale(source: TrackedCamera, findings: Findings) -> None:
    calibration, side = source.locator.calibration, source.locator.tracker.side
    if calibration is None or side is None:
        return
    if side < _SMALLEST_TAG_PX:
        findings.problem(
            "tags", f"they are {side:.0f} px wide; lower the camera, or use more pixels"
        )
    if calibration.error_mm is None:
        findings.note("camera", f"{calibration.method}; `smarticles calibrate` does better")
    else:
        findings.good("camera", f"calibrated to {calibration.error_mm:.2f} mm")


def check_tags(view: View, robots: Collection[int], file: RigFile, findings: Findings) -> None:
    for robot in robots:
        share = view.seen[robot] / view.frames
        if robot in view.duplicates:
            findings.problem(f"tag {robot}", "it is in view twice; take the spare away")
        elif share < file.thresholds.coverage:
            advice = f"check that it is in view, lit, in focus, and of family {file.tags.family}"
            findings.problem(f"tag {robot}", f"seen in {share:.0%} of frames; {advice}")
        elif robot in view.outside:
            advice = "if it stands in the ring, correct `arena` in the rig file"
            findings.note(f"tag {robot}", f"it is outside the arena, so it has no rows; {advice}")
        else:
            findings.good(f"tag {robot}", f"seen in {share:.0%} of frames")
    if others := sorted(set(view.seen) - set(robots) - set(file.arena.ring_tags)):
        findings.note(
            "tags", f"{', '.join(map(str, others))} in view, but on no robot that answers"
        )
