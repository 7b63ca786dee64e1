"""The page that sets simulated runs beside real ones."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from smarticle_analysis import Run
from smarticle_analysis.pages.rendering import render
from smarticle_analysis.report.canvas import plain, plot_with, save_figure
from smarticle_analysis.saving.outputs import Outputs
from smarticle_lab.fitting.assessment import LEAVING_S, Assessment
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.recordings import Recording
from smarticle_lab.fitting.resimulation import planned, resimulate
from smarticle_lab.fitting.search import PLAUSIBLE, History
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.pages.animation import Clip, commanded_arms
from smarticle_sim.mechanics import LIMITS

HEADINGS = (
    *("condition", "runs", "real rattling", "simulated", "simulated within 0.4"),
    *("real within 0.4", "0.2", "0.1", "real time to leave", "simulated", "path error"),
)
_SHOWN_S = 30.0
_SHOWN_MEMBERS = 3


class Row(NamedTuple):
    target: FitTarget
    role: str
    recordings: Sequence[Recording]
    found: Assessment

    def cells(self) -> list[str]:
        found, dances = self.found, self.target.has_dances
        shares = [np.mean(found.simulated_to_real <= 0.4)]
        shares += [np.mean(found.real_to_simulated <= near) for near in (0.4, 0.2, 0.1)]
        return [
            *(self.target.name, self.role, *(_shown(value, ".2f") for value in found.rattling)),
            *(f"{share:.0%}" for share in shares),
            *(_shown(value, ".0f", " s") if dances else "-" for value in found.leaving),
            _shown(found.path_error, ".2f"),
        ]


def write_fit_report(
    outputs: Outputs,
    members: Sequence[Model],
    history: History,
    rows: Sequence[Row],
    doubts: list[str],
) -> Path:
    judged = list({row.target.name: row for row in rows}.values())  # held out, if any were
    caption = "The median and quartiles of each round's costs."
    figures = {"cost": (plot_with(_costs, history), caption)}
    if any(row.found.paths for row in judged):
        caption = "The median error of forecasts from real U shapes, with its quartiles."
        figures["paths"] = plot_with(_residuals, judged), caption
    caption = "The share of real frames that are within each distance of a simulated one."
    figures["coverage"] = plot_with(_coverage, judged), caption
    page = render(
        "smarticle_lab",
        "fit.html",
        warnings=doubts,
        headings=HEADINGS,
        rows=[row.cells() for row in rows],
        leaving=f"{LEAVING_S:g}",
        parts=[_side_by_side(members, row) for row in judged],
        pictures=[save_figure(*parts, outputs, name) for name, parts in figures.items()],
        members=len(members),
        parameters=[_parameter(name, members) for name in PLAUSIBLE],
    )
    return outputs.write("report.html", page)


def _shown(value: float, form: str, unit: str = "") -> str:
    return "-" if math.isnan(value) else f"{value:{form}}{unit}"


def _parameter(name: str, members: Sequence[Model]) -> list[str]:
    values, (low, high) = [member.physics[name] for member in members], PLAUSIBLE[name]
    spans = f"{min(values):.3g} to {max(values):.3g}", f"{low:g} to {high:g}"
    return [name, f"{values[0]:.3g}", *spans, LIMITS[name][2]]


def _side_by_side(members: Sequence[Model], row: Row) -> dict[str, Any]:
    """Real and simulated scenes from the middle of a real run, as far as its moves are known."""
    target, recording = row.target, row.recordings[0]
    run, known = recording.run, _known_stretch(recording, target)
    since = (recording, known[0]) if known else None
    began = recording.ends[known[0]] if known else (run.drive_start + run.t[-1]) / 2
    seconds = recording.ends[known[1]] - began if known else _SHOWN_S

    def shown(label: str, model: Model, run: Run, start: float) -> dict[str, Any]:
        frames = slice(*np.searchsorted(run.t, [start, start + seconds]))
        t, arms, mechanics = run.t[frames], None, model.mechanics(target)
        if known:
            speed = min(math.radians(target.program.header.arm_speed_dps), mechanics.servo_speed)
            move, times = float(np.diff(recording.ends).mean()), t - start + began - model.delay
            arms = commanded_arms(recording.ends[:, None] - move, recording.angles, speed, times)
        return Clip(t - start, run.poses[frames], arms, mechanics).scene(label, target.robots)

    scenes = [shown("Real", members[0], run, began)]
    for number, model in enumerate(members[:_SHOWN_MEMBERS], start=1):
        rng, shuffle = np.random.default_rng(number), 0 if known else _SHOWN_S
        plan = planned(model, target, seconds + 1, rng, shuffle=shuffle, since=since)
        (simulated,) = resimulate(model, [plan])
        scenes.append(shown(f"Simulated, member {number}", model, simulated, simulated.drive_start))
    about = (
        "The simulations begin at the real poses and make the same moves, with no later correction."
        if known
        else "The simulations have their own starts and moves."
    )
    return {"name": target.name, "about": f"{run.name} ({row.role}). {about}", "scenes": scenes}


def _known_stretch(recording: Recording, target: FitTarget) -> tuple[int, int] | None:
    """Its first and last move."""
    most = round(_SHOWN_S / target.program.move)
    for moves in (most, most // 2, most // 4):
        if len(starts := recording.starts(max(moves, 1))):
            return int(starts[len(starts) // 2]), int(starts[len(starts) // 2]) + max(moves, 1)
    return None


def _costs(axes: Axes, history: History) -> None:
    low, middle, high = np.quantile(history.rounds, [0.25, 0.5, 0.75], axis=1)
    rounds = np.arange(1, len(middle) + 1)
    axes.fill_between(rounds, low, high, alpha=0.25)
    axes.plot(rounds, middle, ".-")
    axes.set(xlabel="round", ylabel="cost")


def _residuals(axes: Axes, rows: Sequence[Row]) -> None:
    for row in (row for row in rows if row.found.paths):
        paths = row.found.paths
        t = np.linspace(0, np.median([path.t[-1] for path in paths]), 30)
        errors = [np.interp(t, path.t, path.errors) for path in paths]
        low, middle, high = np.quantile(errors, [0.25, 0.5, 0.75], axis=0)
        (line,) = axes.plot(t, middle, label=plain(row.target.name))
        axes.fill_between(t, low, high, alpha=0.25, color=line.get_color(), linewidth=0)
        still = np.median([np.interp(t, path.t, path.still_errors) for path in paths], axis=0)
        axes.plot(t, still, ":", color=line.get_color(), label="standing still")
    axes.set(xlabel="time since the U shape (s)", ylabel="distance from the real robots")
    axes.set_ylim(0)
    axes.legend(frameon=False, fontsize="small")


def _coverage(axes: Axes, rows: Sequence[Row]) -> None:
    for row in rows:
        axes.ecdf(row.found.real_to_simulated, label=plain(row.target.name))
    axes.set(xlabel="distance", ylabel="share of real frames", xlim=(0, 0.6))
    axes.legend(frameon=False, fontsize="small")
