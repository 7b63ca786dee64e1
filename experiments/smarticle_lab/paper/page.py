"""The figures and their claims as one page, and the claims as JSON."""

import json
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

from smarticle_analysis import Verdict
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.canvas import Picture, save_figure
from smarticle_analysis.saving.outputs import Outputs
from smarticle_analysis.statistics.verdict import DOES_NOT_HOLD, HOLDS
from smarticle_lab.paper.claims.claim import Claim
from smarticle_lab.paper.evidence import Evidence
from smarticle_lab.paper.figures import models, swarms, three_robots
from smarticle_lab.paper.figures.paper_figure import PaperFigure

CLAIMS_FORMAT = 1
FIGURES = *models.FIGURES, *three_robots.FIGURES, *swarms.FIGURES
_AS_BOOLEAN: dict[str, bool] = {HOLDS: True, DOES_NOT_HOLD: False}


class Drawing(NamedTuple):
    name: str
    title: str
    picture: Picture


def paper_order(name: str) -> tuple[int, str]:
    """The main figures, and then S1 to S10."""
    return int(name[1:]) if name.startswith("S") else 0, name


def draw(figure: Callable[[Evidence], PaperFigure], data: Evidence, outputs: Outputs) -> Drawing:
    made = figure(data)
    picture = save_figure(made.figure, made.caption, outputs, f"figure-{made.name}")
    return Drawing(made.name, made.title, picture)


def write_page(
    drawings: Sequence[Drawing],
    judged: Sequence[tuple[Claim, Verdict]],
    outputs: Outputs,
    size: str,
) -> Path:
    claims = [
        {
            "figure": claim.figure,
            "says": claim.says,
            "criterion": claim.criterion,
            "departs": claim.departs,
            "measured": verdict.measured,
            "control": verdict.control,
            "verdict": verdict.outcome,
            "holds": _AS_BOOLEAN.get(verdict.outcome),
        }
        for claim, verdict in judged
    ]
    page = render(
        "smarticle_lab",
        "paper.html",
        drawings=sorted(drawings, key=lambda drawing: paper_order(drawing.name)),
        claims=claims,
        counts=Counter(verdict.outcome for _, verdict in judged),
        size=size,
    )
    record = {"format": CLAIMS_FORMAT, "size": size, "claims": claims}
    outputs.write("claims.json", json.dumps(record, indent=1))
    return outputs.write("paper.html", page)
