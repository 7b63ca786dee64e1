"""The tracker's speed, completeness and accuracy, beside three ways to use pupil-apriltags."""

import io
import itertools
import tempfile
import time
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np

from report import PUBLISHED, main
from smarticle_lab.track import TrackOptions, track
from smarticle_sim import Mechanics
from testbed.tracking_trials import (
    BASELINES,
    OPTICS,
    Baseline,
    Trial,
    crowd,
    published_scenes,
    reappearance,
    replay,
)

FILES = {
    "film.mp4": ("libx264", "yuv420p", {"preset": "veryfast", "crf": "23"}),
    "film.avi": ("mjpeg", "yuvj420p", {"qmin": "3", "qmax": "3"}),
}
ONE_THREAD = [cv2.CAP_PROP_N_THREADS, 1]


def video_files(logs: Path, frames: int) -> dict[str, object]:
    """`smarticles track` from a 720p file to a log, beside a plain loop and decoding alone."""
    figures: dict[str, object] = {}
    for name, (codec, pixels, options) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, name)
            scenes = published_scenes(logs, frames, Trial(3, OPTICS, Mechanics()))
            with av.open(str(path), "w") as container:
                stream: Any = container.add_stream(codec, rate=20, options=options)
                encoder = stream.codec_context
                encoder.width, encoder.height, encoder.pix_fmt = OPTICS.width, OPTICS.height, pixels
                for (_, image), _ in itertools.islice(scenes, frames):
                    container.mux(stream.encode(av.VideoFrame.from_ndarray(image, "gray")))
                container.mux(stream.encode(None))
            figures[codec] = _time_file(path, frames)
    return figures


def _time_file(path: Path, frames: int) -> dict[str, object]:
    def ours() -> int:
        out = path.with_name("poses.csv")
        with redirect_stdout(None), redirect_stderr(io.StringIO()):
            track(TrackOptions(str(path), out, overwrite=True))
        return len(out.read_text().splitlines()) - 1

    def decoding() -> int:
        with av.open(str(path)) as container:
            container.streams.video[0].thread_count = 1
            return 3 * sum(1 for _ in container.decode(video=0))

    def plain(baseline: Baseline) -> int:
        capture, found = cv2.VideoCapture(str(path), cv2.CAP_FFMPEG, ONE_THREAD), 0
        while (image := capture.read()[1]) is not None:
            found += len(baseline.detect(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)))
        return found

    def timed(job: Callable[[], int]) -> tuple[float, float]:
        began = time.process_time()
        found = job()
        return 1e3 * (time.process_time() - began) / frames, found / (3 * frames)

    loops, our_turns, decoding_ms = {}, [], []
    for name in BASELINES:
        our_turns.append(timed(ours))
        decoding_ms.append(timed(decoding)[0])
        loops[name] = timed(partial(plain, Baseline(name)))
    ms, share = np.median(our_turns, axis=0).tolist()
    return {
        "megabits_a_second": path.stat().st_size * 8e-6 * 20 / frames,
        "ms_per_frame": ms,
        "found_share": share,
        "decoding_alone_ms": float(np.median(decoding_ms)),
        "over_decoding_alone": ms / float(np.median(decoding_ms)),
        **{
            name: {"ms_per_frame": theirs, "found_share": found, "speedup": theirs / ms}
            for name, (theirs, found) in loops.items()
        },
    }


def measure(logs: str, frames: int) -> dict[str, object]:
    """Rendered frames with 14 px tags, blur and noise. Times are one thread's processor time."""
    if not Path(logs).exists():
        raise SystemExit(f"{logs} is missing; name a folder of the authors' logs with --logs")
    return {
        **replay(Path(logs), frames),
        "video_files": video_files(Path(logs), frames // 4),
        "22_tags_1080p": crowd(frames // 4, hidden=None),
        "22_tags_1080p_one_hidden": crowd(frames // 4, hidden=7),
        "reappearing": reappearance(frames // 20),
    }


if __name__ == "__main__":
    main(measure, logs=str(PUBLISHED), frames=1200)
