"""The AprilTag library that pupil-apriltags ships, behind a safe and thin interface.

Its own Detector frees memory in the wrong order, spends 163 MB on error correction for ids that
nobody uses, and takes longer to copy out a result than to search a small window. So only its
library and its structure definitions are used.
"""

import ctypes
import struct
import threading
import weakref
from functools import cache
from math import comb, dist
from typing import Any, NamedTuple

import numpy as np

from smarticle_tracking.arrays import Image
from smarticle_tracking.errors import TrackingError

DEFAULT_FAMILY = "tagStandard41h12"
DEFAULT_TAG_SIZE_MM = 11.2
FAMILIES = (
    DEFAULT_FAMILY,
    "tag36h11",
    "tag25h9",
    "tag16h5",
    "tagCircle21h7",
    "tagCircle49h12",
    "tagCustom48h12",
    "tagStandard52h13",
)
_TABLE_BUDGET_BYTES = 32e6
_TABLE_BYTES_PER_CODE = 48
_SMALLEST_IMAGE_PX = 12
LEAST_CONTRAST = 5
"""The library's own: it looks for edges wherever grey levels differ by this much."""
_CORNERS = struct.Struct("8d")
_ADDRESS_BYTES, _address_at = ctypes.sizeof(ctypes.c_void_p), ctypes.c_void_p.from_address

Point = tuple[float, float]


class Detection(NamedTuple):
    id: int
    corners: tuple[Point, Point, Point, Point]
    """The corners of the tag's square, as it is printed: bottom left, bottom right, top right, top
    left."""
    quality: float
    centre: Point
    side: float
    half_width: float
    """Half the width of the upright square, about the same centre, that holds the corners."""


class _Image(ctypes.Structure):
    """The library's image_u8, declared so that it takes bytes. The library only reads them."""

    _fields_ = (
        ("width", ctypes.c_int),
        ("height", ctypes.c_int),
        ("stride", ctypes.c_int),
        ("pixels", ctypes.c_char_p),
    )


class _EdgeSettings(ctypes.Structure):
    """The library's apriltag_quad_thresh_params, which pupil-apriltags does not declare."""

    _fields_ = (
        ("min_cluster_pixels", ctypes.c_int),
        ("max_nmaxima", ctypes.c_int),
        ("critical_rad", ctypes.c_float),
        ("cos_critical_rad", ctypes.c_float),
        ("max_line_fit_mse", ctypes.c_float),
        ("min_white_black_diff", ctypes.c_int),
    )


class Pattern(NamedTuple):
    cells: Image
    """One pixel for each cell, top row first."""
    square: int
    """The width in cells of the square whose corners are detected. The tag's size is this one's."""


@cache
def _library() -> tuple[Any, Any]:
    """The C library with its signatures declared, and pupil-apriltags' structures."""
    try:
        from pupil_apriltags import bindings
    except ImportError as error:
        raise TrackingError(
            f"tracking needs pupil-apriltags, which did not load: {error}"
        ) from None

    finder = bindings.Detector("tag16h5")  # the cheapest way to have it find and load the library
    library, detector = finder.libc, finder.tag_detector_ptr
    finder.tag_detector_ptr = None  # disarms its destructor
    library.apriltag_detector_destroy.restype = None
    library.apriltag_detector_destroy(detector)
    library.apriltag_detector_detect.restype = ctypes.POINTER(bindings._ZArray)
    return library, bindings


def _create_family(name: str) -> Any:
    if name not in FAMILIES:
        raise TrackingError(f"{name!r} is not a tag family; choose one of {', '.join(FAMILIES)}")
    library, bindings = _library()
    create = getattr(library, f"{name}_create")
    create.restype = ctypes.POINTER(bindings._ApriltagFamily)
    return create()


_shared_family = cache(_create_family)


@cache
def pattern(family: str, tag: int) -> Pattern:
    """What a tag looks like."""
    # The library can draw tags itself, but it misplaces the border of the classic families.
    layout = _shared_family(family).contents
    if not 0 <= tag < layout.ncodes:
        raise TrackingError(f"{family} has ids 0 to {layout.ncodes - 1}, not {tag}")
    cells = np.zeros((layout.total_width, layout.total_width), np.uint8)
    margin = (layout.total_width - layout.width_at_border) // 2
    white = margin if layout.reversed_border else margin - 1
    cells[white : len(cells) - white, white : len(cells) - white] = 255
    cells[white + 1 : -white - 1, white + 1 : -white - 1] = 0
    for bit in range(layout.nbits):
        column, row = (
            margin + ctypes.c_int32(at[bit]).value for at in (layout.bit_x, layout.bit_y)
        )
        cells[row, column] = 255 * (layout.codes[tag] >> (layout.nbits - 1 - bit) & 1)
    return Pattern(cells, layout.width_at_border)


def _correctable_bits(family: Any) -> int:
    """How many wrong bits to correct, so that misreadings stay rare and the look-up table small."""
    for bits in range(min((family.h - 5) // 3, 2), 0, -1):
        codes = family.ncodes * sum(comb(family.nbits, n) for n in range(bits + 1))
        if codes * _TABLE_BYTES_PER_CODE <= _TABLE_BUDGET_BYTES:
            return bits
    return 0


def _destroy(library: Any, detector: Any, name: str, family: Any) -> None:
    library.apriltag_detector_destroy(detector)  # first, since it reads the family
    getattr(library, f"{name}_destroy")(family)


def _edge_settings(settings: Any) -> _EdgeSettings:
    """A detector's edge settings, or a stand-in if this build of the library keeps them
    elsewhere."""
    after_debug = type(settings).debug.offset + ctypes.sizeof(ctypes.c_int)
    edges = _EdgeSettings.from_address(ctypes.addressof(settings) + after_debug)
    defaults = edges.max_nmaxima, edges.max_line_fit_mse, edges.min_white_black_diff
    return edges if defaults == (10, 10.0, LEAST_CONTRAST) else _EdgeSettings()


class Detector:
    """Finds the tags of one family, up to `highest_id`. Threads may share it."""

    def __init__(self, family: str = DEFAULT_FAMILY, highest_id: int | None = None) -> None:
        self.family = family
        codes = _create_family(family)
        self._library, self._bindings = _library()
        if highest_id is not None:
            codes.contents.ncodes = min(codes.contents.ncodes, highest_id + 1)
        self._detector = self._library.apriltag_detector_create()
        self._library.apriltag_detector_add_family_bits(
            self._detector, codes, _correctable_bits(codes.contents)
        )
        self._settings = settings = self._detector.contents
        settings.nthreads = 1
        settings.decode_sharpening = 0.25
        self._edges = _edge_settings(settings)
        self._lock = threading.Lock()
        # Not at exit, when another thread may still be detecting.
        weakref.finalize(
            self, _destroy, self._library, self._detector, family, codes
        ).atexit = False

    def detect(
        self,
        image: Image,
        origin: tuple[int, int] = (0, 0),
        least_contrast: int = LEAST_CONTRAST,
        decimation: float = 1.0,
    ) -> list[Detection]:
        """Every tag in the image, including any that an edge cuts. `origin` is added to each.

        Most of the library's time goes on noise, so it helps to pass over places with less contrast
        than `least_contrast`. With a `decimation` of 1.5, 2, 3 and so on, outlines are found in a
        smaller image and then fitted in this one. That is quicker, but loses small tags.
        """
        height, width = image.shape
        if min(height, width) < _SMALLEST_IMAGE_PX * decimation:
            return []
        wrapped = _Image(width, height, width, image.tobytes())
        with self._lock:
            self._edges.min_white_black_diff = least_contrast
            self._settings.quad_decimate = decimation
            found = self._library.apriltag_detector_detect(self._detector, ctypes.byref(wrapped))
        results, read = found.contents, self._bindings._ApriltagDetection.from_address
        detections = [
            _detection(read(_address_at(results.data + index * _ADDRESS_BYTES).value), origin)
            for index in range(results.size)
        ]
        self._library.apriltag_detections_destroy(found)
        return detections


def _detection(tag: Any, origin: tuple[int, int]) -> Detection:
    # The library puts pixel centres at half-integers, and OpenCV at integers.
    left, top = origin[0] - 0.5, origin[1] - 0.5
    ax, ay, bx, by, cx, cy, dx, dy = _CORNERS.unpack(tag.p)
    x, y = (ax + bx + cx + dx) / 4, (ay + by + cy + dy) / 4
    half_width = max(
        max(ax, bx, cx, dx) - x,
        x - min(ax, bx, cx, dx),
        max(ay, by, cy, dy) - y,
        y - min(ay, by, cy, dy),
    )
    a, b, c, d = corners = (
        (ax + left, ay + top),
        (bx + left, by + top),
        (cx + left, cy + top),
        (dx + left, dy + top),
    )
    side = (dist(a, b) + dist(b, c) + dist(c, d) + dist(d, a)) / 4
    return Detection(tag.id, corners, tag.decision_margin, (x + left, y + top), side, half_width)
