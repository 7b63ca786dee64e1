"""Tracking a camera or a file into a log of poses, with no campaign."""

import sys
import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from smarticle_analysis.pages.outline import robot_colour
from smarticle_analysis.saving.atomic import when_free
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.rig_file import camera_settings, read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.live.page import live_page
from smarticle_lab.runner.monitoring.watcher import Buttons, Watcher
from smarticle_lab.runner.storage.pose_log import PoseLog
from smarticle_lab.terminal import say
from smarticle_tracking import Frame, Locator, Observation, summary
from smarticle_tracking.cameras.clock import running_time
from smarticle_tracking.capture import CameraSettings, OpenCvCamera
from smarticle_tracking.errors import CameraError
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.timing import times_path
from smarticle_tracking.footage.urls import is_url, public_name
from smarticle_tracking.preview import Preview
from smarticle_tracking.video import open_url, read_video

_Sink = Callable[[Frame], None]
_FPS_RANGE = 0.001, 5000  # a log's times have four decimals
_PROGRESS_AFTER_S = 2.0
_PROGRESS_PERIOD_S, _PROGRESS_LINE_PERIOD_S = 0.25, 10.0
_SILENT_CAMERA_S = 15.0


@dataclass(frozen=True)
class TrackOptions:
    source: str
    out: Path
    rig: Path | None = None
    family: str | None = None
    tag_size: float | None = None
    fps: float | None = None
    duration: float | None = None
    record: Path | None = None
    preview: Path | None = None
    overwrite: bool = False
    live: str | None = None


class _Output:
    """Its files are made at the first frame, so a source that fails leaves old ones alone."""

    def __init__(self, options: TrackOptions, roster: Collection[int], tag_size_mm: float) -> None:
        self._options, self._tag_size_mm = options, tag_size_mm
        self._logs = options.out, options.out.with_suffix(".ring.csv")
        videos = [options.record, times_path(options.record)] if options.record else []
        self._paths = [*self._logs, *videos, *filter(None, [options.preview])]
        self._files = ExitStack()
        self._log: PoseLog | None = None
        self._preview: Preview | None = None
        self.coverage = summary.Coverage(roster)
        source = Path(options.source.removeprefix("file://")).resolve()
        sources = [source, times_path(source)] if source.name else []
        resolved = [path.resolve() for path in self._paths]
        for path, place in zip(self._paths, resolved, strict=True):
            if place in sources:
                raise RefusalError(f"{path}: it is the source; write somewhere else")
            if resolved.count(place) > 1:
                raise RefusalError(f"{path}: two of the outputs have this name")
            if path.exists() and not options.overwrite:
                raise RefusalError(
                    f"{path}: it exists already; name a new file, or add --overwrite"
                )

    def add(self, observations: list[Observation], watchers: list[Watcher]) -> None:
        for observation in observations:
            self._log = self._log or self._open()
            self._log.add(observation.t, observation)
            self.coverage.add(observation)
            if self._preview:
                self._preview.add(observation)
            for watcher in watchers:
                watcher.seen(observation)

    def close(self) -> None:
        self._files.close()

    def _open(self) -> PoseLog:
        for path in self._paths:
            path.parent.mkdir(parents=True, exist_ok=True)
            when_free(path, partial(path.unlink, missing_ok=True))
        if self._options.preview:
            preview = Preview(self._options.preview, self._tag_size_mm, robot_colour)
            self._preview = self._files.enter_context(closing(preview))
        return self._files.enter_context(closing(PoseLog(*self._logs, self._options.record)))


class _Progress:
    """Shows progress on standard error, once a file has taken a while. A terminal's line is
    rewritten."""

    def __init__(self) -> None:
        self._began = time.monotonic()
        self._due = self._began + _PROGRESS_AFTER_S
        self._width = 0

    def show(self, t: float, share: float | None) -> None:
        if (now := time.monotonic()) < self._due:
            return
        text = f"Tracked {t:.0f} s of video"
        if share:
            text += f" ({share:.0%}); about {(now - self._began) * (1 / share - 1):.0f} s to go"
        if sys.stderr.isatty():
            self._width = max(self._width, len(text))
            print(f"\r{text:<{self._width}}", end="", file=sys.stderr, flush=True)
        else:
            say(text)
        self._due = now + (_PROGRESS_PERIOD_S if self._width else _PROGRESS_LINE_PERIOD_S)

    def close(self) -> None:
        if self._width:
            print(f"\r{'':<{self._width}}\r", end="", file=sys.stderr, flush=True)


def track(options: TrackOptions) -> list[str]:
    """Returns the lines of a table of how well each tag was seen."""
    _check(options)
    file = read_rig_file(options.rig) if options.rig else RigFile()
    setup, source = tag_setup(file, file.robots), options.source
    family, size_mm = options.family or setup.family, options.tag_size or setup.size_mm
    arena = setup.arena if options.rig else None
    locator = Locator(replace(setup, family=family, size_mm=size_mm, arena=arena))
    camera = replace(camera_settings(file), source=source, fps=options.fps or file.camera.fps)
    output, footage_log = _Output(options, file.robots or (), size_mm), FootageLog()
    is_done = threading.Event()
    page = live_page(f"Tracking {public_name(source)}", options.live)

    with page as (watchers, buttons), closing(output), ExitStack() as rest:

        def sink(frame: Frame) -> None:
            if options.duration is not None and frame.t >= options.duration:
                is_done.set()
            elif not buttons.stop.is_set():
                output.add(locator.feed(frame), watchers)

        try:
            frames, path = None, Path(source)
            if is_url(source):
                frames = rest.enter_context(open_url(source, options.fps, footage_log))
            elif not (source.isdecimal() or path.is_char_device()):
                frames = rest.enter_context(closing(read_video(path, options.fps, footage_log)))
            if frames is None:
                _from_camera(camera, sink, buttons, is_done, footage_log)
            else:
                _from_file(frames, sink, buttons, is_done, footage_log)
        except KeyboardInterrupt:
            buttons.stop.set()
            if footage_log.latest is not None:
                footage_log.warn(f"Ctrl-C ended it at {footage_log.latest:.3f} s.")
        finally:
            output.add(locator.flush(), watchers)
    for line in [*footage_log.lines(), *summary.notes(locator, output.coverage)]:
        say(line)
    return [*summary.table(locator, output.coverage, options.out, footage_log)]


def _check(options: TrackOptions) -> None:
    amounts = {"tag-size": options.tag_size, "fps": options.fps, "duration": options.duration}
    for name, value in amounts.items():
        if value is not None and not 0 < value < float("inf"):
            raise RefusalError(f"--{name} must be above zero, not {value:g}")
    if options.fps is not None and not _FPS_RANGE[0] <= options.fps <= _FPS_RANGE[1]:
        raise RefusalError("--fps must be from {:g} to {:g}".format(*_FPS_RANGE))
    if options.record and options.record.suffix.lower() != ".mjpeg":
        raise RefusalError(f"{options.record}: a recording's name must end in .mjpeg")
    if options.preview and options.preview.suffix.lower() != ".mp4":
        raise RefusalError(f"{options.preview}: a preview's name must end in .mp4")
    if not options.out.name:
        raise RefusalError(f"{options.out}: --out must name a file")


def _from_file(
    frames: Iterator[Frame],
    sink: _Sink,
    buttons: Buttons,
    is_done: threading.Event,
    log: FootageLog,
) -> None:
    with closing(_Progress()) as progress:
        for frame in frames:
            while buttons.pause.is_set() and not buttons.stop.wait(0.1):
                continue
            sink(frame)
            if buttons.stop.is_set() or is_done.is_set():
                break
            progress.show(frame.t, log.progress)


def _from_camera(
    settings: CameraSettings,
    sink: _Sink,
    buttons: Buttons,
    is_done: threading.Event,
    log: FootageLog,
) -> None:
    camera = OpenCvCamera(settings, running_time)
    start: float | None = None

    def from_zero(frame: Frame) -> None:
        nonlocal start
        start = frame.t if start is None else start
        if not buttons.pause.is_set():
            sink(frame._replace(t=frame.t - start))

    with camera.stream(from_zero), suppress(KeyboardInterrupt):
        for words in camera.ignored + camera.unchecked:
            say(f"The camera's {words}.")
        say("Tracking; Ctrl-C ends it.")
        deadline = time.monotonic() + _SILENT_CAMERA_S
        while not (buttons.stop.is_set() or is_done.wait(0.1)):
            camera.check()
            if start is None and time.monotonic() > deadline:
                name = public_name(settings.source)
                raise CameraError(f"camera {name} sends no frames that are whole and on time")
    figures = camera.describe()
    if figures["dropped_frames"]:
        causes = "{late_frames} came late, and {damaged_frames} damaged".format_map(figures)
        log.notes.append(f"{figures['dropped_frames']} frames were dropped ({causes}).")
