"""One of the paper's figures: a grid of lettered panels, with a caption."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from smarticle_analysis import Result
from smarticle_analysis.arrays import Floats
from smarticle_analysis.report import figures
from smarticle_analysis.report.canvas import PANEL_IN, plain
from smarticle_analysis.report.comparison_figures import draw_seeds
from smarticle_lab.paper.samples import Sample, whole_space

_ALONG = "along_1", "along_2", "along_3"


class PaperFigure:
    def __init__(self, name: str, title: str, caption: str, rows: int, columns: int) -> None:
        self.name = name
        self.title = title
        self.caption = caption
        self.figure = Figure((PANEL_IN[0] * columns, PANEL_IN[1] * rows), layout="constrained")
        self._places = list(np.ndindex(rows, columns))
        self._grid = self.figure.add_gridspec(rows, columns)

    def panel(self, letter: str, title: str, *, solid: bool = False) -> Axes:
        """The next one, row by row. With no letter it belongs to the panel before."""
        place = self._grid[self._places.pop(0)]
        axes: Axes = self.figure.add_subplot(place, projection="3d" if solid else None)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(plain(title, 44), fontsize="medium")
        if letter:
            place_of_letter = {"xycoords": "axes fraction", "textcoords": "offset points"}
            axes.annotate(letter, (0, 1), (-26, 6), weight="bold", size=14, **place_of_letter)  # type: ignore[arg-type]
        return axes

    def colour_bar(self, scale: Normalize, axes: Sequence[Axes], label: str = "") -> None:
        """One for all of these panels."""
        colours = ScalarMappable(scale, "viridis")
        self.figure.colorbar(
            colours, ax=axes, label=label or figures.RATTLING, shrink=0.7, pad=0.04
        )

    def relation(self, letter: str, title: str, result: Result) -> Axes:
        """The paper's estimate of gamma, with the one across runs beneath it."""
        axes = self.panel(letter, title)
        if result.relation:
            figures.draw_relation(axes, result.relation)
        if result.across and (legend := axes.get_legend()):
            (text,) = legend.get_texts()
            text.set_text(f"{text.get_text()}\nacross runs {result.across.describe('.1f')}")
        return axes


def cloud(axes: Axes, points: Floats, colour: Floats | str, **style: Any) -> None:
    """Three robots' configurations, in the three coordinates that the paper plots."""
    figures.draw_cloud(axes, points, _ALONG, colour, **style)
    axes.set(xlim=(-2.2, 2.2), ylim=(-2.2, 2.2), zlim=(-2.2, 2.2))


def draw_whole_space(axes: Axes, steady: Sample, uniform: Sample) -> Axes:
    """The paper's estimator, with half of the seeds uniform."""
    relation = whole_space(steady, uniform)
    draw_seeds(axes, relation, relation.neighbourhoods.seeds >= len(steady.run))
    return axes


def scale_of(*values: Floats) -> Normalize:
    """One range of colours for all of them."""
    return Normalize(*np.quantile(np.concatenate([v.ravel() for v in values]), [0.005, 0.995]))


def one_scale(panels: Sequence[Axes]) -> None:
    """Give panels that are compared the same limits."""
    x, y = (
        np.array([(*a.get_xlim(), *a.get_ylim()) for a in panels]).reshape(-1, 2, 2).swapaxes(0, 1)
    )
    for axes in panels:
        axes.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
