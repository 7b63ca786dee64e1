"""Writes settings.md from the models of the files. `make generated` runs it."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from smarticle_lab.files.campaign_model import CampaignFile, ConditionEntry, RunSettings, Shared
from smarticle_lab.files.goal_model import GoalFile
from smarticle_lab.files.physics_model import Physics
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.sweeps import sweepable
from smarticle_lab.fitting.search import PLAUSIBLE
from smarticle_sim.mechanics import LIMITS

PAGE = Path(__file__).with_name("settings.md")
_HEAD = """\
# Settings

<!-- Written by write_settings.py, from the models in experiments/smarticle_lab/files/. -->

This page lists every setting of a [campaign](campaigns.md), a [rig file](campaigns.md#rig-files)
and a [goal](design.md#goals). A number with no unit is in the first unit of its row. `camera: fps`
means `fps`, indented under `camera`.
"""


def text() -> str:
    swept = {*sweepable(RunSettings), "robot_count"}
    shared = RunSettings.model_fields | Shared.model_fields
    own = {model: _without(model, Shared) for model in (CampaignFile, ConditionEntry)}
    sections = {
        "A campaign": _table(CampaignFile, own[CampaignFile]),
        "A condition": _table(ConditionEntry, own[ConditionEntry]),
        "A campaign, or one of its conditions": _table(Shared, shared, swept),
        "Physics": _physics(),
        "A rig file": _table(RigFile, RigFile.model_fields),
        "A goal": _table(GoalFile, GoalFile.model_fields),
    }
    return _HEAD + "".join(f"\n## {title}\n\n{table}" for title, table in sections.items())


def _without(model: type[BaseModel], base: type[BaseModel]) -> dict[str, FieldInfo]:
    return {k: field for k, field in model.model_fields.items() if k not in base.model_fields}


def _table(model: type[BaseModel], fields: dict[str, FieldInfo], swept: Any = ()) -> str:
    rows = [["Setting", "Default", "Units", "Meaning"], *_rows(model, fields, "", swept)]
    return _markdown(rows)


def _rows(
    model: type[BaseModel], fields: dict[str, FieldInfo], above: str, swept: Any = ()
) -> Iterator[list[str]]:
    schemas = model.model_json_schema()["properties"]
    for name, field in fields.items():
        meaning = _meaning(field) + " It may be swept." * (name in swept)
        if name == "physics":
            meaning += " See [physics](#physics)."
        default = field.default[0] if name in swept and field.default else field.default
        default = "required" if field.is_required() else _shown(default)
        yield [f"`{above}{name}`", default, _units(schemas[name]), meaning]
        if name != "physics" and name != "conditions" and (inner := _section(field.annotation)):
            key = "ID: " * (name == "offsets")
            yield from _rows(inner, inner.model_fields, f"{above}{name}: {key}")


def _physics() -> str:
    rows = [["Setting", "Default", "Units", "Allowed", "`fit` searches", "Meaning"]]
    for row in _rows(Physics, Physics.model_fields, ""):
        ranges = (known.get(row[0].strip("`"), ())[:2] for known in (LIMITS, PLAUSIBLE))
        rows.append([*row[:3], *(" to ".join(f"{n:g}" for n in own) for own in ranges), row[3]])
    about = "These go under `physics`. A campaign may sweep any but `ensemble`."
    return f"{about}\n\n{_markdown(rows)}"


def _section(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_section, get_args(annotation))), None)


def _meaning(field: FieldInfo) -> str:
    if not field.description:
        raise ValueError(f"a setting has no docstring: {field}")
    return " ".join(field.description.split())


def _shown(value: object) -> str:
    if value in (None, [], {}) or isinstance(value, BaseModel):
        return ""
    if type(value) in (int, float):
        return f"{value:g}"
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"


def _units(schema: object) -> str:
    """Their symbols, from the pattern that editors are given."""
    found = re.search(r" \*\((.*?)\)\?\$", str(schema))
    names = found[1].split("|") if found else []
    names = ["a fraction", "%"] if names == ["%"] else names
    return ", ".join(n for n in names if not re.match("sec|mins|minu|hour|degree|fps|°", n))


def _markdown(rows: list[list[str]]) -> str:
    lines = [rows[0], ["---"] * len(rows[0]), *rows[1:]]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


if __name__ == "__main__":
    PAGE.write_text(text(), encoding="utf-8")
