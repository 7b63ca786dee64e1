"""Images that are the frames of one film: a folder, a pattern of names, or a TIFF stack."""

import glob
import itertools
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from smarticle_tracking.arrays import Image
from smarticle_tracking.errors import TrackingError
from smarticle_tracking.footage.images import DamagedImageError, Stack, read_image
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.footage.timing import Timing
from smarticle_tracking.sources import Frame

_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff", ".bmp", ".webp", ".pgm", ".ppm")
_NUMBER = re.compile(r"(\d+)", re.ASCII)
_PRINTF = re.compile(r"%\d*d")


def is_pattern(path: Path) -> bool:
    return not path.exists() and bool(_PRINTF.search(path.name) or set("*?") & set(path.name))


def image_files(source: Path) -> list[Path]:
    """The images in a folder, or that match `frame*.png` or `frame%04d.png`, in natural order."""
    if source.is_dir():
        paths = [path for path in source.iterdir() if path.suffix.lower() in _SUFFIXES]
    elif _PRINTF.search(source.name):
        name = re.compile(r"\d+".join(map(re.escape, _PRINTF.split(source.name))))
        paths = [path for path in source.parent.iterdir() if name.fullmatch(path.name)]
    else:
        pattern = glob.escape(source.name).replace("[*]", "*").replace("[?]", "?")
        paths = list(source.parent.glob(re.sub(r"\*+", "*", pattern)))
    paths = [path for path in paths if path.is_file() and not path.name.startswith(".")]
    if not paths:
        raise TrackingError(f"{source}: there is no PNG, JPEG, TIFF, BMP or WebP image there")
    paths.sort(key=_numbers)
    for one, other in itertools.pairwise(paths):
        if _words(one) != _words(other) or _numbers(one) == _numbers(other):
            raise TrackingError(
                f"{source}: {one.name} and {other.name} are not of one numbered series;"
                " name one with a pattern in quotes, such as 'frame*.png'"
            )
    return paths


def read_images(source: Path, fps: float | None, footage_log: FootageLog) -> Iterator[Frame]:
    paths = image_files(source)
    timing = Timing.beside(source, fps)
    if len(paths) > 1:
        timing.require()
    numbers = _frame_numbers(paths, timing, footage_log)
    pages = [partial(_only_page, path) for path in paths]
    return _read(numbers, pages, timing, footage_log)


def read_stack(path: Path, fps: float | None, footage_log: FootageLog) -> Iterator[Frame]:
    with closing(Stack(path)) as stack:
        timing = Timing.beside(path, fps)
        if stack.count > 1:
            timing.require()
        numbers = range(stack.count)
        yield from _read(numbers, [partial(stack.page, n) for n in numbers], timing, footage_log)
        if stack.is_cut:
            footage_log.warn(f"The stack is cut short or damaged after page {stack.count}.")


def _read(
    numbers: Sequence[int],
    pages: Sequence[Callable[[], Image]],
    timing: Timing,
    footage_log: FootageLog,
) -> Iterator[Frame]:
    due, shape, error = 0, None, None
    for number, page in zip(numbers, pages, strict=True):
        footage_log.progress = number / (numbers[-1] + 1)
        try:
            image = page()
        except DamagedImageError as damage:
            error = error or damage
            continue
        if image.shape != (shape := shape or image.shape):
            raise TrackingError(f"{timing.path}: frame {number + 1} is not the size of the first")
        t = timing.time(number) if len(numbers) > 1 else 0.0
        if t is not None:
            footage_log.lose(number - due)
            due = number + 1
            yield Frame(t, image)
    if error and due == 0:
        raise error
    footage_log.lose(max(numbers[-1] + 1, len(timing.listed or ())) - due)


def _only_page(path: Path) -> Image:
    if path.suffix.lower() not in (".tif", ".tiff"):
        return read_image(path)
    with closing(Stack(path)) as stack:
        if stack.count > 1:
            raise TrackingError(f"{path}: it is a stack of {stack.count}; track it on its own")
        return stack.page(0)


def _frame_numbers(paths: list[Path], timing: Timing, footage_log: FootageLog) -> Sequence[int]:
    """Each file's frame number, from 0. A number that the names skip is a missing frame."""
    if len(paths) in (1, len(timing.listed or ())):
        return range(len(paths))
    for counter in zip(*map(_numbers, paths), strict=True):
        steps = [after - before for before, after in itertools.pairwise(counter)]
        step = min(steps)
        if step > 0 and 2 * steps.count(step) >= len(steps) and not any(n % step for n in steps):
            if step > 1:
                footage_log.notes.append(
                    f"The names count in {step}s, which is taken for one frame."
                )
            return [(number - counter[0]) // step for number in counter]
    footage_log.notes.append("The names do not count frames, so none is taken to be missing.")
    return range(len(paths))


def _numbers(path: Path) -> list[int]:
    return [int(digits) for digits in _NUMBER.findall(path.stem)]


def _words(path: Path) -> list[str]:
    return _NUMBER.split(path.stem.lower())[::2]
