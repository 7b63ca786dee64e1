"""The rig that a user names, checked against a campaign before anything moves."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from smarticle_lab.campaign.campaign import Campaign
from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import Document
from smarticle_lab.files.rig_file import read_rig_file, tag_setup
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.jobs import migrations
from smarticle_lab.mechanics import RigPhysics
from smarticle_sim import Mechanics
from smarticle_sim.physics import Start, World
from smarticle_tracking.ring import RING_TAGS

if TYPE_CHECKING:
    from smarticle_lab.runner.rigs import AnyRig


def named_rig(name: str) -> RigFile:
    """`virtual`, `physics`, or the path of a rig file."""
    if name in ("virtual", "physics"):
        return RigFile.model_validate({"kind": name})
    if not Path(name).exists():
        cause = "there is no such rig file; the built-in rigs are virtual and physics"
        raise RefusalError(f"{name}: {cause}")
    return read_rig_file(Path(name))


def load_rig(name: str, campaign: Campaign, folder: Path | None = None) -> "AnyRig":
    """If a campaign was begun in `folder`, a simulated rig has the defaults that it had then."""
    from smarticle_lab.runner.rigs import HardwareRig, PhysicsRig, VirtualRig  # slow to import

    first_defaults = folder is not None and migrations.has_first_defaults(folder)
    file = checked_rig(name, campaign, first_defaults)
    if file.kind == "hardware":
        return HardwareRig(file, file.port or "")
    return (VirtualRig if file.kind == "virtual" else PhysicsRig)(file, first_defaults)


def checked_rig(name: str, campaign: Campaign, first_defaults: bool = False) -> RigFile:
    file, document = named_rig(name), campaign.document
    physics = RigPhysics(file, first_defaults=first_defaults)
    for condition in campaign.conditions:
        _require_robots(document, condition.played_by(campaign.players), file, name)
        members = physics.members(condition.physics)[: condition.runs]
        if members[0].ring == "free" and file.kind != "physics":
            _require_ring_tags(document, condition, file, name)
        if file.kind != "hardware":
            for mechanics in members:
                require_room(document, condition, mechanics)
        elif condition.needs_simulation:
            cause = f"{condition.name} sets physics, robot_count or a start that only a simulation"
            raise document.refuse(condition.location, f"{cause} can; use --rig physics")
    if file.kind == "hardware":
        if not file.port:
            cause = "port is missing; `smarticles setup` finds it (or say `kind: virtual`)"
            raise RefusalError(f"{name}:1: {cause}")
        tag_setup(file, file.robots)  # a bad calibration is refused before anything moves
    return file


def require_room(document: Document, condition: PlannedCondition, mechanics: Mechanics) -> None:
    """Refuse a condition whose simulated robots cannot be placed."""
    starts: dict[str, Start]
    if isinstance(condition.start, str):
        starts = {"raise ring_diameter under physics": condition.start}
    else:
        given = enumerate(condition.start[: condition.runs], start=1)
        starts = {f"configuration {number}": start for number, start in given}
    for hint, start in starts.items():
        try:
            World(mechanics, condition.robots, np.random.default_rng(0), start)
        except ValueError as error:
            cause = f"{condition.name}: {error} ({hint})"
            raise document.refuse(condition.location, cause) from None


def _require_ring_tags(
    document: Document, condition: PlannedCondition, file: RigFile, name: str
) -> None:
    tags = set(file.arena.ring_tags if file.kind == "hardware" else RING_TAGS)
    if len(tags - set(condition.robots)) < 3:
        cause = f"a free ring needs three tags that are not robots', and {name} has {sorted(tags)}"
        raise document.refuse(condition.location, f"{condition.name}: {cause}")


def _require_robots(
    document: Document, condition: PlannedCondition, file: RigFile, name: str
) -> None:
    if file.robots and (missing := set(condition.robots) - set(file.robots)):
        own = (*condition.location, "robots")
        raise document.refuse(
            own if own in document.lines else ("robots",),
            f"robot {min(missing)} is not on the roster of {name}, which is {file.robots}",
        )
