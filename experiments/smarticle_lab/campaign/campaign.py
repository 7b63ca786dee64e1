"""A campaign, and the order and seeds of its runs."""

import hashlib
import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from smarticle_host.messages import HIGHEST_ID
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.campaign.control import ControlFunction
from smarticle_lab.campaign.expansion import expand
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.campaign_model import CampaignFile
from smarticle_lab.files.document import Document, read_document
from smarticle_lab.files.validation import validate
from smarticle_lab.mechanics import RigPhysics
from smarticle_sim import Mechanics
from smarticle_sim.physics import Start

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class PlannedRun:
    condition: PlannedCondition
    repeat: int
    """From 1."""
    players: Mapping[int, int] = field(default_factory=dict)
    """The robot that plays each part, where that is not the one with the part's id."""

    @cached_property
    def cast(self) -> PlannedCondition:
        return self.condition.played_by(self.players)

    @property
    def parts(self) -> dict[int, int]:
        """By the id of the robot that plays each."""
        return dict(zip(self.cast.robots, self.condition.robots, strict=True))

    @property
    def start(self) -> Start:
        """Given configurations are taken in turn."""
        start = self.condition.start
        return start if isinstance(start, str) else start[(self.repeat - 1) % len(start)]

    def mechanics(self, rig: RigPhysics) -> Mechanics:
        return rig.mechanics(self.cast.physics, self.repeat)

    def seed(self, campaign_seed: int, *purpose: object) -> int:
        """32 bits that do not depend on what other runs or conditions there are."""
        text = repr((campaign_seed, self.condition.name, self.repeat, *purpose))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "little")


@dataclass(frozen=True)
class Campaign:
    """A checked set of conditions to run, with a condition for each value of any sweep.

    `load_campaign` makes one, and `run_campaign` runs it.

    Attributes
    ----------
    name : str
        The `name` in the file, or else the file's own name without its extension.
    seed : int or None
        The seed from which each run's seed is derived. If it is None, one is drawn when the
        campaign first runs, and recorded with the results.
    """

    name: str
    seed: int | None
    conditions: tuple[PlannedCondition, ...]
    document: Document
    order: str = "rotate"
    notes: str | None = None
    players: Mapping[int, int] = field(default_factory=dict)

    def repeated(self, times: int) -> "Campaign":
        """Copy the campaign, with more runs of each condition.

        Running the copy into the same folder adds the runs that the folder lacks.

        Parameters
        ----------
        times : int
            The factor by which each condition's `runs` is multiplied.

        Returns
        -------
        Campaign
            The copy.

        Raises
        ------
        ValueError
            If `times` is less than 1.
        """
        if times < 1:
            raise ValueError(f"a campaign is repeated 1 or more times, not {times}")
        conditions = tuple(replace(c, runs=c.runs * times) for c in self.conditions)
        return replace(self, conditions=conditions)

    def with_control(self, function: ControlFunction | None) -> "Campaign":
        """A copy in which each condition with `control_every` calls this function. Raises
        RefusalError."""
        controlled = [c for c in self.conditions if c.settings.control_every]
        if function is None:
            if lacking := [condition for condition in controlled if condition.control is None]:
                cause = f"{lacking[0].name} has control_every; name its function with --control"
                raise self.document.refuse(lacking[0].location, cause)
            return self
        if not controlled:
            cause = "no condition has control_every, so the control function would never be called"
            raise self.document.refuse(("conditions",), cause)
        conditions = (
            replace(c, control=function) if c.settings.control_every else c for c in self.conditions
        )
        return replace(self, conditions=tuple(conditions))

    def with_players(self, players: Mapping[int, int]) -> "Campaign":
        """A copy in which these robots play these parts. Raises RefusalError."""
        for part, robot in players.items():
            if not any(part in condition.robots for condition in self.conditions):
                raise RefusalError(f"--swap {part}={robot}: no condition has a robot {part}")
            if robot not in range(1, HIGHEST_ID + 1):
                raise RefusalError(f"--swap {part}={robot}: an id is from 1 to {HIGHEST_ID}")
        for condition in self.conditions:
            ids = [players.get(part, part) for part in condition.robots]
            if twice := [robot for robot in ids if ids.count(robot) > 1]:
                raise RefusalError(f"--swap gives robot {twice[0]} two parts in {condition.name}")
        return replace(self, players=dict(players))

    def plan(self, seed: int = 0) -> list[PlannedRun]:
        """In rounds, no condition keeps meeting fresher batteries than another. A condition's place
        in a random round does not depend on what others there are."""
        if self.order == "blocked":
            pairs = ((c, n + 1) for c in self.conditions for n in range(c.runs))
            return [PlannedRun(*pair, self.players) for pair in pairs]
        runs = []
        for index in range(max(condition.runs for condition in self.conditions)):
            wanted = (condition for condition in self.conditions if index < condition.runs)
            due = [PlannedRun(condition, index + 1, self.players) for condition in wanted]
            if self.order == "random":
                runs += sorted(due, key=lambda run: run.seed(seed, "order"))
            else:
                runs += due[index % len(due) :] + due[: index % len(due)]
        return runs


def load_campaign(path: str | os.PathLike[str]) -> Campaign:
    """Read and check a campaign file.

    Parameters
    ----------
    path : str or path
        A YAML file, as docs/campaigns.md describes.

    Returns
    -------
    Campaign
        The campaign, ready for `run_campaign`.

    Raises
    ------
    RefusalError
        If the file cannot be read or has a mistake. The message names the line.

    Examples
    --------
    >>> from pathlib import Path
    >>> from smarticle_lab import load_campaign
    >>> _ = Path("melting.yaml").write_text('''
    ... seed: 7
    ... robots: [1, 2, 3]
    ... drives:
    ...   square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
    ... conditions:
    ...   - {name: melt, drive: square, random_move_rate: [0, 0.2, 1]}
    ... ''')
    >>> campaign = load_campaign("melting.yaml")
    >>> campaign.name, campaign.seed
    ('melting', 7)
    """
    _log.info("reading the campaign %s", path)
    document = read_document(Path(path))
    file = validate(document, CampaignFile)
    conditions = tuple(expand(document, file))
    name = file.name or document.path.stem
    return Campaign(name, file.seed, conditions, document, file.order, file.notes)
