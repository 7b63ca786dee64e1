"""Frames from whatever holds them, each at its true time."""

import tempfile
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from pathlib import Path

from smarticle_tracking.errors import TrackingError
from smarticle_tracking.footage import mjpeg, series, urls
from smarticle_tracking.footage.containers import read_container
from smarticle_tracking.footage.images import is_image, is_tiff
from smarticle_tracking.footage.images import read_image as read_image
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.mjpeg import Recorder as Recorder
from smarticle_tracking.footage.timing import Timing
from smarticle_tracking.opencv import configure_opencv
from smarticle_tracking.sources import Frame

_START_BYTES = 256


def read_video(
    path: Path, fps: float | None = None, footage_log: FootageLog | None = None
) -> Generator[Frame, None, None]:
    """Every frame that can be trusted, from a video, an image, a stack, a folder or a pattern.

    `fps` is for frames that have no times, of their own or in a file beside them.
    """
    footage_log = footage_log or FootageLog()
    return _accounted(path, _frames(path, fps, footage_log), footage_log)


@contextmanager
def open_url(
    url: str, fps: float | None, footage_log: FootageLog
) -> Iterator[Iterator[Frame] | None]:
    """The frames of the file that a URL serves, or None if it is to be taken for a camera."""
    name = urls.public_name(url)
    with tempfile.TemporaryDirectory(prefix="smarticles-", ignore_cleanup_errors=True) as folder:
        path = urls.fetch(url, Path(folder), footage_log)
        if path is not None:
            frames = read_video(path, fps, footage_log)
        elif url.split("?")[0].lower().endswith((".m3u8", ".mpd")) or not url.startswith("http"):
            if not urls.has_an_end(url):
                yield None
                return
            path = Path(folder, "stream")
            frames = _accounted(
                path, read_container(url, Timing(path, fps, None), footage_log), footage_log
            )
        else:
            yield None
            return
        try:
            yield frames
        except TrackingError as error:
            raise TrackingError(str(error).replace(str(path), name)) from None
        finally:
            frames.close()


def _accounted(
    path: Path, frames: Iterator[Frame], footage_log: FootageLog
) -> Generator[Frame, None, None]:
    configure_opencv()
    for frame in frames:
        footage_log.give(frame.t)
        yield frame
    if footage_log.latest is None:
        raise TrackingError(f"{path}: it is damaged, and none of its frames can be read")


def _frames(path: Path, fps: float | None, footage_log: FootageLog) -> Iterator[Frame]:
    if path.is_dir() or series.is_pattern(path):
        return series.read_images(path, fps, footage_log)
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
    if not start:
        raise TrackingError(f"{path}: it is empty")
    if is_tiff(start):
        return series.read_stack(path, fps, footage_log)
    # Some cameras give an AVI or an MP4 the name of its codec.
    is_bare = not (start.startswith((b"RIFF", b"\x1aE\xdf\xa3")) or start[4:8] == b"ftyp")
    if path.suffix.lower() in mjpeg.SUFFIXES and is_bare:
        return mjpeg.read_mjpeg(path, Timing.beside(path, fps), footage_log)
    is_animated = start.startswith(b"\x89PNG") and b"acTL" in start
    if is_image(start) and not is_animated:
        return iter([Frame(0.0, read_image(path))])
    return read_container(f"file:{path.resolve()}", Timing.beside(path, fps), footage_log)
