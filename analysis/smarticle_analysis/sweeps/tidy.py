"""Tables with a row for each condition, run or strobe, and the swept settings as columns."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.result import Result
from smarticle_analysis.sweeps.factors import factors

Row = dict[str, Any]
_OF_THE_SUMMARY = "name runs strobes frame_rate rattling_mean gamma correlation p_value entropy"


def tidy_columns(results: Sequence[Result], of: str) -> dict[str, list[Any]]:
    """A missing value is None."""
    if of not in _ROWS:
        raise AnalysisError(f"a table is of {', '.join(_ROWS)}, and not of {of!r}")
    rows = [
        row | {f"setting {k}" if k in row else k: level for k, level in levels.items()}
        for result, levels in zip(results, factors([r.condition for r in results]), strict=True)
        for row in _ROWS[of](result)
    ]
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def as_array(column: list[Any]) -> Any:
    if any(isinstance(cell, str) for cell in column):
        return np.array(["" if cell is None else str(cell) for cell in column])
    return np.array([np.nan if cell is None else cell for cell in column])


def _ends(name: str, interval: tuple[float, float] | None) -> Row:
    return dict(zip((f"{name}_low", f"{name}_high"), interval or (None, None), strict=True))


def _of_condition(result: Result) -> Iterator[Row]:
    summary = result.summary()
    yield {
        **{key: summary[key] for key in _OF_THE_SUMMARY.split()},
        **_ends("gamma", result.gamma_ci),
        "gamma_across_runs": result.gamma_across_runs,
        **_ends("across", result.gamma_across_runs_ci),
        "gamma_has_size": int(result.gamma_has_size),
        "gamma_from_geometry": result.gamma_from_geometry,
        **_ends("rattling", result.rattling_ci),
        "dance_share": result.dance_share,
    }


def _of_runs(result: Result) -> Iterator[Row]:
    dances = result.dances
    for index, run in enumerate(result.condition.runs):
        own = result.strobes.run == index
        is_judged = result.dance_share is not None and own.any()
        yield {
            "name": result.condition.name,
            "run": run.name,
            "strobes": int(own.sum()),
            "frame_rate": 1 / run.frame_interval,
            "rattling_mean": result.run_means.get(index),
            "dance_share": float(np.mean(dances.labels[own] >= 0)) if is_judged else None,  # type: ignore[union-attr]
            "day": run.origin.get("day"),
            "players": " ".join(map(str, run.origin.get("players", run.robots))),
        }


def _of_strobes(result: Result) -> Iterator[Row]:
    columns = {name: own.tolist() for name, own in result.to_table(as_dict=True).items()}
    for cells in zip(*columns.values(), strict=True):
        yield {"name": result.condition.name, **dict(zip(columns, cells, strict=True))}


_ROWS = {"conditions": _of_condition, "runs": _of_runs, "strobes": _of_strobes}
