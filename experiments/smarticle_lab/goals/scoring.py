"""Any runs against a goal, for `analyze --goal`."""

from typing import Any, NamedTuple

from smarticle_analysis import AnalysisError, Condition
from smarticle_analysis.predictions.related_conditions import setting
from smarticle_lab.goals.goal import Goal
from smarticle_lab.goals.shares import (
    FORMED_STROBES,
    WINDOW_S,
    Forming,
    Share,
    at_strobes,
    forming_of,
    in_window,
    share_of,
    time_to_form,
    typical_step,
)
from smarticle_lab.goals.targets import InTurn


class Score(NamedTuple):
    share: Share | None
    each_run: dict[str, float]
    forming: Forming
    runs_judged: int
    """Those with enough strobes for the dance to count as formed."""
    notes: list[str]
    step: float | None = None

    def summary(self) -> dict[str, Any]:
        share = self.share.figures() if self.share else {"share": None, "share_ci": None}
        forming = {**self.forming._asdict(), "runs_judged": self.runs_judged}
        return {**share, "share_of_each_run": self.each_run, **forming, "step": self.step}


def score_runs(condition: Condition, goal: Goal, transient: float) -> Score:
    """If no run reaches the usual window, all strobes after the transient count."""
    if counts := {len(run.robots) for run in condition.runs} - {len(goal.robots)}:
        cause = f"it has {min(counts)} robots, and the goal {goal.name} has {len(goal.robots)}"
        raise AnalysisError(f"{condition.name}: {cause}")
    if condition.settings.get("strobe_deg"):
        note = "Its strobes are not in the U shape, so no goal applies."
        return Score(None, {}, forming_of([]), 0, [note])
    target = goal.aim
    if isinstance(target, InTurn):
        if (stage := setting(condition, "stage", 0)) not in range(1, len(target.targets) + 1):
            note = f"The goal's {len(target.targets)} targets are for stages, and none is for this."
            return Score(None, {}, forming_of([]), 0, [note])
        target = target.targets[stage - 1]
    if target.bounds("travel") and all(run.ring is None for run in condition.runs):
        return Score(None, {}, forming_of([]), 0, ["The goal needs the path of a free ring."])
    strobes = {run.name: at_strobes(run, target) for run in condition.runs}
    is_short = not any(in_window(own.elapsed).any() for own in strobes.values())
    each, times, notes, steps = {}, [], [], []
    for name, own in strobes.items():
        elapsed, met, _ = own
        counted = elapsed >= transient if is_short else in_window(elapsed)
        if (met_share := own.share(counted)) is not None:
            each[name] = met_share
            steps.append(own.step(counted))
        if len(met) >= FORMED_STROBES:
            times.append(time_to_form(elapsed, met))
    if is_short:
        notes.append(
            f"No run lasts {WINDOW_S[0]:g} s past its shuffle, so its share of the goal is of the"
            f" strobes after {transient:g} s, and may differ from a design's."
        )
    if left_out := len(strobes) - len(each):
        notes.append(f"{left_out} of its runs are too short to be scored against the goal.")
    if few := len(strobes) - len(times):
        cause = f"under {FORMED_STROBES} strobes, too few to tell whether the dance formed"
        notes.append(f"{few} of its runs have {cause}.")
    for robots in sorted({run.robots for run in condition.runs} - {tuple(goal.robots)}):
        notes.append(f"Its robots {[*robots]} are taken for the goal's {[*goal.robots]}, in order.")
    share = share_of(list(each.values())) if each else None
    return Score(share, each, forming_of(times), len(times), notes, typical_step(steps))
