"""The analysed runs and logs that the robots' figures are drawn from."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.colors import Normalize

from smarticle_analysis import Comparison, Result, Settings, Snapshot, analyze, compare
from smarticle_analysis.arrays import Floats
from smarticle_analysis.report.figures import draw_cloud

NO_LOGS = "needs --published"
_RATTLING_COLOURS = Normalize(-28, -10)


class Evidence:
    def __init__(self, simulated: Comparison, published: Sequence[Result]) -> None:
        self.simulated = simulated
        self.published = [result for result in published if result.relation]
        self._by_name = {result.condition.name: result for result in simulated.results}

    def __getitem__(self, name: str) -> Result:
        return self._by_name[name]

    def sweep(self, name: str) -> list[Result]:
        """In rising order of the value swept."""
        values = {
            float(n.split("=")[1]): r for n, r in self._by_name.items() if n.startswith(f"{name}_")
        }
        return [values[value] for value in sorted(values)]

    @cached_property
    def swarms(self) -> list[Result]:
        """By size, in all 2N + 1 observables. A few coarse ones hide order in part of a swarm."""
        full = Settings(observables="full")
        return [
            analyze(result.condition, full) if is_coarse(result) else result
            for result in self.sweep("swarm")
        ]

    def logged(self, *endings: str) -> Result | None:
        """The published condition whose folder's name ends in one of these, punctuation aside."""
        for result in self.published:
            if "".join(filter(str.isalnum, result.condition.name.lower())).endswith(endings):
                return result
        return None

    def snapshots(self, results: Sequence[Result]) -> list[Snapshot]:
        return compare([result.condition for result in results]).snapshots

    def cloud(self, axes: Any, points: Floats, colour: Floats | str, **style: Any) -> None:
        """All clouds share one scale of rattling, from -28 (dark) to -10 (light)."""
        scale = {"norm": _RATTLING_COLOURS} if isinstance(colour, np.ndarray) else {}
        draw_cloud(axes, points, self["square"].strobes.names, colour, **scale, **style)


def is_coarse(result: Result) -> bool:
    return len(result.strobes.names) < 2 * len(result.condition.runs[0].robots) + 1


def swept(result: Result) -> str:
    """Such as `decay time 0.1`."""
    return result.condition.name.split("_", 1)[-1].replace("_", " ").replace("=", " ")
