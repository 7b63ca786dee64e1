"""The settings in which conditions differ, under the names and in the units of a campaign."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from smarticle_analysis.run import Condition

Level = float | str | None
"""None where a condition does not record the setting."""
Levels = dict[str, Level]

_UNITS = {
    "s": "move shuffle duration timing_noise control_every decay_time servo_lag time_step lag"
    " wander",
    "deg": "angle_noise direction slope",
    "deg/s": "arm_speed",
    "mm": "arm_length arm_thickness body_depth hinge_setback tag_setback ring_diameter"
    " foot_spacing foot_depth body_width hinge_spacing arm_heel",
    "g": "body_mass arm_mass ring_mass",
    "N m": "servo_torque",
}
_OF_A_STAGE = "drives", "duration", "random_move_rate", "switch_rate", "angle_noise"
_DERIVED = "robots", "strobe_deg", "stages", "protocol"
_UNRECORDED = {"restitution": 0.0, "slope": 0.0, "engine": "pymunk"}
"""What runs had before these could be set."""
_AMPLITUDE = re.compile(r"_amplitude=([\d.]+)")


def unit_of(setting: str) -> str:
    name = re.sub(r"\.\d+$", "", setting).rpartition(".")[2]  # lag.2 is one robot's
    return next((unit for unit, names in _UNITS.items() if name in names.split()), "")


def in_words(setting: str, level: Level) -> str:
    if not isinstance(level, float):
        return f"{setting} {'unknown' if level is None else level}"
    return f"{setting} {level:g} {unit_of(setting)}".rstrip()


def factors(conditions: Sequence[Condition]) -> list[Levels]:
    """For each condition, its level of every setting that is not the same in all."""
    physics = {key for one in conditions for key in one.settings.get("physics", ())}  # type: ignore[attr-defined]
    found = [_levels(condition, sorted(physics)) for condition in conditions]
    for name in {name for levels in found for name in levels if name.startswith("lag.")}:
        for levels in (one for one in found if "wander" in one):
            levels.setdefault(name, 0.0)
    _add_amplitudes(conditions, found)
    _tell_drives_apart(conditions, found)
    names = dict.fromkeys(name for levels in found for name in levels)
    varied = [name for name in names if len({levels.get(name) for levels in found}) > 1]
    return [{name: levels.get(name) for name in varied} for levels in found]


def _levels(condition: Condition, physics: Sequence[str]) -> Levels:
    own: dict[str, Any] = {k: v for k, v in condition.settings.items() if k not in _DERIVED}
    if "given" in own:
        return dict(own["given"])
    if not own:
        return {}
    rig = condition.runs[0].origin.get("rig", {})
    overrides, protocol = own.pop("physics", {}), condition.settings.get("protocol")
    given = _UNRECORDED | rig | own | overrides
    own |= {key: given.get(key, given.get(key.partition(".")[0])) for key in physics}
    own |= {f"lag.{robot}": late for robot, late in own.pop("lag", {}).items()}
    own.setdefault("wander", 0.0)
    own |= {"robot_count": len(condition.runs[0].robots), "rig": rig.get("kind")}
    own |= {f"light.{key}": value for key, value in own.pop("light", {}).items()}
    if isinstance(protocol, list):
        own = {key: value for key, value in own.items() if key not in _OF_A_STAGE}
        own |= _of_stages(protocol)
    else:
        own["drive"] = "+".join(str(drive.get("name", "")) for drive in own.pop("drives", ()))
    return {name: _level(name, value) for name, value in own.items()}


def _of_stages(protocol: list[dict[str, Any]]) -> dict[str, Any]:
    """A setting is named for its stage, unless all stages have it alike."""
    stages = []
    for stage in protocol:
        named = [name.partition("*") for name in stage["drives"]]
        drive = {"drive": "+".join(name for name, _, _ in named)}
        rates = {key: stage[key] for key in _OF_A_STAGE[1:]}
        stages.append(drive | rates | {"amplitude": float(named[0][2] or 1)})
    found = {}
    for key in stages[0]:
        if len({stage[key] for stage in stages}) == 1 and key != "duration":
            found[key] = stages[0][key]
        else:
            found |= {f"stage{n}.{key}": stage[key] for n, stage in enumerate(stages, start=1)}
    return found


def _level(name: str, value: Any) -> Level:
    if isinstance(value, bool) or not isinstance(value, int | float):
        return value if value is None or isinstance(value, str) else json.dumps(value)
    is_in_radians = unit_of(name).startswith("deg") and name != "slope"
    return round(math.degrees(value), 2) if is_in_radians else float(value)


def _steps(condition: Condition) -> list[list[Any]]:
    drives: Any = condition.settings.get("drives", ())
    steps = (drive["steps_deg"] for drive in drives)
    return [[*own.values()] if isinstance(own, dict) else [] for own in steps]


def _add_amplitudes(conditions: Sequence[Condition], found: list[Levels]) -> None:
    """A run records only its angles. A swept amplitude is in its name, and gives others' theirs."""

    def reach(condition: Condition) -> float:
        return max((float(np.abs(own).max(initial=0)) for own in _steps(condition)), default=0)

    pairs = [p for p in zip(conditions, found, strict=True) if "drive" in p[1]]
    pairs = [(condition, levels) for condition, levels in pairs if "stage" not in levels]
    full: defaultdict[Level, tuple[float, float]] = defaultdict(lambda: (0, 0))
    for condition, levels in pairs:
        if named := _AMPLITUDE.search(condition.name):
            levels["amplitude"] = amplitude = float(named[1])
            full[levels["drive"]] = max(full[levels["drive"]], (amplitude, reach(condition)))
    for condition, levels in pairs:
        amplitude, largest = full[levels["drive"]]
        scaled = round(amplitude * reach(condition) / largest, 2) if largest else 1.0
        levels.setdefault("amplitude", scaled)


def _tell_drives_apart(conditions: Sequence[Condition], found: list[Levels]) -> None:
    """One name may have other steps, by `phase` or in another folder."""
    variants = defaultdict[object, list[set[str]]](list)
    for condition, levels in zip(conditions, found, strict=True):
        if "drive" in levels and "stage" not in levels:
            steps = {json.dumps([n, s]) for n, own in enumerate(_steps(condition)) for s in own}
            known = variants[levels["drive"], levels["amplitude"]]
            known += [steps] * (steps not in known)
            if place := known.index(steps):
                levels["drive"] = f"{levels['drive']} ({place + 1})"
