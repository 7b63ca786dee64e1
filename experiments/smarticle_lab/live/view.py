"""The camera's latest picture, and how well each tag is being read."""

import base64
import cmath
from collections import deque

import cv2
import numpy as np

from smarticle_tracking import Observation, Pose
from smarticle_tracking.lasting import Freshness

_TRAIL_S = 4.0
_READING_S = 1.0
_HEADING_MM = 18.0
_MOST_FRAMES = 1000
OLD_S = 1.5
"""A picture that is older than this is not live."""


class View:
    """One thread adds to it, and never waits for those that read it."""

    def __init__(self) -> None:
        self._latest: Observation | None = None
        self._recent: deque[tuple[float, list[Pose]]] = deque(maxlen=_MOST_FRAMES)
        self._last_seen: dict[int, Pose] = {}
        self._freshness = Freshness()
        self._encoded: tuple[Observation | None, str] = None, ""

    @property
    def tags(self) -> list[int]:
        return [pose.id for pose in latest.poses] if (latest := self._latest) else []

    def add(self, observation: Observation) -> None:
        if self._latest and observation.t < self._latest.t:  # each virtual run has its own clock
            self._recent.clear()
        if observation.image is not None:
            self._freshness.add(observation.image)
        self._recent.append((observation.t, observation.poses))
        self._last_seen = self._last_seen | {pose.id: pose for pose in observation.poses}
        self._latest = observation

    def state(self, *, with_image: bool) -> dict[str, object]:
        if (latest := self._latest) is None or latest.image is None:
            return {"fps": None, "picture_age": None}
        recent = [frame for frame in self._recent.copy() if latest.t - _TRAIL_S <= frame[0]]
        span, age = recent[-1][0] - recent[0][0] if recent else 0, self._freshness.age
        state: dict[str, object] = {
            "fps": (len(recent) - 1) / span if span > 0 and age < OLD_S else None,
            "picture_age": round(age, 1) if age >= OLD_S else 0,
            **self._tags(latest, recent),
        }
        if with_image and self._encoded[0] is not latest:
            _, jpeg = cv2.imencode(".jpg", latest.image, [cv2.IMWRITE_JPEG_QUALITY, 80])
            self._encoded = latest, base64.b64encode(jpeg.tobytes()).decode()
        return state | ({"image": self._encoded[1]} if with_image else {})

    def _tags(
        self, latest: Observation, recent: list[tuple[float, list[Pose]]]
    ) -> dict[str, object]:
        """Each pose and, in pixels, its trail and heading. `unseen` are as they last were."""
        paths: dict[int, list[tuple[float, Pose]]] = {}
        for t, poses in recent:
            for pose in poses:
                paths.setdefault(pose.id, []).append((t, pose))
        since = latest.t - _READING_S
        frames, seen = sum(t > since for t, _ in recent) or 1, {pose.id for pose in latest.poses}
        found: dict[str, list[object]] = {"tags": [], "unseen": []}
        for pose in self._last_seen.values() if latest.view else ():
            assert latest.view is not None
            path = paths.get(pose.id, [])
            nose = complex(pose.x, pose.y) + cmath.rect(_HEADING_MM, pose.theta)
            places = [*((p.x, p.y) for _, p in path[::2]), (pose.x, pose.y), (nose.real, nose.imag)]
            *trail, tip = latest.view.to_image(np.array(places)).round(1).tolist()
            share = sum(t > since for t, _ in path) / frames
            tag = {**pose._asdict(), "trail": trail, "tip": tip, "share": share}
            found["tags" if pose.id in seen else "unseen"].append(tag)
        return {**found}
