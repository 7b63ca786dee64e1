"""A run's mechanics. docs/simulation.md gives the order, which only this module applies."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from smarticle_lab.files.ensemble_file import Ensemble, ensemble_path, read_ensemble
from smarticle_lab.files.rig_model import RigFile
from smarticle_sim.mechanics import Mechanics, Ring

_RING_SIZE = "ring_diameter"
_ROBOTS_IN_THE_USUAL_RING = 3


@dataclass(frozen=True)
class OwnPhysics:
    """What a condition or a goal asks for."""

    values: Mapping[str, Any] = field(default_factory=dict)
    ensemble: Ensemble | None = None
    ring: Ring | None = None
    """If it is given outside `physics`, as any rig allows."""
    robot_count: int | None = None

    def played_by(self, players: Mapping[int, int]) -> "OwnPhysics":
        """A part's own mechanics go to the robot that plays it."""
        named = ((key.partition("."), value) for key, value in self.values.items())
        values = {f"{k}.{players.get(int(r), r)}" if r else k: v for (k, _, r), v in named}
        return replace(self, values=values)


class RigPhysics:
    """What a rig file says. A real rig has only a ring."""

    def __init__(
        self,
        file: RigFile | None = None,
        *,
        first_defaults: bool = False,
        logged_ring: float | None = None,
    ) -> None:
        """`logged_ring` is the diameter that runs record, for a rig file that gives none."""
        file = file or RigFile()
        self.first_defaults = first_defaults
        self.ensemble = _read(name) if (name := file.physics.ensemble) else None
        self._defaults = _read("first-release").members[0] if first_defaults else {}
        size = file.arena.diameter if "diameter" in file.arena.model_fields_set else logged_ring
        self._values = ({_RING_SIZE: size} if size else {}) | file.physics.given()

    def mechanics(self, own: OwnPhysics | None = None, repeat: int = 1) -> Mechanics:
        """Runs take an ensemble's members in turn, so that every condition meets the same ones."""
        own, values = own or OwnPhysics(), self._values
        if ensemble := own.ensemble or self.ensemble:
            member = ensemble.members[(repeat - 1) % len(ensemble.members)]
            values = values | member if own.ensemble else member | values
        ring = {"ring": own.ring} if own.ring else {}
        given: dict[str, Any] = self._defaults | values | self.overrides(own) | ring
        return Mechanics().having(given)

    def members(self, own: OwnPhysics) -> list[Mechanics]:
        count = len(ensemble.members) if (ensemble := own.ensemble or self.ensemble) else 1
        return [self.mechanics(own, repeat) for repeat in range(1, count + 1)]

    def overrides(self, own: OwnPhysics) -> dict[str, Any]:
        """Its own values, with the ring's size wherever the rig and the ensemble leave a doubt."""
        size, usual = self._values.get(_RING_SIZE), Mechanics().ring_diameter
        members = own.ensemble.members if own.ensemble else ()
        if own.robot_count and size in (None, usual):
            size = round(usual * math.sqrt(max(own.robot_count / _ROBOTS_IN_THE_USUAL_RING, 1)), 1)
        elif not own.robot_count and all(one.get(_RING_SIZE, size) == size for one in members):
            size = None
        return ({_RING_SIZE: size} if size else {}) | dict(own.values)


def _read(name: str) -> Ensemble:
    return read_ensemble(ensemble_path(name, Path()))
