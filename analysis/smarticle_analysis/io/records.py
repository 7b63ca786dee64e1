"""The JSON records of campaigns and runs. Keys that are not known here are let be."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from smarticle_analysis.errors import AnalysisError
from smarticle_analysis.io import migrations
from smarticle_analysis.io.text import read_text
from smarticle_analysis.saving.atomic import newer_record

RUN_FORMAT = 1
RUN_RECORD = "run.json"
CAMPAIGN_RECORD = "campaign.json"
_ADVICE = "restore it or move it away"


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _are_ids(value: Any) -> bool:
    whole = isinstance(value, list) and all(type(item) is int for item in value)
    return whole and 0 < len(value) == len(set(value))


def _are_drives(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(d, dict) and "steps_deg" in d for d in value)


def _are_stages(value: Any) -> bool:
    return isinstance(value, list) and all(
        type(s) is dict and type(s.get("drives")) is list and _is_number(s.get("duration"))
        for s in value
    )


def _are_angles(value: Any) -> bool:
    return isinstance(value, list) and all(
        isinstance(pair, list) and len(pair) == 2 and all(map(_is_number, pair)) for pair in value
    )


_SHAPES = "ring_diameter", "arm_length", "arm_thickness", "body_depth", "decay_time"
_RATES = "move", "shuffle", "duration", "arm_speed", "random_move_rate", "switch_rate"
_TYPES: dict[str, tuple[Callable[[Any], bool], list[str]]] = {
    "an object": (
        lambda value: isinstance(value, dict),
        [
            "settings",
            "settings.physics",
            "settings.light",
            "settings.lag",
            "mechanics",
            "control",
            "camera?",
            "calibration?",
            "rig",
            "conditions",
            "quality?",
        ],
    ),
    "text": (
        lambda value: isinstance(value, str),
        ["status", "began?", "day", "rig.kind", "settings.start", "settings.random_per"],
    ),
    "a whole number": (
        lambda value: type(value) is int,
        ["repeat", "seed", "quality.frames?", "quality.whole_frames?"],
    ),
    "a number": (
        _is_number,
        [
            *(f"settings.{key}" for key in _RATES),
            *(f"settings.physics.{key}" for key in _SHAPES),
            *(f"rig.{key}?" for key in _SHAPES),
            "settings.light.direction",
            "mechanics.ring_diameter?",
            "tag_size_mm?",
            "ended",
        ],
    ),
    "a number above zero": (lambda value: _is_number(value) and value > 0, ["length_unit_mm"]),
    "a list of sentences": (
        lambda value: isinstance(value, list) and all(isinstance(item, str) for item in value),
        ["doubts"],
    ),
    "a list of different ids": (_are_ids, ["robots", "players"]),
    "a list of drives with steps_deg": (_are_drives, ["settings.drives"]),
    "a list of stages with drives and a duration": (_are_stages, ["settings.stages"]),
    "a list of pairs of angles": (_are_angles, ["settings.strobe_deg"]),
}
"""The keys that are read, by what they must be. One with a ? may also be null."""


def read_record(path: Path, newest_format: int, *keys: str) -> dict[str, Any]:
    """A JSON file that has a format number, and all of these keys."""
    if newer_record(path).is_file():
        path = newer_record(path)
    try:
        record = json.loads(
            read_text(path), object_pairs_hook=_object, parse_float=_finite, parse_constant=_finite
        )
    except AnalysisError:
        raise
    except json.JSONDecodeError as error:
        cause = f"it is damaged ({error.msg}); {_ADVICE}"
        raise AnalysisError(f"{path}:{error.lineno}: {cause}") from None
    except (ValueError, RecursionError) as error:
        raise AnalysisError(f"{path}: it is damaged ({error}); {_ADVICE}") from None
    if not isinstance(record, dict) or "format" not in record:
        raise AnalysisError(f"{path}: it has no format number, so smarticles did not write it")
    if type(number := record["format"]) is not int:
        raise _wrong_type(path, "format", "a whole number", number)
    if number > newest_format:
        raise AnalysisError(f"{path}: format {number} is newer than this smarticles reads")
    if missing := [key for key in keys if key not in record]:
        raise AnalysisError(f"{path}: it lacks {', '.join(missing)}; {_ADVICE}")
    _check_types(path, record)
    return record


def read_run_record(folder: Path) -> dict[str, Any]:
    keys = "status", "robots", "length_unit_mm", "settings"
    return migrations.run_record(read_record(folder / RUN_RECORD, RUN_FORMAT, *keys))


def _check_types(path: Path, record: dict[str, Any]) -> None:
    for wanted, (is_right, names) in _TYPES.items():
        for name in names:
            *parents, key = name.removesuffix("?").split(".")
            owner = record
            for parent in parents:
                owner = owner.get(parent) or {}
            if key not in owner or (owner[key] is None and name.endswith("?")):
                continue
            if not is_right(owner[key]):
                raise _wrong_type(path, name.removesuffix("?"), wanted, owner[key])


def _wrong_type(path: Path, key: str, wanted: str, value: Any) -> AnalysisError:
    return AnalysisError(f"{path}: {key} must be {wanted}, not {json.dumps(value)[:40]}")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise ValueError(f"{key[:40]!r} has two values")
    return found


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise ValueError(f"{text[:40]} is not a finite number")
    return number


def ring_of(record: dict[str, Any]) -> str:
    """fixed, free or none, whichever part of a run's record says so."""
    settings = record["settings"]
    parts = (
        record.get("mechanics", {}),
        settings,
        settings.get("physics", {}),
        record.get("rig", {}),
    )
    return str(next((part["ring"] for part in parts if part.get("ring")), "fixed"))
