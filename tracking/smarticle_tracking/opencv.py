"""OpenCV, as everything here wants it."""

import os
from typing import Any

import cv2
import numpy as np

from smarticle_tracking.arrays import Image

_SILENT = 0


def configure_opencv() -> None:
    """These settings hold for the whole process."""
    # Its threads spin between the tiny images that it gets here, and take a core from the rest.
    cv2.setNumThreads(1)
    # Its own complaints go to standard error, and ours say more.
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    logs: Any = getattr(cv2.utils, "logging", cv2)  # earlier versions have it at the top
    logs.setLogLevel(_SILENT)


def grey(image: Any) -> Image:
    return np.asarray(cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image)
