"""Drawing a condition's figures, in any process, unless an earlier report has them already."""

import gc
import hashlib
import json
import pickle
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import matplotlib as mpl

from smarticle_analysis.report import gallery
from smarticle_analysis.report.canvas import COLUMN_SCALE, Drawn, rendered
from smarticle_analysis.result import Result
from smarticle_analysis.saving.atomic import write_atomically
from smarticle_analysis.saving.outputs import Outputs
from smarticle_analysis.statistics.landscape import Landscape

INDEX_FORMAT = 1
_INDEX = ".smarticles-figures.json"
Figures = dict[str, Drawn]


class Subject(NamedTuple):
    result: Result
    landscape: Landscape | None

    def digest(self) -> str:
        """Of all that its figures show, and of the code that draws them."""
        condition, found = self.result.condition, hashlib.sha256(_code_digest())
        found.update(repr((condition.name, condition.settings, self.result.settings)).encode())
        for run in condition.runs:
            found.update(repr((run.robots, run.drive_start, run.length_unit)).encode())
            for values in (run.t, run.poses, run.strobe_times, run.ring, run.planks):
                found.update(b"" if values is None else values.tobytes())
        found.update(pickle.dumps(self.landscape and self.landscape.points))
        return found.hexdigest()


def for_a_column(drawings: Iterable[gallery.Drawing]) -> Figures:
    """`drawings` must be made as it is read, so that they get the smaller type."""
    points = mpl.rcParams["font.size"] * COLUMN_SCALE
    with mpl.rc_context({"font.size": points}), ExitStack() as afterwards:
        if gc.isenabled():  # its passes over matplotlib's many objects take a fifth of the time
            afterwards.callback(gc.enable)
            gc.disable()
        return {name: rendered(one, caption, COLUMN_SCALE) for name, caption, one in drawings}


def draw(subject: Subject) -> tuple[Figures, list[str]]:
    """Also returns its warnings, which another process would lose."""
    with warnings.catch_warnings(record=True) as issued:
        figures = for_a_column(gallery.of_condition(*subject))
    return figures, [str(one.message) for one in issued]


def earlier_figures(outputs: Outputs, digests: Iterable[str]) -> Iterator[tuple[str, Figures]]:
    """Those whose files are all as they were written."""
    for digest in digests:
        with suppress(OSError, ValueError, KeyError, TypeError):
            index = json.loads((outputs.folder / _INDEX).read_bytes())
            prefix, figures = index["conditions"][digest]
            found = {}
            for name, (caption, columns) in figures.items():
                png, pdf = (outputs.read(f"figures/{prefix}{name}.{e}") for e in ("png", "pdf"))
                found[name] = Drawn(caption, png, pdf, columns)
            yield digest, found


def remember(outputs: Outputs, conditions: dict[str, tuple[str, Figures]]) -> None:
    index = {
        digest: (prefix, {name: (one.caption, one.columns) for name, one in figures.items()})
        for digest, (prefix, figures) in conditions.items()
    }
    write_atomically(
        outputs.folder / _INDEX, json.dumps({"format": INDEX_FORMAT, "conditions": index})
    )


def forget(outputs: Outputs) -> None:
    """Before any figure is replaced, so that a report that is cut off misleads no later one."""
    (outputs.folder / _INDEX).unlink(missing_ok=True)


@cache
def _code_digest() -> bytes:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(
        b"".join(map(Path.read_bytes, sources)) + mpl.__version__.encode()
    ).digest()
