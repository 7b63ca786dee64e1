"""Which conditions can predict which, judged by the settings that their campaigns recorded."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from smarticle_analysis.run import Condition

_INCIDENTAL = ("shuffle", "duration", "start", "protocol")


def setting(condition: Condition, name: str, default: Any = None) -> Any:
    return setting_values(condition).get(name, default)


def is_uniform(condition: Condition) -> bool:
    """Whether its runs are rollouts from configurations that sample the whole space."""
    return bool(setting(condition, "start") == "uniform")


def strobe_shapes(conditions: Iterable[Condition]) -> int:
    """How many different shapes the robots have at the strobes of these conditions."""
    return len({json.dumps(setting(condition, "strobe_deg")) for condition in conditions})


def same_drive(one: Condition, other: Condition, *but: str) -> bool:
    return bool(one.settings) and _key(one, *but) == _key(other, *but)


def same_space(one: Condition, other: Condition) -> bool:
    """Whether the same robots, in the same ring and shape, could take the same configurations."""
    shapes = ["arm_length", "arm_thickness", "body_depth", "ring", "strobe_deg"]
    if setting(one, "ring_diameter") and setting(other, "ring_diameter"):
        shapes.append("ring_diameter")  # a log from another program does not say
    return len(one.runs[0].robots) == len(other.runs[0].robots) and all(
        setting(one, name) == setting(other, name) for name in shapes
    )


def sweeps(conditions: Sequence[Condition], name: str) -> Iterator[list[Condition]]:
    """Groups that differ only in one setting, in rising order of it."""
    groups: defaultdict[str, dict[float, Condition]] = defaultdict(dict)
    for condition in conditions:
        if condition.settings:
            groups[_key(condition, name)].setdefault(setting(condition, name, 0), condition)
    for group in groups.values():
        if len(group) > 1:
            yield [group[level] for level in sorted(group)]


def mixtures(conditions: Sequence[Condition]) -> Iterator[tuple[Condition, Condition, Condition]]:
    """Two drives, and then their mixture."""
    for mixed in conditions:
        drives = _steps(mixed)
        related = [c for c in conditions if same_drive(c, mixed, "drives", "switch_rate")]
        parts = [next((c for c in related if _steps(c) == [drive]), None) for drive in drives]
        if len(parts) == 2 and parts[0] and parts[1]:
            yield parts[0], parts[1], mixed


def unrelated(conditions: Sequence[Condition], to: Sequence[Condition]) -> Iterator[Condition]:
    """The conditions in the same space that are known to play none of the drives of `to`."""
    played = [drive for condition in to for drive in _steps(condition)]
    for other in conditions:
        drives = _steps(other)
        if played and drives and same_space(other, to[0]) and all(d not in played for d in drives):
            yield other


def _steps(condition: Condition) -> list[Any]:
    return [drive["steps_deg"] for drive in setting(condition, "drives", [])]


def setting_values(condition: Condition) -> dict[str, Any]:
    settings: dict[str, Any] = dict(condition.settings)
    physics = settings.pop("physics", {})
    return settings | dict(physics)


def _key(condition: Condition, *but: str) -> str:
    flat = setting_values(condition) | {"drives": _steps(condition)}
    return json.dumps(
        {k: v for k, v in flat.items() if k not in (*but, *_INCIDENTAL)}, sort_keys=True
    )
