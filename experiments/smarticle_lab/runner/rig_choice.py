"""The rig that a user names, checked against a campaign before anything moves."""

from pathlib import Path

import numpy as np

from smarticle_lab.campaign import Campaign
from smarticle_lab.conditions import Condition
from smarticle_lab.errors import RefusalError
from smarticle_lab.files.document import Document
from smarticle_lab.files.rig_file import read_rig_file
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.rigs import DEFAULTS, HardwareRig, PhysicsRig, Rig, VirtualRig
from smarticle_lab.runner.storage.store import stored_rig
from smarticle_sim import Mechanics
from smarticle_sim.physics import Start, World
from smarticle_tracking.ring import RING_TAGS


def named_rig(name: str) -> RigFile:
    """`virtual`, `physics`, or the path of a rig file."""
    if name in ("virtual", "physics"):
        return RigFile.model_validate({"kind": name})
    if not Path(name).exists():
        cause = "there is no such rig file; the built-in rigs are virtual and physics"
        raise RefusalError(f"{name}: {cause}")
    return read_rig_file(Path(name))


def load_rig(name: str, campaign: Campaign, folder: Path | None = None) -> Rig | PhysicsRig:
    """If a campaign was begun in `folder`, a simulated rig has the defaults that it had then."""
    stored = stored_rig(folder) if folder else None
    defaults = DEFAULTS if stored is None or stored.get("defaults", 1) != 1 else 1
    file, document = named_rig(name), campaign.document
    physics = PhysicsRig(file, defaults)
    for condition in campaign.conditions:
        _require_robots(document, condition, file, name)
        _require_ring_tags(document, condition, file, name)
        if file.kind != "hardware":
            for mechanics in physics.every_mechanics(condition):
                require_room(document, condition, mechanics)
        elif condition.needs_simulation:
            cause = "sets physics, robot_count or a start that only a simulation can"
            raise document.refuse(
                condition.location, f"{condition.name} {cause}; use --rig physics"
            )
    if file.kind != "hardware":
        return VirtualRig(file, defaults) if file.kind == "virtual" else physics
    if not file.port:
        cause = "port is missing; `smarticles setup` finds it (or say `kind: virtual`)"
        raise RefusalError(f"{name}:1: {cause}")
    return HardwareRig(file, file.port)


def require_room(document: Document, condition: Condition, mechanics: Mechanics) -> None:
    """Refuse a condition whose simulated robots cannot be placed."""
    starts: dict[str, Start]
    if isinstance(condition.start, str):
        starts = {"raise ring_diameter under physics": condition.start}
    else:
        given = enumerate(condition.start[: condition.runs], start=1)
        starts = {f"configuration {number}": start for number, start in given}
    for hint, start in starts.items():
        try:
            World(mechanics, len(condition.robots), np.random.default_rng(0), start)
        except ValueError as error:
            cause = f"{condition.name}: {error} ({hint})"
            raise document.refuse(condition.location, cause) from None


def _require_ring_tags(document: Document, condition: Condition, file: RigFile, name: str) -> None:
    tags = set(file.arena.ring_tags if file.kind == "hardware" else RING_TAGS)
    if (
        condition.ring == "free"
        and file.kind != "physics"
        and len(tags - set(condition.robots)) < 3
    ):
        cause = f"a free ring needs three tags that are not robots', and {name} has {sorted(tags)}"
        raise document.refuse(condition.location, f"{condition.name}: {cause}")


def _require_robots(document: Document, condition: Condition, file: RigFile, name: str) -> None:
    if file.robots and (missing := set(condition.robots) - set(file.robots)):
        own = (*condition.location, "robots")
        raise document.refuse(
            own if own in document.lines else ("robots",),
            f"robot {min(missing)} is not on the roster of {name}, which is {file.robots}",
        )
