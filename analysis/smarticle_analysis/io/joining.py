"""Conditions from several folders, such as days, joined where their settings are equal."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io.pooling import RunPool
from smarticle_analysis.run import Condition, Run

_SAME_RATE, _SAME_SCALE = 0.1, 0.01
_NOT_MECHANICS = "kind", "name", "fps", "defaults", "width", "height", "tag_size_mm", "family"
_OPTICS = "pixels_per_mm", "blur_px", "noise"


def pool(conditions: Sequence[Condition]) -> list[Condition]:
    """Join the conditions whose settings are equal, as `smarticles analyze --pool` does.

    Their names, their drives' names, their robots' ids, and the lengths of their shuffles and runs
    may differ. Robots are matched in rising order of id, and a run that is in two of them counts
    once. `compare` then tests whether the day, or the set of robots, made a difference.

    Parameters
    ----------
    conditions : sequence of Condition
        From `load`. Those from other programs' logs record no settings, and stay apart.

    Returns
    -------
    list of Condition
        Each one's `notes` say what was joined, and warn of another scale or rig.

    Raises
    ------
    AnalysisError
        If conditions with equal settings differ in their kind of rig, its simulated mechanics or
        their control function, or by over 10 % in frame rate.
    """
    groups: defaultdict[object, list[Condition]] = defaultdict(list)
    for number, condition in enumerate(conditions):
        is_known = condition.settings and condition.runs and condition.runs[0].origin
        key = json.dumps(_played(condition), sort_keys=True) if is_known else number
        groups[key].append(condition)
    joined = [_joined(group) for group in groups.values()]
    names = [condition.name.rpartition("/")[2] for condition in joined]
    firsts, uses = dict(zip(reversed(names), reversed(joined), strict=True)), Counter(names)
    return [
        replace(own, name=name) if uses[name] == 1 else _kept_apart(own, firsts[name])
        for name, own in zip(names, joined, strict=True)
    ]


def _played(condition: Condition) -> dict[str, Any]:
    """Its settings, without whatever leaves the steady state as it is."""
    own: dict[str, Any] = dict(condition.settings)
    robots = sorted(condition.runs[0].robots)
    own |= {"shuffle": None, "duration": None, "protocol": None, "robots": len(robots)}
    own["inactive"] = [robots.index(robot) for robot in own.get("inactive", ()) if robot in robots]
    own["drives"] = [[d["steps_deg"].get(str(r)) for r in robots] for d in own.get("drives", ())]
    return own


def _kept_apart(condition: Condition, first: Condition) -> Condition:
    if condition is first or not (condition.runs and first.runs):
        return condition
    one, other = _played(first), _played(condition)
    keys = [key for key in one | other if one.get(key) != other.get(key)]
    why = f"they differ in {', '.join(keys)}" if keys else "they record no settings"
    note = f"It is not pooled with {first.name}: {why}."
    return replace(condition, notes=[*condition.notes, note])


def _joined(group: Sequence[Condition]) -> Condition:
    first, *others = group
    if not others:
        return first
    runs, parts = RunPool(), first.runs[0].robots
    notes = [f"{', '.join(one.name for one in group)} are pooled."]
    for condition in group:
        notes += _compared(first, condition)
        notes += [f"{condition.name}: {note}" for note in condition.notes]
        for run in condition.runs:
            name = f"{run.origin['folder']}/{run.name}"
            runs.add(_as_parts(replace(run, name=name), parts), None, run.origin["identity"])
    return Condition(first.name, runs.runs, first.settings, [*notes, *runs.notes])


def _as_parts(run: Run, parts: tuple[int, ...]) -> Run:
    if (planks := run.planks) is not None:
        planks = planks.copy()
        planks[:, 1] = np.interp(planks[:, 1], run.robots, parts)
    return replace(run, robots=parts, planks=planks)


def _compared(one: Condition, other: Condition) -> Iterator[str]:
    first, second = one.runs[0].origin, other.runs[0].origin
    both = f"{one.name} and {other.name}"

    def refuse(cause: str) -> AnalysisError:
        return AnalysisError(f"{both} cannot be pooled: {cause}; analyse them without --pool")

    def differing(part: str) -> list[str]:
        return [key for key, value in first[part].items() if second[part].get(key, value) != value]

    if "kind" in (rig := differing("rig")):
        raise refuse(f"their rigs are {first['rig']['kind']} and {second['rig']['kind']}")
    if mechanics := [key for key in rig if key not in (*_NOT_MECHANICS, *_OPTICS)]:
        raise refuse(f"their rigs differ in {', '.join(mechanics[:5])}")
    code = "code" if "code" in first["control"].keys() & second["control"].keys() else "sha256"
    if code in differing("control"):
        raise refuse("their control functions differ")
    rates = [1 / np.median([run.frame_interval for run in own.runs]) for own in (one, other)]
    if max(rates) > (1 + _SAME_RATE) * min(rates):
        raise refuse("they have {:.1f} and {:.1f} frames a second".format(*rates))
    if others := [key for key in rig if key not in ("fps", "defaults")]:
        yield f"{both} are from rigs that differ in {', '.join(others)}."
    sizes = [own["scale"].get("tag_size_mm") for own in (first, second)]
    if bool(sizes[0]) != bool(sizes[1]):
        yield f"Only one of {both} has a calibrated camera, so their scales may differ."
    elif sizes[0] and not math.isclose(*sizes, rel_tol=_SAME_SCALE):
        cause = "are scaled by tags of {:g} and {:g} mm".format(*sizes)
        yield f"{both} {cause}. Unless the tags really differed, so do their scales."
