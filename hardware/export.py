"""Write the printable parts as STL files, with a picture of them."""

import argparse
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import trimesh
from manifold3d import Manifold
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from numpy.typing import NDArray

import models
from models import Fit
from smarticle_sim import Mechanics

_PIXELS = 900
_LIGHT = np.array([-0.4, 0.7, 0.59])


def mesh_of(solid: Manifold) -> trimesh.Trimesh:
    mesh = solid.simplify(1e-3).to_mesh()
    return trimesh.Trimesh(
        np.array(mesh.vert_properties)[:, :3], np.array(mesh.tri_verts), process=False
    )


def parts(m: Mechanics, fit: Fit, segments: int) -> dict[str, Manifold]:
    """Each turned the way that it prints best."""
    return {
        "body": models.body(m, fit),
        "arm": models.arm(m, fit).rotate((180, 0, 0)),
        "tag-plate": models.tag_plate(fit).rotate((180, 0, 0)),
        "ring": models.ring(m, fit),
        "ring-segment": models.ring_segment(m, fit, segments),
    }


def export(folder: Path, m: Mechanics, fit: Fit, segments: int) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, solid in parts(m, fit, segments).items():
        mesh_of(solid.translate((0, 0, -solid.bounding_box()[2]))).export(folder / f"{name}.stl")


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
            (left, bottom), (right, top) = (
                face[:, :2].min(0).astype(int),
                face[:, :2].max(0).astype(int) + 1,
            )
            y, x = np.mgrid[bottom:top, left:right]
            weights = np.dstack([x, y, np.ones_like(x)]) @ np.linalg.pinv(
                np.c_[face[:, :2], np.ones(3)]
            )
            z = weights @ face[:, 2]
            seen = (weights.min(axis=2) >= -1e-6) & (z > depth[y, x])
            depth[y[seen], x[seen]] = z[seen]
            image[y[seen], x[seen]] = np.multiply(to_rgb(colour), 0.6 + 0.4 * normal @ _LIGHT)
    return image


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/hardware"))
    parser.add_argument("--segments", type=int, choices=range(2, 13), default=3, metavar="2..12")
    sizes = ("ring_diameter", "arm_length", "arm_thickness", "body_depth", "hinge_setback")
    defaults = {name: getattr(Mechanics(), name) for name in sizes}
    for name, value in (defaults | {field.name: field.default for field in fields(Fit)}).items():
        parser.add_argument(
            f"--{name.replace('_', '-')}", type=float, default=value, metavar=f"{value:g}"
        )
    given = vars(parser.parse_args())
    folder, segments = given.pop("out"), given.pop("segments")
    if bad := [
        name for name, value in given.items() if not 0 < value < 2000 and name != "hinge_setback"
    ]:
        parser.error(f"{bad[0]} must be above 0 and below 2000 mm")
    m = replace(Mechanics(), **{name: given.pop(name) for name in sizes})
    export(folder, m, Fit(**given), segments)
    picture(m, Fit(**given), segments).savefig(folder / "parts.png", dpi=120)
    print(f"The parts are in {folder}")


if __name__ == "__main__":
    main()
