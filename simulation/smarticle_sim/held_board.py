"""The printed calibration board, as the virtual camera sees it in someone's hands."""

import math

import cv2
import numpy as np

from smarticle_sim.render import INK, PAPER, Optics
from smarticle_tracking.arrays import Image
from smarticle_tracking.board import CELLS_PER_SQUARE, SQUARE_MM, board_cells

_HELD_S = 1.5
_CAMERA_HEIGHT_MM = 1000.0
_MOST_TILT = math.radians(30)
_FINER = 2  # it is drawn at this many times the camera's resolution
_TEXELS_PER_CELL = 6
_MARGIN_CELLS = 4
_SURROUND = 150


class HeldBoard:
    """It lies level in the middle, at the tags' height, until it is picked up. It is then held
    still in another place, tilted, every 1.5 s."""

    def __init__(self, optics: Optics) -> None:
        self.picked_up = math.inf
        self._optics = optics
        inked = np.where(board_cells() > 0, PAPER, INK).astype(np.uint8)
        sheet = np.pad(inked, _MARGIN_CELLS, constant_values=PAPER)
        self._sheet = sheet.repeat(_TEXELS_PER_CELL, 0).repeat(_TEXELS_PER_CELL, 1)
        self._shown = 0, self._draw(0)

    def image(self, t: float) -> Image:
        place = 0 if t < self.picked_up else 1 + int((t - self.picked_up) / _HELD_S)
        if place != self._shown[0]:
            self._shown = place, self._draw(place)
        return self._shown[1].copy()

    def _draw(self, place: int) -> Image:
        optics, (rows, columns) = self._optics, self._sheet.shape
        size = optics.width, optics.height
        texels = np.array([(0, 0), (columns, 0), (columns, rows), (0, rows)], np.float64)
        texel_mm = SQUARE_MM / CELLS_PER_SQUARE / _TEXELS_PER_CELL
        flat = (texels - (columns / 2, rows / 2)) * (texel_mm, -texel_mm)
        corners = np.column_stack([flat, np.zeros(4)])
        if place:
            rng = np.random.default_rng(place)
            tilts = rng.uniform(-_MOST_TILT, _MOST_TILT, 2)
            spin = cv2.Rodrigues(np.array([0, 0, rng.uniform(-math.pi, math.pi)]))[0]
            turn = cv2.Rodrigues(np.append(tilts, 0))[0] @ spin
            shift = rng.uniform(-0.25, 0.25, 2) * size / optics.pixels_per_mm
            corners = corners @ turn.T + np.append(shift, rng.uniform(50, 150))
        pixels = optics.from_above(corners[:, :2] / (1 - corners[:, 2:] / _CAMERA_HEIGHT_MM))
        to_image = cv2.getPerspectiveTransform(
            (texels - 0.5).astype(np.float32), ((pixels + 0.5) * _FINER - 0.5).astype(np.float32)
        )
        fine_size = _FINER * optics.width, _FINER * optics.height
        fine = cv2.warpPerspective(self._sheet, to_image, fine_size, borderValue=(_SURROUND,))
        if optics.blur_px:
            cv2.GaussianBlur(fine, (0, 0), _FINER * optics.blur_px, fine)
        return np.asarray(cv2.resize(fine, size, interpolation=cv2.INTER_AREA), np.uint8)
