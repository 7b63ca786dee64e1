"""The tracker's speed, completeness and accuracy, beside pupil-apriltags on whole frames."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pupil_apriltags
from numpy.typing import NDArray

from report import PUBLISHED, main
from smarticle_analysis import load
from smarticle_sim import Mechanics, Optics
from smarticle_sim.physics import World
from smarticle_sim.render import Renderer
from smarticle_tracking import Calibration, Frame, Locator, Pose, TagSetup

Floats = NDArray[np.float64]

OPTICS = Optics(blur_px=0.8, noise=3.0)
BASELINE_EVERY = 100
WRONG_PX = 2.0


class Trial:
    """A locator, timed, and scored against the poses that were drawn."""

    def __init__(self, count: int, optics: Optics, mechanics: Mechanics) -> None:
        self.tags = range(1, count + 1)
        self.renderer = Renderer(self.tags, mechanics, optics, np.random.default_rng(0))
        view = Calibration.from_scale((optics.width, optics.height), optics.pixels_per_mm, "exact")
        self._locator = Locator(TagSetup(self.tags, calibration=view))
        self._scale = optics.pixels_per_mm
        self.seconds: list[float] = []
        self.errors: list[tuple[float, float]] = []
        self.visible = self.wrong = 0

    def feed(
        self, image: NDArray[np.uint8], truth: Floats, hidden: int | None = None
    ) -> list[Pose]:
        began = time.thread_time()
        (observation,) = self._locator.feed(Frame(0.0, image))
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
        return observation.poses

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


def replay(logs: Path, frames: int) -> dict[str, object]:
    """Every frame of each run's start, at the rate and with the jumps of the authors' camera."""
    runs = [run for condition in load(logs) for run in condition.runs]
    trial = Trial(3, OPTICS, Mechanics())
    baseline = pupil_apriltags.Detector("tagStandard41h12", nthreads=1, quad_decimate=1.0)
    baseline_s, rng, jump = [], np.random.default_rng(1), 0.0
    for run in runs:
        poses = run.poses[: frames // len(runs)].copy()
        jump = max(jump, np.linalg.norm(np.diff(poses[..., :2], axis=0), axis=2).max())
        poses[..., :2] -= run.poses[..., :2].mean(axis=(0, 1))
        poses[..., :2] /= OPTICS.pixels_per_mm
        for truth in poses:
            image = trial.renderer.render(truth, rng.uniform(-np.pi / 2, np.pi / 2, (3, 2)))
            if len(trial.seconds) % BASELINE_EVERY == 0:
                began = time.thread_time()
                baseline.detect(image)
                baseline_s.append(time.thread_time() - began)
            trial.feed(image, truth)
    baseline.tag_detector_ptr = None  # its destructor reads freed memory
    figures = trial.figures()
    baseline_ms = 1e3 * float(np.mean(baseline_s))
    speedup = baseline_ms / figures["ms_per_frame"]
    return {
        "speedup": speedup,
        "baseline_ms_per_frame": baseline_ms,
        **figures,
        "longest_jump_px": float(jump),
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
    """One of three tags is hidden for a while, and comes back anywhere in a cluttered image."""
    trial = Trial(3, OPTICS, Mechanics())
    rng = np.random.default_rng(3)
    truth = np.array([(-40.0, 0, 0), (40, 0, 1), (0, 50, 2)])
    clutter = np.zeros((OPTICS.height, OPTICS.width), np.uint8)
    for row in range(6):
        cv2.putText(clutter, "NOTES 0123 #%& " * 2, (20, 20 + 16 * row), 0, 0.5, (170,), 2)
    delays: list[int] = []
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
            if 3 in {
                pose.id for pose in trial.feed(np.asarray(cv2.subtract(image, clutter)), truth)
            }:
                break
        delays.append(delay)
    figures = trial.figures()
    return {
        "times": times,
        "most_frames_to_find": max(delays),
        "mean_frames_to_find": float(np.mean(delays)),
        "invented_rows": trial.wrong,
        "ms_per_frame": figures["ms_per_frame"],
    }


def measure(logs: str, frames: int) -> dict[str, object]:
    """Rendered frames with 14 px tags, blur and noise. Times are one thread's processor time."""
    if not Path(logs).exists():
        raise SystemExit(f"{logs} is missing; name a folder of the authors' logs with --logs")
    return {
        **replay(Path(logs), frames),
        "22_tags_1080p": crowd(frames // 10, hidden=None),
        "22_tags_1080p_one_hidden": crowd(frames // 10, hidden=7),
        "reappearing": reappearance(frames // 40),
    }


if __name__ == "__main__":
    main(measure, logs=str(PUBLISHED), frames=20_000)
