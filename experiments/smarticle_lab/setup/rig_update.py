"""Putting what `setup` found into a rig file, with all else as it was typed."""

import json
import math
from collections.abc import Iterator, Mapping

from smarticle_lab.files.rig_file import tag_offsets
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.rig_writer import with_setting
from smarticle_lab.setup.procedure import Outcome

Settings = dict[tuple[str, ...], str]
"""Values as YAML, by the keys that lead to them."""
_SAME_CURRENT = 0.3


def device_settings(file: RigFile, port: str, baud: int, camera: str) -> Settings:
    """Those that differ from the file's. A JSON string is a YAML string, whatever it holds."""
    now = {("port",): port, ("baud",): baud, ("camera", "source"): camera}
    before = file.port, file.baud, file.camera.source
    pairs = zip(now.items(), before, strict=True)
    return {keys: json.dumps(value) for (keys, value), old in pairs if value != old}


def robot_settings(file: RigFile, outcome: Outcome) -> Settings:
    """Those that differ from the file's. Robots that were not there keep theirs."""
    return dict(_robot_settings(file, outcome))


def _robot_settings(file: RigFile, outcome: Outcome) -> Iterator[tuple[tuple[str, ...], str]]:
    roster = sorted({*(file.robots or ()), *outcome.robots} - outcome.retired)
    if roster != sorted(file.robots or ()):
        yield ("robots",), str(roster)
    before = tag_offsets(file)
    for robot, offset in sorted(outcome.offsets.items(), reverse=True):  # each goes in at the top
        if offset != before.get(robot):
            along, across, turn = offset.along, offset.across, math.degrees(offset.turn)
            value = f"{{along: {along:z.1f} mm, across: {across:z.1f} mm, turn: {turn:z.1f} deg}}"
            yield ("tags", "offsets", str(robot)), value

    limits = file.thresholds
    stored = limits.current if isinstance(limits.current, dict) else {}
    currents = {robot: limits.current_of(robot) for robot in {*roster, *stored}}
    for robot, threshold in outcome.currents.items():
        if robot not in stored or abs(threshold - stored[robot]) > _SAME_CURRENT * stored[robot]:
            currents[robot] = threshold
    if currents != stored:
        yield ("thresholds", "current"), _flow({r: f"{ma:g} mA" for r, ma in currents.items()})

    absent = set(roster) - set(outcome.robots)
    unverified = {r: what for r, what in file.unverified.items() if r in absent}
    unverified |= outcome.unverified
    if unverified != file.unverified:
        yield ("unverified",), _flow({r: f"[{', '.join(what)}]" for r, what in unverified.items()})


def _flow(values: Mapping[int, str]) -> str:
    return "{" + ", ".join(f"{robot}: {value}" for robot, value in sorted(values.items())) + "}"


def with_settings(text: str, settings: Settings) -> str | None:
    """None if the text's layout forbids one of them."""
    for keys, value in settings.items():
        if (changed := with_setting(text, keys, value)) is None:
            return None
        text = changed
    return text
