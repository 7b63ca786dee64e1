"""How late the camera's frames are timed, from the robots' LEDs.

The LEDs blink a code on the swarm's clock. The pixels that follow it are found in the film, and the
code is slid along their brightness until it fits. The arms keep still meanwhile: a servo's own lag
would pass for the camera's.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_host import Clock, Drive, Program, Swarm
from smarticle_host.program import U_SHAPE
from smarticle_tracking.arrays import Image
from smarticle_tracking.sources import Camera, Frame

Floats = NDArray[np.float64]

CODE = tuple(bit == "1" for bit in "1111100011011101010000100101100")
"""A maximum-length sequence, which resembles no shifted copy of itself."""
BIT_S = 0.14  # 7 servo frames, so that its edges fall at many phases of any camera's frames
LATEST_S = 2.0  # as in a rig file
_EARLIEST_S = -0.3
_CYCLES = 3
_KEPT_PIXELS = 250_000
_MOST_FPS = 65
_FEWEST_FRAMES = 30
_CHUNK_PIXELS = 20_000
_MOST_LED_PIXELS = 50
_LEAST_CORRELATION = 0.8
_FINE_STEP_S = 0.001
_EXPOSURES_S = (0.0005, 0.005, 0.01, 0.02, 0.033, 0.05, 0.1)
_MISTIMED_FRAMES = 4
_AS_GOOD = 9  # residual variances: three standard deviations


class Latency(NamedTuple):
    seconds: float
    """From the middle of a frame's exposure to the time that it is given."""
    doubt: float
    """Values up to this much more or less fit the film as well."""


class _Blinking(Drive):
    """An LED is lit during the moves that are marked as strobes."""

    def __init__(self) -> None:
        super().__init__([[math.radians(angle) for angle in U_SHAPE]] * len(CODE), "blinking")
        self.strobes = CODE


def measure_latency(swarm: Swarm, camera: Camera, clock: Clock) -> Latency | None:
    """`clock` is both the swarm's and the camera's. None if no LED is seen. It takes 17 s."""
    film: list[Frame] = []
    began = math.inf

    def keep(frame: Frame) -> None:
        # The swarm's clock wanders a few milliseconds about the computer's, and that is no latency.
        t = frame.t - swarm.clock_offset
        if t > (film[-1].t + 1 / _MOST_FPS if film else began):
            film.append(Frame(t, _shrunk(frame.image)))

    with camera.stream(keep):
        try:
            swarm.upload(Program([_Blinking()], move=BIT_S))
            start = swarm.start(seed=0).start
            began = start + LATEST_S  # whatever the latency, each later frame shows the code
            swarm.wait(began + _CYCLES * len(CODE) * BIT_S - clock.now())
            camera.check()
        finally:
            swarm.stop()
    return fit_latency([frame.t - start for frame in film], [frame.image for frame in film])


def fit_latency(times: Sequence[float], images: Sequence[Image]) -> Latency | None:
    """`times` count from the start of the code, which repeats throughout the film."""
    if len(times) < _FEWEST_FRAMES:
        return None
    t = np.array(times)
    coarse = np.arange(_EARLIEST_S, LATEST_S + BIT_S, BIT_S / 3)
    near, brightness = _find_led(images, np.array([lit_share(t - lag, 0.03) for lag in coarse]))
    lags = coarse[near] + np.arange(-BIT_S / 2, BIT_S / 2, _FINE_STEP_S)
    shares = np.array([[lit_share(t - lag, span) for span in _EXPOSURES_S] for lag in lags])
    correlations = (_standardised(shares) @ _standardised(brightness)).max(axis=1)
    if correlations.max() < _LEAST_CORRELATION:
        return None
    unexplained = 1 - correlations.clip(0, 1) ** 2
    fitting = lags[unexplained <= unexplained.min() * (1 + _AS_GOOD / len(t)) + 1e-9]
    # A frame that was read late draws the best fit to one end of the range that suits the others.
    # One that is wholly wrong leaves 4 / len(t) of the variance unexplained.
    near_enough = lags[unexplained <= unexplained.min() + 4 * _MISTIMED_FRAMES / len(t)]
    seconds = float(near_enough[0] + near_enough[-1]) / 2
    return Latency(seconds, float(np.abs(fitting - seconds).max()) + _FINE_STEP_S / 2)


def lit_share(t: Floats, exposure_s: float) -> Floats:
    """The fraction of an exposure, centred on each time, during which the LED is on."""
    edges, lit_s = BIT_S * np.arange(len(CODE) + 1), BIT_S * np.cumsum([0, *CODE])
    cycles, within = np.divmod(np.add.outer((-exposure_s / 2, exposure_s / 2), t), edges[-1])
    opening, closing = cycles * lit_s[-1] + np.interp(within, edges, lit_s)
    return np.asarray((closing - opening) / exposure_s)


def _find_led(images: Sequence[Image], codes: Floats) -> tuple[int, Floats]:
    """Which row of `codes` some pixels follow best, and their brightness in each frame."""
    rows = [image.ravel() for image in images]
    wanted = _standardised(codes).astype(np.float32)
    best, which = [], []
    for at in range(0, len(rows[0]), _CHUNK_PIXELS):
        greys = np.array([row[at : at + _CHUNK_PIXELS] for row in rows], np.float32)
        greys -= greys.mean(axis=0)
        correlations = wanted @ greys / np.sqrt(np.einsum("fp,fp->p", greys, greys) + 1)
        best.append(correlations.max(axis=0))
        which.append(correlations.argmax(axis=0))
    scores = np.concatenate(best)
    pixels = np.argsort(-scores)[:_MOST_LED_PIXELS]
    pixels = pixels[scores[pixels] >= 0.9 * scores[pixels[0]]]
    brightness = np.array([row[pixels].sum() for row in rows], np.float64)
    return int(np.concatenate(which)[pixels[0]]), brightness


def _standardised(series: Floats) -> Floats:
    """The series with zero mean and unit length, so that dot products are correlations."""
    centred = series - series.mean(axis=-1, keepdims=True)
    return np.asarray(centred / (np.linalg.norm(centred, axis=-1, keepdims=True) + 1e-12))


def _shrunk(image: Image) -> Image:
    factor = 1 / math.ceil(math.sqrt(image.size / _KEPT_PIXELS))
    small = cv2.resize(image, None, fx=factor, fy=factor, interpolation=cv2.INTER_AREA)
    return np.asarray(small, np.uint8)
