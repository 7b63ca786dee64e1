"""A picture of the parts, put together."""

import numpy as np
from manifold3d import Manifold
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

import models
from models import Fit, mesh_of
from smarticle_sim import Mechanics

_PIXELS = 900
_LIGHT = np.array([-0.4, 0.7, 0.59])


def picture(m: Mechanics, fit: Fit, segments: int) -> Figure:
    arms = models.placed_arm(m, fit, 1, 90), models.placed_arm(m, fit, -1, 10)
    robot = [(models.body(m, fit), "C0"), *((arm, "C1") for arm in arms)]
    pieces = [
        (models.ring_segment(m, fit, segments).rotate((0, 0, 360 * n / segments)), f"C{n + 2}")
        for n in range(segments)
    ]
    plate = (models.tag_plate(fit), "0.85")
    scenes = {
        "Body and arms": robot,
        "With the tag plate": [*robot, plate],
        "In a ring of segments": [*robot, plate, *pieces],
    }
    figure = Figure((12, 3.2), layout="constrained")
    for place, (title, solids) in enumerate(scenes.items(), start=1):
        axes = figure.add_subplot(1, 3, place, title=title, anchor="N")
        axes.imshow(_render(solids), origin="lower")
        axes.set_axis_off()
    return figure


def _render(solids: list[tuple[Manifold, str]]) -> NDArray[np.float64]:
    """With a depth buffer, since matplotlib sorts whole faces and gets them wrong."""
    meshes = [(mesh_of(solid.rotate((0, 0, -55)).rotate((-55, 0, 0))), c) for solid, c in solids]
    corners = np.concatenate([mesh.vertices for mesh, _ in meshes])
    low, span = corners.min(axis=0), np.ptp(corners[:, :2], axis=0)
    scale = (_PIXELS - 1) / span.max()
    width, height = (span * scale).astype(int) + 2
    image, depth = np.ones((height, width, 3)), np.full((height, width), -np.inf)
    for mesh, colour in meshes:
        for face, normal in zip((mesh.triangles - low) * scale, mesh.face_normals, strict=True):
            if normal[2] < 1e-6:
                continue
            xs, ys = face[:, :2].astype(int).T
            y, x = np.mgrid[ys.min() : ys.max() + 1, xs.min() : xs.max() + 1]
            to_weights = np.linalg.pinv(np.c_[face[:, :2], np.ones(3)])
            weights = np.dstack([x, y, np.ones_like(x)]) @ to_weights
            z = weights @ face[:, 2]
            seen = (weights.min(axis=2) >= -1e-6) & (z > depth[y, x])
            depth[y[seen], x[seen]] = z[seen]
            image[y[seen], x[seen]] = np.multiply(to_rgb(colour), 0.6 + 0.4 * normal @ _LIGHT)
    return image
