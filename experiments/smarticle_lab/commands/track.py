"""smarticles track"""

import sys
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from smarticle_lab.commands.watching import live_page
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.pose_log import PoseLog
from smarticle_lab.watcher import Controls
from smarticle_tracking import Frame, Locator, Observation
from smarticle_tracking.capture import CameraSettings, OpenCvCamera
from smarticle_tracking.video import is_image, read_image, read_video, times_path

_Sink = Callable[[Frame], None]


@dataclass(frozen=True)
class Options:
    source: str
    out: Path
    rig: Path | None
    family: str | None
    tag_size: float | None
    fps: float | None
    duration: float | None
    record: Path | None
    overwrite: bool
    live: str | None


def track(options: Options) -> None:
    file = read_rig_file(options.rig) if options.rig else RigFile()
    setup = tag_setup(file, file.robots)
    for name, value in (
        ("tag-size", options.tag_size),
        ("fps", options.fps),
        ("duration", options.duration),
    ):
        if value is not None and not 0 < value < float("inf"):
            raise RefusalError(f"--{name} must be above zero, not {value:g}")
    locator = Locator(
        replace(
            setup, family=options.family or setup.family, size_mm=options.tag_size or setup.size_mm
        )
    )
    ring = options.out.with_suffix(".ring.csv")
    _make_way(options, [options.out, ring])

    controls = Controls()
    log: PoseLog | None = None
    frames = 0
    seen: Counter[int] = Counter()
    with live_page(f"Tracking {options.source}", controls, options.live) as watchers:

        def write(observation: Observation) -> None:
            nonlocal frames, log
            if log is None:  # not before, so that a source that fails leaves the old files alone
                for path in _outputs(options, [options.out, ring]):
                    path.unlink(missing_ok=True)
                log = PoseLog(options.out, ring, options.record)
            log.add(observation.t, observation)
            frames += 1
            seen.update(pose.id for pose in observation.poses)
            for watcher in watchers:
                watcher.observed(observation.t, observation)

        def sink(frame: Frame) -> None:
            if options.duration is not None and frame.t >= options.duration:
                controls.stop.set()
            elif not controls.stop.is_set():
                for observation in locator.feed(frame):
                    write(observation)

        try:
            with suppress(KeyboardInterrupt):
                if (
                    options.source.isdecimal()
                    or "://" in options.source
                    or Path(options.source).is_char_device()
                ):
                    settings = replace(
                        camera_settings(file),
                        source=options.source,
                        fps=options.fps or file.camera.fps,
                    )
                    _from_camera(settings, sink, controls)
                else:
                    _from_file(Path(options.source), sink, controls)
        finally:
            for observation in locator.flush():
                write(observation)
            if log:
                log.close()
    _summarise(locator, frames, seen, options.out)


def _outputs(options: Options, logs: list[Path]) -> list[Path]:
    return [*logs, options.record, times_path(options.record)] if options.record else logs


def _make_way(options: Options, logs: list[Path]) -> None:
    for path in _outputs(options, logs):
        if path.resolve() == Path(options.source).resolve():
            raise RefusalError(f"{path}: it is the source; write somewhere else")
        if path.exists() and not options.overwrite:
            raise RefusalError(f"{path}: it exists already; name a new file, or add --overwrite")
        path.parent.mkdir(parents=True, exist_ok=True)


def _from_file(path: Path, sink: _Sink, controls: Controls) -> None:
    if is_image(path):
        sink(Frame(0.0, read_image(path)))
        return
    with closing(read_video(path)) as frames:
        for frame in frames:
            while controls.pause.is_set() and not controls.stop.wait(0.1):
                continue
            if controls.stop.is_set():
                break
            sink(frame)
    if not times_path(path).exists():
        _note(f"There is no {times_path(path).name}, so frames are taken to be evenly spaced.")


def _from_camera(settings: CameraSettings, sink: _Sink, controls: Controls) -> None:
    camera = OpenCvCamera(settings)
    start: float | None = None

    def from_zero(frame: Frame) -> None:
        nonlocal start
        start = frame.t if start is None else start
        if not controls.pause.is_set():
            sink(frame._replace(t=frame.t - start))

    with camera.stream(from_zero):
        for words in camera.ignored:
            _note(f"The camera's {words}.")
        _note("Tracking; Ctrl-C ends it.")
        while not controls.stop.wait(0.1):
            camera.check()
    if dropped := camera.describe()["dropped_frames"]:
        _note(f"{dropped} frames were dropped.")


def _summarise(locator: Locator, frames: int, seen: Counter[int], out: Path) -> None:
    tracker = locator.tracker
    if locator.calibration and locator.calibration.error_mm is None:
        _note(f"Positions are {locator.calibration.method}.")
    for tag, count in sorted(tracker.duplicates.items()):
        _note(f"Tag {tag} is in two places at once in {count} frames, which have no row for it.")
    if tracker.strangers:
        _note(f"Left out, as not on the roster: {', '.join(map(str, sorted(tracker.strangers)))}.")
    if not seen:
        _note("No tag was found; check --family, the focus, and that tags are 12 px wide or more.")
    tags = ", ".join(f"{tag} ({count / frames:.0%})" for tag, count in sorted(seen.items()))
    print(f"{out}: {frames} frames; tags: {tags or 'none'}")


def _note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)
