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
from smarticle_lab.runner.pose_log import PoseLog
from smarticle_lab.runner.watcher import Controls, Watcher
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


class _Output:
    """Its files are made at the first frame, so a source that fails leaves old ones alone."""

    def __init__(self, options: Options) -> None:
        self._logs = options.out, options.out.with_suffix(".ring.csv")
        self._video = video = options.record
        self._paths = [*self._logs, *([video, times_path(video)] if video else [])]
        self._log: PoseLog | None = None
        self.frames = 0
        self.seen: Counter[int] = Counter()
        for path in self._paths:
            if path.resolve() == Path(options.source).resolve():
                raise RefusalError(f"{path}: it is the source; write somewhere else")
            if path.exists() and not options.overwrite:
                raise RefusalError(
                    f"{path}: it exists already; name a new file, or add --overwrite"
                )

    def add(self, observations: list[Observation], watchers: list[Watcher]) -> None:
        for observation in observations:
            self._log = self._log or self._open()
            self._log.add(observation.t, observation)
            self.frames += 1
            self.seen.update(pose.id for pose in observation.poses)
            for watcher in watchers:
                watcher.observed(observation.t, observation)

    def close(self) -> None:
        if self._log:
            self._log.close()

    def _open(self) -> PoseLog:
        for path in self._paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
        return PoseLog(*self._logs, self._video)


def track(options: Options) -> None:
    amounts = {"tag-size": options.tag_size, "fps": options.fps, "duration": options.duration}
    for name, value in amounts.items():
        if value is not None and not 0 < value < float("inf"):
            raise RefusalError(f"--{name} must be above zero, not {value:g}")
    if options.record and options.record.suffix.lower() != ".mjpeg":
        raise RefusalError(f"{options.record}: a recording's name must end in .mjpeg")
    file = read_rig_file(options.rig) if options.rig else RigFile()
    setup, source = tag_setup(file, file.robots), options.source
    family, size_mm = options.family or setup.family, options.tag_size or setup.size_mm
    locator = Locator(replace(setup, family=family, size_mm=size_mm))
    camera = replace(camera_settings(file), source=source, fps=options.fps or file.camera.fps)
    controls, output = Controls(), _Output(options)

    with live_page(f"Tracking {source}", controls, options.live) as watchers, closing(output):

        def sink(frame: Frame) -> None:
            if options.duration is not None and frame.t >= options.duration:
                controls.stop.set()
            elif not controls.stop.is_set():
                output.add(locator.feed(frame), watchers)

        try:
            with suppress(KeyboardInterrupt):
                if source.isdecimal() or "://" in source or Path(source).is_char_device():
                    _from_camera(camera, sink, controls)
                else:
                    _from_file(Path(source), sink, controls)
        finally:
            output.add(locator.flush(), watchers)
    _summarise(locator, output.frames, output.seen, options.out)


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
