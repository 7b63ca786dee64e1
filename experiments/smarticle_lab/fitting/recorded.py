"""The conditions that some runs record, for a fit that is given no campaign file."""

from typing import Any

from smarticle_analysis import Condition
from smarticle_host import Drive, Program
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.files.campaign_model import RunSettings
from smarticle_lab.mechanics import OwnPhysics

_NOT_FITTED = "stage", "inactive", "reflex", "control_every", "strobe_deg", "lag", "wander"
_OF_THE_PROGRAM = (
    *("move", "shuffle", "duration", "arm_speed", "angle_noise", "timing_noise"),
    *("random_move_rate", "random_per", "return_every", "switch_rate"),
)


def as_recorded(logged: Condition) -> PlannedCondition | None:
    """None unless the fit can take it. It has no physics: a simulation's is what a fit seeks."""
    settings: dict[str, Any] = dict(logged.settings)
    if any(map(settings.get, _NOT_FITTED)) or not {"drives", "robots", *_OF_THE_PROGRAM} <= {
        *settings
    }:
        return None
    drives = [
        Drive.from_degrees({int(r): steps for r, steps in one["steps_deg"].items()}, one["name"])
        for one in settings["drives"]
    ]
    program = Program(drives, **{key: settings[key] for key in _OF_THE_PROGRAM})
    robots, runs = tuple(settings["robots"]), len(logged.runs)
    return PlannedCondition(
        logged.name,
        robots,
        runs,
        RunSettings.model_construct(),
        program,
        OwnPhysics(),
        "random",
        (),
    )
