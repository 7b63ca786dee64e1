"""A tilted camera with a distorting lens, that photographs the board and the robots."""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from smarticle_sim import Mechanics, Optics
from smarticle_sim.render import Renderer
from smarticle_tracking import board

SIZE = 1280, 720
MATRIX = np.array([[950.0, 0, 652], [0, 950, 351], [0, 0, 1]])
DISTORTION = np.array([-0.28, 0.09, 0, 0, 0])
TURN = Rotation.from_euler("xyz", [180 - 14, 9, 5], degrees=True).as_matrix()
SHIFT = np.array([150.0, -60, 720])
"""The ring is off centre, where the lens bends more. The tags' plane is z = 0."""


def project(table):
    points = np.column_stack([table, np.zeros(len(table))])
    pixels, _ = cv2.projectPoints(points, cv2.Rodrigues(TURN)[0], SHIFT, MATRIX, DISTORTION)
    return pixels.reshape(-1, 2)


def robots(poses):
    tags = range(1, len(poses) + 1)
    return Renderer(tags, Mechanics(), Optics(), np.random.default_rng(0), project).render(poses)


def board_picture(tilt=(0, 0, 0), place=(0, 0, 0)):
    """The board, turned by `tilt` degrees about x, y and z, and with its centre at `place`."""
    turn = TURN @ Rotation.from_euler("xyz", tilt, degrees=True).as_matrix()
    to_board = np.linalg.inv(np.column_stack([turn[:, :2], TURN @ place + SHIFT]))
    on_board = cv2.perspectiveTransform(_RAYS, to_board)
    fine = 8  # texels to a cell
    cells = board.board_cells().repeat(fine, 0).repeat(fine, 1)
    texture = cv2.GaussianBlur(np.pad(cells, 40, constant_values=255), (0, 0), 1.7)
    per_mm = fine * board.CELLS_PER_SQUARE / board.SQUARE_MM
    texels = on_board * (per_mm, -per_mm) + (np.array(texture.shape[::-1]) - 1) / 2
    image = cv2.remap(texture, texels.astype(np.float32), None, cv2.INTER_LINEAR, borderValue=200)
    noise = np.random.default_rng(0).normal(0, 2, image.shape)
    return np.clip(35 + 0.75 * image + noise, 0, 255).astype(np.uint8)


def board_pictures(level_height=0):
    held = [
        ((25, 0, 10), (-330, 60, 40)),
        ((-20, 15, 80), (170, -150, 30)),
        ((0, -25, -20), (-380, -200, 60)),
        ((15, 20, 45), (180, 70, 80)),
        ((-25, -10, 0), (-120, -80, 150)),
    ]
    return [board_picture((0, 0, 30), (0, 0, level_height)), *(board_picture(*h) for h in held)]


def _rays():
    """Through each pixel, by inverting the radial model directly."""
    bent = (np.stack(np.meshgrid(*map(np.arange, SIZE)), axis=-1) - MATRIX[:2, 2]) / MATRIX[0, 0]
    straight = np.linspace(1e-6, 1.3, 4000)
    factors = 1 + DISTORTION[0] * straight**2 + DISTORTION[1] * straight**4
    return bent / np.interp(np.linalg.norm(bent, axis=-1), straight * factors, factors)[..., None]


_RAYS = _rays()
