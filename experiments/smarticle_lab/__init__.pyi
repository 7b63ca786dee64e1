from .campaign.campaign import Campaign, load_campaign
from .campaign.control import Control
from .design.designing import Design, design_drive
from .errors import RefusalError
from .files.ensemble_file import load_ensemble
from .goals.goal import Goal, load_goal
from .runner.launch import run_campaign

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
