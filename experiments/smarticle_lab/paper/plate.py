"""One of the paper's figures, remade, with the claims that it bears on."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from smarticle_analysis import Result
from smarticle_analysis.report.canvas import PANEL_IN, plain
from smarticle_analysis.report.findings import SIGNIFICANT

STRONG = -0.5
"""A correlation at least this negative counts as a prediction, where no null test applies."""


class Claim(NamedTuple):
    says: str
    measured: str
    holds: bool | None
    """None if there is no data for it."""


class Plate:
    def __init__(self, name: str, title: str, rows: int, columns: int) -> None:
        self.name = name
        self.title = title
        self.claims: list[Claim] = []
        self.figure = Figure((PANEL_IN[0] * columns, PANEL_IN[1] * rows), layout="constrained")
        self._grid = rows, columns

    def panel(self, title: str, *, solid: bool = False) -> Axes:
        """The next one, row by row."""
        place = len(self.figure.axes) + 1
        axes: Axes = self.figure.add_subplot(*self._grid, place, projection="3d" if solid else None)
        axes.spines[["top", "right"]].set_visible(False)
        axes.set_title(plain(title, 48), fontsize="medium")
        return axes

    def blank(self, title: str, why: str) -> None:
        axes = self.panel(title)
        axes.text(0.5, 0.5, why, ha="center", color="0.4", transform=axes.transAxes)
        axes.set_axis_off()

    def claim(self, says: str, measured: str, holds: bool | np.bool_ | None) -> None:
        self.claims.append(Claim(says, measured, None if holds is None else bool(holds)))

    def claim_prediction(self, what: str, result: Result) -> None:
        says = f"Rattling predicts p_ss for {what}"
        if not (result.relation and result.null and result.gamma_ci):
            self.claim(says, "too little data", None)
            return
        relation, p_value = result.relation, result.null.p_value
        gamma = "gamma {:.2f} ({:.2f} to {:.2f})".format(relation.gamma, *result.gamma_ci)
        measured = f"{gamma}, correlation {relation.correlation:.2f}, p = {p_value:.3f}"
        measured += f"; {result.same_run_share:.0%} of neighbours are from the same run"
        self.claim(says, measured, relation.gamma > 0 and p_value <= SIGNIFICANT)

    def claim_decline(self, what: str, result: Result) -> None:
        """It holds if the fall is more than twice its standard error."""
        found = result.relaxation
        early, late = (found.t > 0) & (found.t < 6), found.t > found.t[-1] / 3
        before, after = found.rattling[early].mean(), found.rattling[late].mean()
        error = np.hypot(found.error[early].mean(), found.error[late].mean())
        measured = (
            f"from {before:.1f} in the first 6 s to {after:.1f}, with an error of {error:.1f}"
        )
        self.claim(
            f"Mean rattling falls with time for {what}", measured, before - after > 2 * error
        )
