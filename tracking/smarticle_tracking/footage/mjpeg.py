"""Motion JPEG with no container, which is how runs are recorded.

It is whole up to the last frame however the recording ends. The times go in a file beside it, by
frame number, so after damage the frames must still be numbered rightly. Each frame that we write
carries its number and a checksum in a JPEG comment. Without those, frames are counted.
"""

import itertools
import mmap
import os
import re
import statistics
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import av
import cv2

from smarticle_tracking.arrays import Image
from smarticle_tracking.footage.decoder import Decoder
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.timing import Timing, times_path
from smarticle_tracking.sources import Frame

SUFFIXES = (".mjpeg", ".mjpg")
_QUALITY = 90
_START, _END, _SCAN, _COMMENT = b"\xff\xd8\xff", b"\xff\xd9", 0xDA, b"\xff\xfe"
_LABEL = re.compile(rb"\xff\xfe..smarticles frame (\d{10}) crc32 ([0-9a-f]{8})", re.DOTALL)
_LABEL_WITHIN = 128  # bytes from a frame's start
_MOST_PADDING = 512  # bytes between frames, such as the headers in a saved HTTP stream
_SIZE_SCATTER = 0.1

_Piece = tuple[int, int]


class Recorder:
    def __init__(self, path: Path) -> None:
        self._count = 0
        with ExitStack() as files:
            self._video = files.enter_context(path.open("xb"))
            self._times = files.enter_context(times_path(path).open("x", buffering=1))
            self._times.write("t\n")
            self._files = files.pop_all()

    def add(self, t: float, image: Image) -> None:
        jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, _QUALITY])[1].tobytes()
        after_jfif = 4 + int.from_bytes(jpeg[4:6])
        head, rest, number = jpeg[:after_jfif], jpeg[after_jfif:], b"%010d" % self._count
        label = b"smarticles frame %s crc32 %08x" % (number, zlib.crc32(number + rest))
        self._video.write(head + _COMMENT + (len(label) + 2).to_bytes(2) + label + rest)
        self._video.flush()
        self._times.write(f"{t:.4f}\n")
        self._count += 1

    def sync(self) -> None:
        """Make what has been written safe from a power cut."""
        for file in (self._video, self._times):
            os.fsync(file.fileno())

    def close(self) -> None:
        self._files.close()


def read_mjpeg(path: Path, timing: Timing, footage_log: FootageLog) -> Iterator[Frame]:
    """The file must not be empty."""
    timing.require()
    listed = None if timing.listed is None else len(timing.listed)
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        pieces = list(_pieces(data))
        labels = [_LABEL.search(data[at : min(at + _LABEL_WITHIN, end)]) for at, end in pieces]
        is_labelled = 2 * sum(map(bool, labels)) > len(pieces)
        decoder = Decoder(path, av.CodecContext.create("mjpeg", "r"))

        def decode(index: int) -> Image | None:
            jpeg, label = data[slice(*pieces[index])], labels[index]
            is_whole = jpeg.startswith(_START) and jpeg.endswith(_END)
            if label:
                is_whole &= zlib.crc32(label[1] + jpeg[label.end() :]) == int(label[2], 16)
            pictures = (
                decoder.feed(av.Packet(jpeg)) if is_whole and (label or not is_labelled) else []
            )
            return pictures[-1].image() if pictures else None

        numbers: dict[int, int] | None = None
        if is_labelled and (len(pieces) != listed or not all(labels)):
            numbers = {index: int(label[1]) for index, label in enumerate(labels) if label}
        due = last = 0
        for index in range(len(pieces)):
            footage_log.progress = index / len(pieces)
            if (image := decode(index)) is None:
                continue
            if numbers is None and index > due and not is_labelled:
                numbers = _count_through_damage(data, pieces, decode, listed, footage_log)
            number = index if numbers is None else numbers.get(index, -1)
            if number >= due and (t := timing.time(number)) is not None:
                footage_log.lose(number - due)
                due, last = number + 1, index + 1
                yield Frame(t, image)
            elif number < 0 and index > max(numbers or (), default=-1):
                footage_log.give_up()
                return
        footage_log.lose(len(pieces) - last if listed is None else listed - due)


def _pieces(data: mmap.mmap) -> Iterator[_Piece]:
    """Where each JPEG begins and ends, and each stretch of something else between them."""
    at = 0
    while at < len(data):
        start = data.find(_START, at)
        start = len(data) if start < 0 else start
        if start - at > _MOST_PADDING:
            yield at, start
        if start == len(data):
            return
        scan = _after_headers(data, start)
        limit = data.find(_START, scan)
        limit = len(data) if limit < 0 else limit
        end = data.find(_END, scan, limit)
        at = limit if end < 0 else end + len(_END)
        yield start, at


def _after_headers(data: mmap.mmap, start: int) -> int:
    """They may hold a thumbnail, which is a JPEG too. If they are damaged, just after `start`."""
    at = start + 2
    while len(marker := data[at : at + 4]) == 4 and marker[0] == 0xFF:
        if marker[1] == _SCAN:
            return at
        at += 2 + int.from_bytes(marker[2:])
    return start + 2


def _count_through_damage(
    data: mmap.mmap,
    pieces: list[_Piece],
    decode: Callable[[int], object],
    listed: int | None,
    footage_log: FootageLog,
) -> dict[int, int]:
    """The number of each whole frame that can be told, by its index among the pieces.

    A damaged stretch holds as many frames as its size suggests. That must be clear, or else agree
    with the number of times.
    """
    whole = [index for index in range(len(pieces)) if decode(index) is not None]
    numbers: dict[int, int] = {}
    gaps: list[tuple[int, bool]] = []  # the index after each, and whether its size is clear
    number = -1
    for place, (before, index) in enumerate(itertools.pairwise([-1, *whole])):
        if index > before + 1:
            nearby = whole[max(place - 3, 0) : place + 3]
            usual = statistics.median(pieces[i][1] - pieces[i][0] for i in nearby)
            size = (pieces[index][0] - pieces[before + 1][0]) / usual
            frames = max(round(size), 1)
            is_stub = size < 1 and data[pieces[index][0] - 2 : pieces[index][0]] != _END
            gaps.append((index, is_stub or abs(size - frames) < _SIZE_SCATTER))
            number += frames
        numbers[index] = number = number + 1
    doubt = next((index for index, is_clear in gaps if not is_clear), len(pieces))
    if listed is not None and whole[-1] == len(pieces) - 1:
        excess = number + 1 - listed
        if excess == 0:
            return numbers
        # Either the count is out, or the end of the video is missing as well. In the first case
        # the frames after the last gap can be counted back from the end.
        if doubt < len(pieces) or abs(excess) <= len(gaps):
            first, last = gaps[0][0], gaps[-1][0]
            if listed - (number + 1 - numbers[last]) >= first:
                before_damage = {i: n for i, n in numbers.items() if i < first}
                return before_damage | {i: n - excess for i, n in numbers.items() if i >= last}
    if doubt > gaps[0][0]:
        footage_log.notes.append("How many frames the damage took is judged from its size.")
    return {index: number for index, number in numbers.items() if index < doubt}
