"""A goal, from a file or from Python."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from smarticle_analysis import AnalysisError
from smarticle_analysis.arrays import Floats
from smarticle_host.program import checked_ids
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import Document, Location, read_document
from smarticle_lab.files.ensemble_file import Ensemble, load_ensemble, named_ensemble
from smarticle_lab.files.goal_model import GoalFile, SetupFile, TargetSection
from smarticle_lab.files.physics_model import nested
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.files.validation import suggestion, validate
from smarticle_lab.goals.targets import (
    Function,
    InTurn,
    Moving,
    Ranges,
    Sketch,
    Target,
    observable_names,
    still_part,
)
from smarticle_lab.jobs.checkpoint import digest
from smarticle_lab.jobs.code_digest import code_digest
from smarticle_lab.mechanics import OwnPhysics, RigPhysics
from smarticle_sim import Mechanics

MOST_ROBOTS = 15


@dataclass(frozen=True, kw_only=True)
class Setup:
    """The robots and the table for which drives are sought."""

    name: str = "dance"
    seed: int | None = None
    robots: Sequence[int] = (1, 2, 3)
    move: float | None = None
    physics: Mapping[str, Any] = field(default_factory=dict)
    ensemble: Sequence[Mechanics] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "robots", tuple(sorted(checked_ids(self.robots))))
        if not 2 <= len(self.robots) <= MOST_ROBOTS:
            raise ValueError(
                f"drives are designed for 2 to {MOST_ROBOTS} robots, not {len(self.robots)}"
            )
        if self.move is not None and not 0.1 <= self.move <= 5:
            raise ValueError(f"move is from 0.1 to 5 s, not {self.move:g}")
        if unknown := {key.partition(".")[0] for key in self.physics} - {*vars(Mechanics())}:
            raise ValueError(f"physics: {min(unknown)} is not a field of Mechanics")
        if (self.ensemble is not None and not len(self.ensemble)) or not self.members:
            raise ValueError("an ensemble needs at least one Mechanics")

    def aiming_at(self, target: Target) -> "Goal":
        return Goal(target, **{name: getattr(self, name) for name in Setup.__dataclass_fields__})

    @cached_property
    def members(self) -> list[Mechanics]:
        """The ensemble, with the settings of `physics`."""
        given = load_ensemble() if self.ensemble is None else self.ensemble
        ensemble = Ensemble(tuple(member.values() for member in given))
        return RigPhysics().members(OwnPhysics(self.physics, ensemble))

    @property
    def bounds_rattling(self) -> bool:
        return False

    def identity(self) -> dict[str, object]:
        """What a search depends on."""
        mechanics = digest([member.values() for member in self.members])
        return {"robots": self.robots, "move": self.move, "physics or ensemble": mechanics}


@dataclass(frozen=True)
class Goal(Setup):
    """The configurations that `design_drive` should make the robots take, and the robots to use.

    The target is judged at strobes, when every robot is in the U shape. `load_goal` reads a goal
    from a file.

    Parameters
    ----------
    target : callable
        It is given one configuration, of shape (robots, 3): x and y in mm and the heading in
        radians. It returns True where the goal is met. Better, it returns how far the configuration
        is from that, with zero or less for met and about 1 for far, which guides the search.
    name : str
        The name of the design, and of the campaign that is written for it.
    seed : int, optional
        The seed of the search. By default one is drawn and recorded.
    robots : sequence of int
        The ids of 2 to 15 robots. Configurations have them in rising order.
    move : float, optional
        Seconds in a move, from 0.1 to 5. By default it is searched too.
    physics : mapping of str to value
        Parameters of `Mechanics`, which override the ensemble's.
    ensemble : sequence of Mechanics, optional
        The mechanics on which the drive should work. By default `load_ensemble("published")`.

    Raises
    ------
    ValueError
        If the robots, `move` or a value in `physics` is out of range, or the ensemble is empty.

    Examples
    --------
    This goal is met when neither x nor y has a standard deviation above 30 mm:

    >>> from smarticle_lab import Goal
    >>> def huddled(poses):
    ...     return poses[:, :2].std(axis=0).max() / 30 - 1
    >>> goal = Goal(huddled, name="huddle", move=0.5, physics={"ring_diameter": 200})
    """

    target: Target | Callable[[Floats], Any]
    _: KW_ONLY

    @cached_property
    def aim(self) -> Target:
        return Function(self.target) if callable(self.target) else self.target

    @property
    def named_observables(self) -> list[str]:
        """Those of its target that belong to one robot."""
        ranges = still.ranges if isinstance(still := still_part(self.aim), Ranges) else {}
        return [name for name in ranges if name[-1].isdigit()]

    @property
    def bounds_rattling(self) -> bool:
        return self.aim.bounds("rattling")

    @property
    def parts(self) -> list["Goal"]:
        """A goal for each of its targets."""
        return [*map(self.aiming_at, self.aim.targets)] if isinstance(self.aim, InTurn) else [self]

    def text(self, ensemble: str = "published") -> str | None:
        """The goal as a file that needs no log beside it, but at most this ensemble file."""
        if (target := self.aim.written()) is None:
            return None
        own = {"format": 1, "name": self.name, "robots": list(self.robots), "move": self.move}
        physics = dict(self.physics)
        each = physics.pop("each_robot", {})
        physics = nested(physics | {f"{k}.{r}": v for r in each for k, v in each[r].items()})
        physics |= {} if self.ensemble is None else {"ensemble": ensemble}
        own |= {"physics": physics or None, "target": target}
        kept = {key: value for key, value in own.items() if value is not None}
        return yaml.safe_dump(kept, sort_keys=False, default_flow_style=None, allow_unicode=True)

    def identity(self) -> dict[str, object]:
        target = digest(self.aim.written() or code_digest(self.target))
        return {"target": target, **super().identity()}


def is_goal(document: Document) -> bool:
    return "target" in document.data and "conditions" not in document.data


def load_goal(path: str | os.PathLike[str]) -> Goal:
    """Read and check a goal file.

    Parameters
    ----------
    path : str or path
        A YAML file, as docs/design.md describes.

    Returns
    -------
    Goal
        The goal, ready for `design_drive`.

    Raises
    ------
    RefusalError
        If the file cannot be read or has a mistake. The message names the line.
    """
    return goal_for(Path(path), None)


def goal_for(path: Path, rig: RigFile | None) -> Goal:
    """A rig gives the ring and the robots, where the goal does not."""
    document = read_document(path)
    if "conditions" in document.data:
        raise RefusalError(f"{path}:1: this is a campaign; a goal file has a target")
    file = validate(document, GoalFile)
    setup = _on_rig(document, file, rig) if rig else _setup(document, file)
    if not isinstance(file.target, list):
        return setup.aiming_at(_target(document, ("target",), file.target, setup))
    each = (_target(document, ("target", n), one, setup) for n, one in enumerate(file.target))
    return setup.aiming_at(InTurn(tuple(each)))


def load_setup(path: Path) -> Setup:
    document = read_document(path)
    return _setup(document, validate(document, SetupFile))


def _on_rig(document: Document, file: SetupFile, rig: RigFile) -> Setup:
    if rig.robots and "robots" not in file.model_fields_set:
        file = file.model_copy(update={"robots": rig.robots})
    if rig.robots and (missing := {*file.robots} - {*rig.robots}):
        cause = f"robot {min(missing)} is not on the rig's roster, which is {rig.robots}"
        raise document.refuse(("robots",), cause)
    setup, table = _setup(document, file), RigPhysics(rig).mechanics()
    ring = {key: getattr(table, key) for key in ("ring", "ring_diameter", "ring_mass")}
    return replace(setup, physics={**ring, **setup.physics})


def _setup(document: Document, file: SetupFile) -> Setup:
    members = None
    if named := file.physics.ensemble:
        ensemble = named_ensemble(named, document, ("physics", "ensemble"))
        members = [Mechanics().having(member) for member in ensemble.members]
    try:
        own = {key: getattr(file, key) for key in ("seed", "robots", "move")}
        name = file.name or document.path.stem
        return Setup(name=name, physics=file.physics.given(), ensemble=members, **own)
    except ValueError as error:
        raise document.refuse(("robots",), str(error)) from None


def _target(document: Document, here: Location, section: TargetSection, setup: Setup) -> Target:
    kinds = [kind for kind in ("where", "poses", "like") if getattr(section, kind) is not None]
    ranges = {name: ends for name, ends in section.motion or () if ends}
    if len(kinds) > 1 or not (kinds or ranges):
        cause = "a target has exactly one of where, poses and like, unless it has only motion"
        raise document.refuse(here, cause)
    if "travel" in ranges and setup.members[0].ring != "free":
        cause = "travel is that of a free ring; give `physics: {ring: free}`"
        raise document.refuse((*here, "motion", "travel"), cause)
    if (section.where or not kinds) and (
        unused := section.model_fields_set & {"within", "any_order"}
    ):
        raise document.refuse((*here, min(unused)), f"{min(unused)} is for poses and like")
    still = _still(document, here, section, tuple(setup.robots), kinds[0]) if kinds else None
    return still if still and not ranges else Moving(still, ranges)


def _still(
    document: Document, here: Location, section: TargetSection, robots: tuple[int, ...], kind: str
) -> Target:
    if section.where:
        for name in section.where.keys() - set(names := observable_names(robots)):
            cause = f"there is no observable called {name}; {suggestion(name, names)}"
            raise document.refuse((*here, "where", name), cause)
        return Ranges(robots, section.where)
    if like := section.like:
        from smarticle_lab.goals.logged_poses import poses_at  # the readers are slow to import

        try:
            poses = poses_at(document.path.parent / like.log, like.run, like.at, like.options)
        except AnalysisError as error:
            raise document.refuse((*here, "like"), str(error)) from None
    else:
        poses = np.reshape(section.poses or [], (-1, 3)) * (1, 1, np.pi / 180)
    if len(poses) != len(robots):
        cause = f"{kind} gives {len(poses)} poses, and there are {len(robots)} robots"
        raise document.refuse((*here, kind), cause)
    return Sketch(poses, section.within, section.any_order)
