"""Video files, each frame at its own time."""

import math
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import av

from smarticle_tracking.arrays import Image
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.footage.decoder import Decoder, ffmpeg_errors, packets
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.structure import avi_break, key_frame_interval
from smarticle_tracking.footage.timing import Timing
from smarticle_tracking.sources import Frame

_TIMEOUT_S = 20.0
_REORDERED_FRAMES = 16
_STAMPS_RESTART_S = 1.0
_NOT_FILMS = ("tty", "concat", "sdp")  # text that FFmpeg would draw, or take as a list of sources


class _Shown(NamedTuple):
    number: int
    """Its place in the order of showing."""
    stamp: float | None
    image: Image
    after_damage: bool


def has_no_stamps(container: Any) -> bool:
    """Raw streams, for which FFmpeg invents 25 frames a second."""
    name = container.format.name
    is_bare = name in ("mpjpeg", "image2", "obu", "av1") or name.endswith("_pipe")
    return is_bare or bool(container.format.flags & av.format.Flags.no_timestamps.value)


def read_container(source: str, timing: Timing, footage_log: FootageLog) -> Iterator[Frame]:
    """`source` is a path or a URL, as FFmpeg takes it."""
    with _opened(source, timing, footage_log) as (container, stream):
        trusted = _trusted_bytes(source, timing) if container.format.name == "avi" else math.inf
        film = _Film(container, stream, timing, footage_log, trusted)
        if has_no_stamps(container):
            timing.require()
            yield from film.counted(_key_frames(source, timing))
        elif timing.listed is not None:
            yield from film.counted([])
        else:
            if timing.fps:
                footage_log.notes.append("The video has times of its own, so --fps is not used.")
            yield from film.stamped()


@contextmanager
def _opened(
    source: str, timing: Timing, footage_log: FootageLog | None = None
) -> Iterator[tuple[Any, Any]]:
    path = timing.path
    # With sortdts an AVI is read by its index, so that a lost frame does not shift the rest.
    flags = "+sortdts+genpts" if path.suffix.lower() == ".avi" else "+genpts"
    try:
        with ffmpeg_errors() as errors:
            container = av.open(source, container_options={"fflags": flags}, timeout=_TIMEOUT_S)
    except (av.FFmpegError, OSError, UnicodeError) as error:
        hint = {
            ".pdf": "; turn it into an image with pdftoppm",
            ".mp4": "; an MP4 that was cut short has lost its index",
            ".mov": "; a MOV that was cut short has lost its index",
        }.get(path.suffix.lower(), "")
        if said := getattr(error, "strerror", None):
            hint += f' (FFmpeg said "{said}")'
        raise TrackingError(
            f"{path}: it is not an image or a video that can be read{hint}"
        ) from None
    with container:
        stream = container.streams.best("video")
        if stream is None or not stream.codec_context or container.format.name in _NOT_FILMS:
            raise TrackingError(f"{path}: it is not an image or a video that can be read")
        # FFmpeg reads the first frames as it opens a file, and Matroska skips damage among them.
        if footage_log and errors and container.format.name.startswith("matroska"):
            footage_log.warn("The file is damaged near its start, and frames may be missing.")
        yield container, stream


class _Film:
    def __init__(
        self,
        container: Any,
        stream: Any,
        timing: Timing,
        footage_log: FootageLog,
        trusted_bytes: float,
    ) -> None:
        self._container, self._stream, self._trusted_bytes = container, stream, trusted_bytes
        self._timing, self._footage_log = timing, footage_log
        self._decoder = Decoder(timing.path, stream.codec_context, stream.sample_aspect_ratio)
        self._is_avi = container.format.name == "avi"  # it stamps packets in the order of decoding
        self._stamps: list[float | None] = []
        self._unshown = 0
        """Packets that an edit list leaves out."""
        self._skips = 0
        """How often the container itself was damaged, so that packets may have vanished."""
        self._end = self._last_length = 0.0
        self._ends_damaged = self._has_lost_count = False

    def stamped(self) -> Iterator[Frame]:
        """Times count from the start of the video, even if its first frames are lost."""
        stream, footage_log = self._stream, self._footage_log
        origin = 0.0 if self._is_avi else float((stream.start_time or 0) * stream.time_base)
        due = skips = 0
        held: Frame | None = None  # until the next one shows that its stamp is in order
        for shown in self._decode(by_count=self._is_avi):
            if shown.stamp is None:
                continue
            frame = Frame(shown.stamp - origin, shown.image)
            latest = -math.inf if footage_log.latest is None else footage_log.latest
            if held and frame.t > held.t:
                yield held
            elif held and frame.t > latest:
                footage_log.lose()
            elif frame.t < latest - _STAMPS_RESTART_S:
                yield from filter(None, [held])
                footage_log.warn(
                    f"The time stamps go back after {latest:.3f} s; the rest is left out."
                )
                return
            elif held:
                continue
            if self._skips > skips:
                span = f"{held.t if held else 0:.3f} and {frame.t:.3f} s"
                footage_log.warn(f"The file is damaged between {span}, and frames may be missing.")
            if shown.after_damage or not self._is_avi:
                footage_log.lose(shown.number - due)
            held, due, skips = frame, max(shown.number, due) + 1, self._skips
        yield from filter(None, [held])
        self._finish(due, origin, is_cut=self._skips > skips)

    def counted(self, keys: list[int]) -> Iterator[Frame]:
        """Frames timed by counting. After damage, it goes on only if no frame can have vanished
        uncounted."""
        due, is_raw, footage_log = 0, has_no_stamps(self._container), self._footage_log
        interval = key_frame_interval(keys)
        early = next((key for key in keys if interval and (key - keys[0]) % interval), None)
        for shown in self._decode(by_count=True):
            if is_raw and due and shown.after_damage:
                is_sure = interval is not None and (shown.number - keys[0]) % interval == 0
            else:
                is_sure = not (self._skips and shown.after_damage)
            if not is_sure:
                footage_log.give_up()
                return
            if (t := self._timing.time(shown.number)) is not None:
                footage_log.lose(shown.number - due)
                due = shown.number + 1
                yield Frame(t, shown.image)
        if early and early < due:
            footage_log.notes.append(
                f"Key frames come every {interval} frames until frame {early}. If frames were lost"
                " just before it, the later times are too early."
            )
        if self._timing.listed is None or self._has_lost_count:
            self._finish(due, 0.0, is_cut=self._skips > 0)
        else:
            footage_log.lose(len(self._timing.listed) - due)

    def _decode(self, by_count: bool) -> Iterator[_Shown]:
        """The whole pictures. `by_count` leaves out any whose number is in doubt, too."""
        decoder, codec = self._decoder, self._stream.codec_context
        recent: deque[int] = deque(maxlen=_REORDERED_FRAMES)
        number, is_lost, errors = -1, True, 0
        for packet, after_damage in packets(self._container, self._stream):
            if packet is not None and (packet.pos or 0) >= self._trusted_bytes:
                self._has_lost_count = True
                return
            self._skips += after_damage
            if packet is not None:
                self._note(packet)
            for picture in decoder.feed(packet, after_damage):
                number += 1
                is_lost |= decoder.errors > errors
                errors = decoder.errors
                is_in_order = not codec.has_b_frames
                if (is_lost and (picture.is_key or not recent)) or (is_in_order and self._is_avi):
                    leading = sum(earlier > picture.packet for earlier in recent)
                    number = max(picture.packet + leading - self._unshown, 0)
                recent.append(picture.packet)
                is_in_doubt = by_count and picture.in_damage and not is_in_order
                if is_in_doubt or (image := picture.image()) is None:
                    is_lost = True
                    continue
                stamp = self._stamps[number if self._is_avi else picture.packet]
                yield _Shown(number, stamp, image, is_lost and not picture.in_damage)
                is_lost = picture.in_damage
        self._ends_damaged = is_lost or decoder.errors > errors

    def _note(self, packet: Any) -> None:
        is_in_order = not self._stream.codec_context.has_b_frames
        ticks = packet.dts if self._is_avi or (packet.pts is None and is_in_order) else packet.pts
        stamp = None if ticks is None else float(ticks * packet.time_base)
        self._stamps.append(stamp)
        self._unshown += packet.is_discard and self._unshown == len(self._stamps) - 1
        if stamp is not None:
            self._last_length = float((packet.duration or 0) * packet.time_base)
            self._end = max(self._end, stamp + self._last_length)
        if packet.pos is not None and self._container.size > 0:
            self._footage_log.progress = packet.pos / self._container.size

    def _finish(self, due: int, origin: float, is_cut: bool) -> None:
        footage_log = self._footage_log
        if self._has_lost_count:
            footage_log.give_up()
            return
        if self._ends_damaged:
            footage_log.lose(len(self._stamps) - self._unshown - due)
        if footage_log.latest is None:
            return
        promised = None if has_no_stamps(self._container) else self._promised_end(origin)
        if promised and promised > self._end + max(self._last_length / 2, 0.002):
            footage_log.warn(
                f"The video is cut short: it ends at {self._end - origin:.3f} s,"
                f" but its header gives {promised - origin:.3f} s."
            )
        elif is_cut:
            footage_log.warn(f"The video is cut short or damaged after {footage_log.latest:.3f} s.")

    def _promised_end(self, origin: float) -> float | None:
        container, stream = self._container, self._stream
        if self._is_avi:
            return float(stream.frames * stream.time_base)
        if stream.duration and stream.frames > len(self._stamps):
            return origin + float(stream.duration * stream.time_base)
        is_matroska = container.format.name.startswith("matroska")
        if is_matroska and container.duration and len(container.streams) == 1 and self._last_length:
            return float(container.duration / av.time_base)
        return None


def _key_frames(source: str, timing: Timing) -> list[int]:
    with _opened(source, timing) as (container, stream):
        fed = enumerate(packet for packet, _ in packets(container, stream) if packet is not None)
        return [number for number, packet in fed if packet.is_keyframe]


def _trusted_bytes(source: str, timing: Timing) -> float:
    """How many bytes of an AVI have frames of known time. Without its index, frames are counted,
    and the count is lost with a chunk."""
    if not source.startswith("file:") or (broken := avi_break(timing.path)) is None:
        return math.inf
    with _opened(source, timing) as (container, stream):
        count = max((p.dts + 1 for p, _ in packets(container, stream) if p), default=0)
        return math.inf if count == stream.frames else broken
