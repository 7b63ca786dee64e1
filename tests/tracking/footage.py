"""Films whose every frame shows its own number, written as cameras write them."""

import functools
from fractions import Fraction

import av
import numpy as np

from scenes import draw
from smarticle_lab import track as workflow
from smarticle_sim import Optics
from smarticle_tracking.detector import Detector
from smarticle_tracking.footage.log import FootageLog
from smarticle_tracking.video import read_video

OPTICS = Optics(width=256, height=128)
STEP_MM = 2.0
_DETECTOR = Detector(highest_id=9)


def place(number):
    return complex(STEP_MM * number - 70, 15)


@functools.cache
def picture(number):
    return draw([1], [place(number)], seed=number, optics=OPTICS)


def number_in(image):
    """Which frame this is, or NaN if its tag is where no frame has it."""
    assert image.shape == (OPTICS.height, OPTICS.width)
    (tag,) = _DETECTOR.detect(image)
    x, y = (np.array(tag.centre) - OPTICS.from_above(np.zeros(2))) / OPTICS.pixels_per_mm
    number = round((x + 70) / STEP_MM)
    return number if abs(complex(x, -y) - place(number)) < 0.4 else np.nan


def read(path, fps=None):
    """The time of each frame by its number, and what the reader had to say."""
    footage_log = FootageLog()
    frames = [(number_in(image), t) for t, image in read_video(path, fps, footage_log)]
    assert len(dict(frames)) == len(frames)
    return dict(frames), " ".join(footage_log.lines())


def film(path, times, codec="libx264", pixels="yuv420p", images=None, prepare=None, **options):
    images = images or [picture(number) for number in range(len(times))]
    tick = Fraction(1, 20 if path.suffix in (".avi", ".h264") else 1000)
    with av.open(str(path), "w", container_options=options.pop("muxer", {})) as container:
        stream = container.add_stream(codec, rate=20, options=options)
        encoder = stream.codec_context
        encoder.height, encoder.width = images[0].shape
        encoder.pix_fmt, encoder.time_base, encoder.thread_count = pixels, tick, 1
        encoder.bit_rate = 3_000_000 * (codec != "libx264")
        if prepare:
            prepare(stream)
        for t, image in zip(times, images, strict=True):
            frame = av.VideoFrame.from_ndarray(image, "gray" if image.itemsize == 1 else "gray16le")
            frame.pts, frame.time_base = round(t / tick), tick
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return path


def spans(path):
    """Where each packet lies in the file, in the order of decoding."""
    data = path.read_bytes()
    with av.open(str(path)) as container:
        found = [(p.pos, bytes(p)) for p in container.demux(video=0) if p.size]
    return [
        (at := max(data.find(body[-40:], pos) + 40 - len(body), pos), at + len(body))
        for pos, body in found
    ]


def overwrite(path, start, stop, filling=None):
    data = bytearray(path.read_bytes())
    data[start:stop] = bytes(stop - start) if filling is None else filling
    path.write_bytes(data)


def track(source, folder, **options):
    """`smarticles track` in this process. Returns the rows."""
    out = folder / "poses.csv"
    table = workflow.track(workflow.TrackOptions(str(source), out, overwrite=True, **options))
    print(*table, sep="\n")
    return np.array([line.split(",") for line in out.read_text().split()[1:]], float).reshape(-1, 6)
