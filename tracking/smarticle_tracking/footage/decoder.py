"""From packets to pictures through PyAV, leaving out every picture that damage may have touched.

A decoder hides damage by copying from other frames, which puts a tag where it used to be. So a
damaged picture is no picture, and nor is any that follows before the next key frame.
"""

import logging
import re
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import av
import av.logging
import numpy as np
import simplejpeg

from smarticle_tracking.arrays import Image
from smarticle_tracking.footage import pixels

# What FFmpeg calls errors in healthy webcams' and phones' files.
_HARMLESS = re.compile(r"APP fields|SEI|VUI|mmco: unref short|Found duplicated MOOV")
_PADDED_JPEG = re.compile(r" [1-8] extraneous bytes before marker 0xd[0-7]")
_HOLE = bytes(128)
_ORIENTATIONS = {
    (1, 0, 0, 1): 1,
    (-1, 0, 0, 1): 2,
    (-1, 0, 0, -1): 3,
    (1, 0, 0, -1): 4,
    (0, 1, 1, 0): 5,
    (0, 1, -1, 0): 6,
    (0, -1, -1, 0): 7,
    (0, -1, 1, 0): 8,
}
"""EXIF's number for each display matrix."""


class Picture(NamedTuple):
    packet: int
    """Which it came from, counting from 0 in the order that they were fed."""
    is_key: bool
    in_damage: bool
    """Whether pictures before it may have gone missing, though this one may be whole."""
    image: Callable[[], Image | None]
    """None if it is damaged. A picture that is not wanted need never be made."""


@contextmanager
def ffmpeg_errors() -> Iterator[list[str]]:
    """FFmpeg's errors in this thread, listed as the context ends. None reaches standard error."""
    if av.logging.get_level() is None:
        av.logging.set_level(av.logging.ERROR)
        logging.getLogger("libav").addHandler(logging.NullHandler())
        logging.getLogger("libav").propagate = False  # its messages can hold a URL's password
    av.logging.set_skip_repeated(False)
    errors: list[str] = []
    with av.logging.Capture() as logs:
        yield errors
    errors += [m for level, _, m in logs if level <= av.logging.ERROR and not _HARMLESS.search(m)]


def packets(container: Any, stream: Any) -> Iterator[tuple[Any, bool]]:
    """Each packet, and whether damage came before it. The last is None."""
    source, damaged = container.demux(stream), False
    while True:
        with ffmpeg_errors() as errors:
            try:
                packet = next(source, None)
            except (av.FFmpegError, OSError):
                packet, damaged = None, True
        damaged |= bool(errors)
        if packet is None:
            yield None, damaged
            return
        if packet.size:
            yield packet, damaged
            damaged = False


class Decoder:
    """`aspect` is the container's word on a pixel's width over its height."""

    def __init__(self, name: object, codec: Any, aspect: float | None = None) -> None:
        pixels.check_size(name, codec.width, codec.height)
        self._name, self._codec, self._aspect = name, codec, aspect
        codec.thread_count = 1  # with more, an error cannot be laid at one packet's door
        codec.options = {
            "err_detect": "crccheck+bitstream+buffer",
            "max_pixels": str(2 * pixels.LARGEST_IMAGE_PIXELS),
        }
        self.errors = self._fed = 0
        self._spoilt_from: int | None = None
        self._last_error = -1
        self._pads = False
        """Some cameras' encoders fill every packet up with zeros."""
        self._orientation: int | None = None
        self._jpeg_shape: tuple[int, int] | None = None

    def feed(self, packet: Any, after_damage: bool = False) -> list[Picture]:
        """The pictures that are now ready, in the order of showing. None gives the last ones."""
        number = self._fed
        if after_damage and packet is not None:
            self._spoil(number, is_whole=True)
        if packet is not None:
            self._fed += 1
            if self._jpeg_shape:
                return [Picture(number, True, False, partial(self._from_jpeg, bytes(packet)))]
            if self._codec.name in ("h264", "hevc") and self._has_a_hole(bytes(packet), number):
                self._spoil(number)
            packet.pts = packet.dts = number  # so that each picture names its packet
        with ffmpeg_errors() as errors:
            try:
                frames = self._codec.decode(packet)
            except av.FFmpegError:
                frames = []
                errors.append("it does not decode")
        if packet is not None and (errors or packet.is_corrupt):
            self._spoil(number)
        pictures = [self._picture(frame) for frame in frames if frame.pts is not None]
        if self._codec.name == "mjpeg" and packet is not None and frames and not errors:
            # libjpeg notices five times more of the damage, if it can read this camera's frames.
            image, first = strict_jpeg(bytes(packet)), frames[0]
            if image is not None and image.shape == (first.height, first.width):
                self._jpeg_shape = first.height, first.width
        return pictures

    def _has_a_hole(self, data: bytes, number: int) -> bool:
        """These codecs never write a run of zeros, and their decoders skip one without a word."""
        has_zeros = _HOLE in data
        self._pads |= has_zeros and number == 0
        return has_zeros and not self._pads

    def _spoil(self, number: int, is_whole: bool = False) -> None:
        """A packet that is whole, but follows a gap, can be used only if it is a key frame."""
        self.errors += 1
        self._last_error = max(self._last_error, number - is_whole)
        if self._spoilt_from is None or number < self._spoilt_from:
            self._spoilt_from = number

    def _picture(self, frame: Any) -> Picture:
        number = frame.pts
        if self._orientation is None:
            self._orientation = _orientation(frame)
        if frame.is_corrupt:
            self._spoil(number)
        elif frame.key_frame and number > self._last_error:
            self._spoilt_from = None
        if self._spoilt_from is not None and number >= self._spoilt_from:
            return Picture(number, frame.key_frame, True, lambda: None)
        in_damage = self._spoilt_from is not None
        return Picture(number, frame.key_frame, in_damage, lambda: self._as_shown(_grey(frame)))

    def _from_jpeg(self, data: bytes) -> Image | None:
        image = strict_jpeg(data, self._jpeg_shape)
        return None if image is None else self._as_shown(image)

    def _as_shown(self, image: Image) -> Image:
        aspect = float(self._aspect or self._codec.sample_aspect_ratio or 1)
        return pixels.upright(pixels.square(self._name, image, aspect), self._orientation or 1)


def strict_jpeg(data: bytes, shape: tuple[int, int] | None = None) -> Image | None:
    """None if libjpeg finds anything amiss, but for the padding that some webcams add."""
    try:
        if shape and tuple(simplejpeg.decode_jpeg_header(data, strict=False)[:2]) != shape:
            return None
        try:
            image = simplejpeg.decode_jpeg(data, "GRAY", strict=True)
        except ValueError as error:
            if not _PADDED_JPEG.search(str(error)):
                raise
            image = simplejpeg.decode_jpeg(data, "GRAY", strict=False)
    except (ValueError, KeyError):
        return None
    return np.asarray(image[..., 0])


def _orientation(frame: Any) -> int:
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    a, b, _, c, d = struct.unpack_from("5i", bytes(matrix))
    half = max(abs(a), abs(b)) / 2
    a, b, c, d = ((n > half) - (n < -half) for n in (a, b, c, d))
    return _ORIENTATIONS.get((a, b, c, d), 1)


def _grey(frame: Any) -> Image:
    """The luma plane as it lies, where there is one."""
    name = frame.format.name
    bits = max(part.bits for part in frame.format.components)
    if not re.fullmatch(r"(yuv[ja]?\d{3}p|gray|nv\d\d)(\d\d?le)?", name):
        frame = frame.reformat(format="gray16le" if bits > 8 else "gray")
    plane, kind = frame.planes[0], np.dtype("<u2" if bits > 8 else "u1")
    stride = abs(plane.line_size) // kind.itemsize
    if plane.line_size < 0:  # stored bottom up
        return pixels.eight_bit_grey(frame.to_ndarray(format="bgr48le" if bits > 8 else "bgr24"))
    rows = np.frombuffer(plane, kind, stride * frame.height).reshape(frame.height, stride)
    return pixels.eight_bit_grey(rows[:, : frame.width])
