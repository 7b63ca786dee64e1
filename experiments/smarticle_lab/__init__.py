"""Campaigns, rigs, the runner and the `smarticles` command."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING

from smarticle_lab.errors import RefusalError

if TYPE_CHECKING:
    from smarticle_lab.campaign import Campaign, load_campaign
    from smarticle_lab.control import Control
    from smarticle_lab.design.designing import Design, design_drive
    from smarticle_lab.files.ensemble_file import load_ensemble
    from smarticle_lab.goals.goal import Goal, load_goal
    from smarticle_lab.runner.launch import run_campaign

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "Campaign",
    "Control",
    "Design",
    "Goal",
    "RefusalError",
    "design_drive",
    "load_campaign",
    "load_ensemble",
    "load_goal",
    "run_campaign",
]

# Imported on first use, or `smarticles --help` would wait for them.
_HOMES = {
    "Campaign": "campaign",
    "Control": "control",
    "Design": "design.designing",
    "Goal": "goals.goal",
    "design_drive": "design.designing",
    "load_campaign": "campaign",
    "load_ensemble": "files.ensemble_file",
    "load_goal": "goals.goal",
    "run_campaign": "runner.launch",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
