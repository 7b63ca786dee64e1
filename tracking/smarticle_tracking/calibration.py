"""From pixels to millimetres on the table."""

import json
import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np
from numpy.typing import NDArray

from smarticle_tracking.arrays import Points
from smarticle_tracking.errors import TrackingError

_log = logging.getLogger(__name__)

CALIBRATION_FORMAT = 1
_LARGEST_FILE_BYTES = 100_000
_UNDISTORT_UNTIL = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-6)


@dataclass(frozen=True)
class Calibration:
    """The mapping between a camera's pixels and millimetres on the table, with lens distortion.

    `smarticles calibrate` measures one and writes it to a file, which `load` reads. It holds for
    the plane of the tags. On the table, x is to the image's right and y is up. In the image, x is
    to the right, y is down, and the centre of the top left pixel is (0, 0).

    Attributes
    ----------
    size : (int, int)
        The (width, height) in pixels of the images that it is for.
    error_mm : float or None
        The root-mean-square error in millimetres, at corners of the calibration board that the
        plane was not fitted to. None if it was not measured.
    """

    size: tuple[int, int]
    camera_matrix: NDArray[np.float64]
    distortion: NDArray[np.float64]
    """OpenCV's k1, k2, p1, p2, k3."""
    homography: NDArray[np.float64]
    """From undistorted pixels to the table."""
    method: str
    error_mm: float | None = None

    @classmethod
    def from_scale(cls, size: tuple[int, int], pixels_per_mm: float, method: str) -> Self:
        """A perfect lens, straight above the origin."""
        x, y = (size[0] - 1) / 2, (size[1] - 1) / 2
        camera_matrix = np.array([[size[0], 0, x], [0, size[0], y], [0, 0, 1]])
        homography = np.array([[1, 0, -x], [0, -1, y], [0, 0, pixels_per_mm]]) / pixels_per_mm
        return cls(size, camera_matrix, np.zeros(5), homography, method)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a calibration from a file.

        Parameters
        ----------
        path : str or path
            A JSON file that `smarticles calibrate` or `save` wrote.

        Returns
        -------
        Calibration
            The calibration, ready for `TagSetup`.

        Raises
        ------
        TrackingError
            If the file cannot be read, or is not a calibration. The message names it.
        """
        _log.info("reading the calibration %s", path)
        try:
            with Path(path).open("rb") as file:
                record = json.loads(file.read(_LARGEST_FILE_BYTES))
            if str(record["format"]) != str(CALIBRATION_FORMAT):
                raise TrackingError(
                    f"{path}: this smarticles does not read format {record['format']}"
                )
            width, height = map(int, record["size"])
            shapes = {"camera_matrix": (3, 3), "distortion": (5,), "homography": (3, 3)}
            matrix, distortion, homography = (
                np.asarray_chkfinite(record[name], np.float64).reshape(shape)
                for name, shape in shapes.items()
            )
            np.linalg.inv(homography @ matrix)
            error_mm = None if record["error_mm"] is None else float(record["error_mm"])
            return cls(
                (width, height), matrix, distortion, homography, str(record["method"]), error_mm
            )
        except OSError as error:
            raise TrackingError(f"{path}: {error.strerror}") from None
        except (ValueError, KeyError, TypeError, RecursionError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise TrackingError(
                f"{path}: this is not a calibration ({cause}); `smarticles calibrate` writes one"
            ) from None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the calibration as a JSON file, for `load` or a rig file's `calibration`.

        Parameters
        ----------
        path : str or path
            The file. One that exists is overwritten.
        """
        text = json.dumps({"format": CALIBRATION_FORMAT, **self.describe()}, indent=1)
        Path(path).write_text(text + "\n", encoding="utf-8")

    def undistort(self, pixels: Points) -> Points:
        if not any(self.distortion.tolist()):
            return pixels
        matrix = self.camera_matrix
        straight = _undistort_points(pixels.reshape(-1, 1, 2), matrix, self.distortion)
        return straight.reshape(-1, 2)

    def to_table(self, pixels: Points) -> Points:
        """Convert points in the image to points on the table.

        Parameters
        ----------
        pixels : array of float, shape (points, 2)
            Each point's (x, y) in pixels.

        Returns
        -------
        array, shape (points, 2)
            Each point's (x, y) in millimetres.
        """
        return _apply(self.homography, self.undistort(np.asarray(pixels, np.float64)))

    def to_image(self, table: Points) -> Points:
        """Convert points on the table to points in the image.

        Parameters
        ----------
        table : array of float, shape (points, 2)
            Each point's (x, y) in millimetres.

        Returns
        -------
        array, shape (points, 2)
            Each point's (x, y) in pixels.
        """
        straight = _apply(np.linalg.inv(self.camera_matrix) @ np.linalg.inv(self.homography), table)
        rays = np.column_stack([straight, np.ones(len(straight))])
        pixels, _ = cv2.projectPoints(
            rays, np.zeros(3), np.zeros(3), self.camera_matrix, self.distortion
        )
        return np.asarray(pixels, np.float64).reshape(-1, 2)

    def describe(self) -> dict[str, object]:
        return {
            "method": self.method,
            "error_mm": self.error_mm,
            "size": list(self.size),
            "camera_matrix": self.camera_matrix.tolist(),
            "distortion": self.distortion.tolist(),
            "homography": self.homography.tolist(),
        }


def _undistort_points(
    pixels: Points, matrix: NDArray[np.float64], distortion: NDArray[np.float64]
) -> Points:
    # OpenCV 5 folded undistortPointsIter into undistortPoints. The default of 5 steps is too few.
    undistort = getattr(cv2, "undistortPointsIter", cv2.undistortPoints)
    straight = undistort(pixels, matrix, distortion, R=None, P=matrix, criteria=_UNDISTORT_UNTIL)
    return np.asarray(straight, np.float64)


def _apply(homography: NDArray[np.float64], points: Points) -> Points:
    rows = np.asarray(points, np.float64).reshape(1, -1, 2)
    moved = cv2.perspectiveTransform(rows, homography) if rows.size else rows
    return np.asarray(moved, np.float64).reshape(-1, 2)
