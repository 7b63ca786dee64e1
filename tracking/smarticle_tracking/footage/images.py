"""Single images, and the pages of TIFF stacks."""

import io
import itertools
import re
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import PIL.Image
import simplejpeg
from PIL import TiffImagePlugin as Tiff

from smarticle_tracking.arrays import Image
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.footage import pixels
from smarticle_tracking.opencv import configure_opencv

_LARGEST_IMAGE_BYTES = 300_000_000
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_MARKS = (b"\x89PNG", b"\xff\xd8", b"BM", b"P5", b"P6", b"P2", b"P3", *_TIFF_MARKS)
_ORIENTATION, _SUBFILE_TYPE = 274, 254
_JPEG_DAMAGE = re.compile("premature end|bad huffman|instead of RST", re.IGNORECASE)


class DamagedImageError(TrackingError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path}: it is damaged, or not a PNG, JPEG, TIFF, BMP or WebP image")


def is_image(start: bytes) -> bool:
    """Whether a file's first bytes are those of an image."""
    return start.startswith(_MARKS) or start[8:12] == b"WEBP"


def is_tiff(start: bytes) -> bool:
    return start.startswith(_TIFF_MARKS)


def read_image(path: Path) -> Image:
    """Read an image in grey, as a viewer would show it. For a stack, this is the first page."""
    configure_opencv()
    with path.open("rb") as file:
        if is_tiff(file.read(4)):
            with closing(Stack(path)) as stack:
                return stack.page(0)
    if path.stat().st_size > _LARGEST_IMAGE_BYTES:
        raise TrackingError(f"{path}: it is over the limit of {_LARGEST_IMAGE_BYTES // 10**6} MB")
    data = path.read_bytes()  # cv2.imread fails on some paths on Windows
    # Pillow reads what describes the pixels. OpenCV reads those, since it keeps 16-bit colour.
    with _damage_refused(path), PIL.Image.open(io.BytesIO(data)) as header:
        pixels.check_size(path, *header.size)
        has_exif = header.format != "PNG" or b"eXIf" in data  # else Pillow decodes it all to see
        orientation = header.getexif().get(_ORIENTATION, 1) if has_exif else 1
        aspect = _aspect(header)
        if header.format == "PNG" and not has_exif:
            header.verify()  # or libpng would print its own complaint
        samples = _jpeg(data) if data.startswith(b"\xff\xd8") else None
        if samples is None:
            samples = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
        image = pixels.square(path, pixels.eight_bit_grey(samples), aspect)
        return pixels.upright(image, orientation)


class Stack:
    """The pages of a TIFF file, less any thumbnails."""

    def __init__(self, path: Path) -> None:
        configure_opencv()
        self._path = path
        self._pages = [0]
        self.is_cut = False
        """Whether its list of pages breaks off."""
        self._file = _open_tiff(path)
        try:
            self.count = self._count()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._file.close()

    def page(self, number: int) -> Image:
        """Raises DamagedImageError."""
        file = self._file
        with _damage_refused(self._path):
            file.seek(self._pages[number if len(self._pages) == self.count else 0])
            pixels.check_size(self._path, *file.size)
            aspect, bits = _aspect(file), file.tag_v2.get(Tiff.BITSPERSAMPLE, (1,))
            if file.tag_v2.get(_ORIENTATION, 1) > 4:  # both libraries turn a TIFF themselves
                aspect = 1 / aspect
            if len(self._pages) < self.count:
                samples = self._unlisted(number, bits[0])
            elif len(bits) > 1 and bits[0] > 8:  # Pillow would keep only the top 8 bits
                data = np.memmap(self._path, mode="r")
                wanted = file.tell(), file.tell() + 1
                samples = cv2.imdecodemulti(data, cv2.IMREAD_UNCHANGED, None, wanted)[1][0]
            elif file.mode in ("L", "F") or file.mode.startswith("I"):
                samples = np.asarray(file)
                samples = samples.astype(samples.dtype.newbyteorder("="))
            else:
                samples = cv2.cvtColor(np.asarray(file.convert("RGBA")), cv2.COLOR_RGBA2BGRA)
            return pixels.square(self._path, pixels.eight_bit_grey(samples), aspect)

    def _count(self) -> int:
        description = str(self._file.tag_v2.get(Tiff.IMAGEDESCRIPTION, ""))
        is_imagej = description.startswith("ImageJ=")
        sizes = dict(re.findall(r"^(\w+)=(\d{1,7})$", description, re.M)) if is_imagej else {}
        if sum(int(sizes.get(axis, 1)) > 1 for axis in ("channels", "slices", "frames")) > 1:
            raise TrackingError(f"{self._path}: it is a hyperstack; save one channel and slice")
        is_raw = self._file.tag_v2.get(Tiff.COMPRESSION, 1) == 1 and len(self._file.mode) != 3
        try:
            with _damage_refused(self._path), suppress(EOFError):
                for number in itertools.count(1):
                    self._file.seek(number)
                    if not self._file.tag_v2.get(_SUBFILE_TYPE, 0) & 1:
                        self._pages.append(number)
        except DamagedImageError:
            self.is_cut = True
            self._file.close()
            self._file = _open_tiff(self._path)
        # ImageJ lays its pages end to end, and above 4 GB it lists only the first.
        if len(self._pages) == 1 and is_raw and int(sizes.get("images", 1)) > 1:
            self.is_cut = False
            return int(sizes["images"])
        return len(self._pages)

    def _unlisted(self, number: int, bits: int) -> Any:
        tags, (width, height) = self._file.tag_v2, self._file.size
        order = "<" if tags.prefix == b"II" else ">"
        kind = np.dtype(f"{order}{'f' if bits == 32 else 'u'}{bits // 8}")
        offset = tags[Tiff.STRIPOFFSETS][0] + number * width * height * kind.itemsize
        samples = np.fromfile(self._path, kind, width * height, offset=offset)
        return samples.reshape(height, width).astype(kind.newbyteorder("="))


def _open_tiff(path: Path) -> Any:
    with _damage_refused(path):
        file = PIL.Image.open(path)
    file.filename = ""  # or Pillow maps it into memory, and scrambles a page that is on its side
    return file


@contextmanager
def _damage_refused(path: Path) -> Iterator[None]:
    """The libraries raise nearly every kind of error for a damaged file, and warn as well."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except PIL.Image.DecompressionBombError:
        pixels.check_size(path, np.inf, np.inf)
    except (TrackingError, PermissionError):
        raise
    except Exception:
        raise DamagedImageError(path) from None


def _aspect(header: Any) -> float:
    """A pixel's width over its height."""
    info = header.info
    density = info.get("aspect") or info.get("jfif_density") or info.get("resolution")
    across, down = map(float, density or info.get("dpi") or (1, 1))
    return down / across if across > 0 and down > 0 else 1.0


def _jpeg(data: bytes) -> Any:
    """None if it is only unusual. OpenCV would fill in or shift the damaged part of one."""
    try:
        return simplejpeg.decode_jpeg(data, "GRAY", strict=True)[..., 0]
    except ValueError as error:
        if _JPEG_DAMAGE.search(str(error)):
            raise
        return None
