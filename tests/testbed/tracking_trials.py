"""The tracker on frames whose poses are known, beside the tag library by itself."""

import atexit
import itertools
import time
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import pupil_apriltags
from numpy.typing import NDArray

from smarticle_analysis import load
from smarticle_sim import Mechanics, Optics
from smarticle_sim.physics import World
from smarticle_sim.render import Renderer
from smarticle_tracking import Arena, Calibration, Frame, Locator, Observation, TagSetup
from smarticle_tracking.arrays import Image

Floats = NDArray[np.float64]
OPTICS = Optics(blur_px=0.8, noise=3.0)
WRONG_PX = 1.0
BATCH = 20
_RADIUS_PX = round(Mechanics().ring_diameter / 2 * OPTICS.pixels_per_mm)
_RING = np.s_[360 - _RADIUS_PX : 360 + _RADIUS_PX, 640 - _RADIUS_PX : 640 + _RADIUS_PX]
BASELINES = {
    "library_defaults": (2.0, np.s_[0:, 0:]),
    "no_decimation": (1.0, np.s_[0:, 0:]),
    "ring_crop": (1.0, _RING),
}
"""The decimation of each, and the part of the frame that it searches."""


@cache
def _library_detector(decimation: float) -> Any:
    detector = pupil_apriltags.Detector("tagStandard41h12", nthreads=1, quad_decimate=decimation)
    # Its destructor reads freed memory.
    atexit.register(setattr, detector, "tag_detector_ptr", None)
    return detector


class Baseline:
    def __init__(self, name: str) -> None:
        decimation, self._part = BASELINES[name]
        self._detector = _library_detector(decimation)
        self._seconds: list[float] = []
        self._found = 0

    def detect(self, image: Any) -> Any:
        return self._detector.detect(image[self._part])

    def feed(self, image: Image, truth: Floats) -> None:
        began = time.thread_time()
        tags = self.detect(image)
        self._seconds.append(time.thread_time() - began)
        rows, columns = self._part
        places = OPTICS.from_above(truth[:, :2]) + 0.5 - (columns.start, rows.start)
        for tag in tags:
            if 1 <= tag.tag_id <= len(truth):
                self._found += bool(np.hypot(*tag.center - places[tag.tag_id - 1]) <= WRONG_PX)

    def figures(self, our_ms: float) -> dict[str, float]:
        ms, share = 1e3 * float(np.mean(self._seconds)), self._found / (3 * len(self._seconds))
        return {"ms_per_frame": ms, "found_share": share, "speedup": ms / our_ms}


class Trial:
    """A locator, timed, and scored against the poses that were drawn."""

    def __init__(self, count: int, optics: Optics, mechanics: Mechanics, ring: bool = True) -> None:
        self.tags = range(1, count + 1)
        self.renderer = Renderer(self.tags, mechanics, optics, np.random.default_rng(0))
        view = Calibration.from_scale((optics.width, optics.height), optics.pixels_per_mm, "exact")
        arena = Arena(mechanics.ring_diameter) if ring else None
        self._locator = Locator(TagSetup(self.tags, calibration=view, arena=arena))
        self._period, self.t = 1 / optics.fps, 0.0
        self._scale = optics.pixels_per_mm
        self.seconds: list[float] = []
        self.errors: list[tuple[float, float]] = []
        self.visible = self.wrong = 0

    def feed(
        self, image: Image, truth: Floats, hidden: int | None = None, t: float | None = None
    ) -> Observation:
        self.t = self.t + self._period if t is None else t
        began = time.thread_time()
        (observation,) = self._locator.feed(Frame(self.t, image))
        self.seconds.append(time.thread_time() - began)
        self.visible += len(truth) - (hidden is not None)
        for pose in observation.poses:
            x, y, theta = truth[pose.id - 1]
            distance = np.hypot(pose.x - x, pose.y - y) * self._scale
            turn = np.degrees((pose.theta - theta + np.pi) % (2 * np.pi) - np.pi)
            if pose.id == hidden or distance > WRONG_PX or abs(turn) > 10:
                self.wrong += 1
            else:
                self.errors.append((distance, turn))
        return observation

    def figures(self) -> dict[str, float]:
        pixels, degrees = np.sqrt(np.mean(np.square(self.errors), axis=0))
        return {
            "frames": len(self.seconds),
            "ms_per_frame": 1e3 * float(np.mean(self.seconds)),
            "p99_ms": 1e3 * float(np.percentile(self.seconds, 99)),
            "found_share": len(self.errors) / self.visible,
            "wrong": self.wrong,
            "rms_px": float(pixels),
            "rms_degrees": float(degrees),
        }


def published_scenes(logs: Path, frames: int, trial: Trial) -> Iterator[tuple[Frame, Floats]]:
    """Every frame of each run's start, at the rate and with the jumps of the authors' camera."""
    rng = np.random.default_rng(1)
    for run in (run for condition in load(logs) for run in condition.runs):
        poses = run.poses[:frames].copy()
        poses[..., :2] -= run.poses[..., :2].mean(axis=(0, 1))
        poses[..., :2] /= OPTICS.pixels_per_mm
        for number, truth in enumerate(poses):
            image = trial.renderer.render(truth, rng.uniform(-np.pi / 2, np.pi / 2, (3, 2)))
            yield Frame(number / OPTICS.fps, image), truth


def replay(logs: Path, frames: int, baselines: Collection[str] = BASELINES) -> dict[str, object]:
    """Each method takes its turn at every batch of frames, so a busy machine slows all alike."""
    trial, others = Trial(3, OPTICS, Mechanics()), {name: Baseline(name) for name in baselines}
    runs = sum(len(condition.runs) for condition in load(logs))
    scenes = published_scenes(logs, frames // runs, trial)
    while batch := list(itertools.islice(scenes, BATCH)):
        for (t, image), truth in batch:
            trial.feed(image, truth, t=t)
        for other in others.values():
            for (_, image), truth in batch:
                other.feed(image, truth)
    figures = trial.figures()
    return figures | {
        name: other.figures(figures["ms_per_frame"]) for name, other in others.items()
    }


def _dance(world: World, count: int, frames: int, fps: float) -> Iterator[tuple[Floats, Floats]]:
    rng = np.random.default_rng(2)
    for frame in range(frames):
        if frame % round(fps / 2) == 0:
            for index in range(count):
                world.command(index, rng.choice([-np.pi / 2, np.pi / 2], 2).tolist())
        world.advance(frame / fps)
        yield world.poses(), world.arm_angles()


def crowd(frames: int, hidden: int | None) -> dict[str, float]:
    """22 robots pushing each other about, at 1080p and 60 Hz."""
    mechanics = Mechanics(ring_diameter=560)
    trial = Trial(22, replace(OPTICS, width=1920, height=1080, fps=60), mechanics)
    for truth, arms in _dance(World(mechanics, 22, np.random.default_rng(0)), 22, frames, 60):
        trial.feed(trial.renderer.render(truth, arms, {hidden or 0}), truth, hidden)
    del trial.seconds[0]  # the first frame is searched whole
    figures = trial.figures()
    return {"hertz": 1e3 / figures["ms_per_frame"], **figures}


def reappearance(times: int) -> dict[str, float]:
    """One of three tags is hidden for a while, and comes back anywhere in a cluttered image.

    Where no robot could have got to in that time, it is found but refused.
    """
    trial = Trial(3, OPTICS, Mechanics(), ring=False)
    rng = np.random.default_rng(3)
    truth = np.array([(-40.0, 0, 0), (40, 0, 1), (0, 50, 2)])
    clutter = np.zeros((OPTICS.height, OPTICS.width), np.uint8)
    for row in range(6):
        cv2.putText(clutter, "NOTES 0123 #%& " * 2, (20, 20 + 16 * row), 0, 0.5, (170,), 2)
    delays: list[int] = []
    refused = 0
    for _ in range(times):
        for _ in range(rng.integers(1, 20) if delays else 0):
            image = trial.renderer.render(truth, rng.uniform(-1.5, 1.5, (3, 2)), {3})
            trial.feed(np.asarray(cv2.subtract(image, clutter)), truth, hidden=3)
        truth[2] = 0
        while np.hypot(*truth[2, :2]) < 100:
            truth[2] = rng.uniform((-485, -265, -np.pi), (485, 175, np.pi))
        delay = 0
        while (delay := delay + 1) < 200:
            image = trial.renderer.render(truth, rng.uniform(-1.5, 1.5, (3, 2)))
            seen = trial.feed(np.asarray(cv2.subtract(image, clutter)), truth)
            places = [(p.x, p.y) for p in (*seen.poses, *seen.refused) if p.id == 3]
            if any(np.hypot(*truth[2, :2] - place) < 1 for place in places):
                break
        refused += bool(seen.refused)
        delays.append(delay)
    figures = trial.figures()
    return {
        "times": times,
        "most_frames_to_find": max(delays),
        "mean_frames_to_find": float(np.mean(delays)),
        "refused_as_out_of_reach": refused,
        "invented_rows": trial.wrong,
        "ms_per_frame": figures["ms_per_frame"],
    }
