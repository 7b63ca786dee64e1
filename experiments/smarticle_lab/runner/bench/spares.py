"""Spare robots: which of them a person has put in the ring, in place of one that failed."""

from collections.abc import Sequence
from dataclasses import replace

from smarticle_lab.campaign.campaign import PlannedRun
from smarticle_lab.errors import robots_named
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.runner.bench.sightings import Sightings

_FEWEST_FRAMES = 5
_LOOKS = 2
"""In a row, so that a robot that is being carried over the ring is not taken on."""


class Spares:
    def __init__(self, file: RigFile, is_assembled: bool) -> None:
        verified = file.tags.offsets.keys() - {r for r, lacks in file.unverified.items() if lacks}
        roster = set(file.robots or verified) - set(file.arena.ring_tags)
        self._usable = roster & verified if is_assembled else roster
        self._coverage = file.thresholds.coverage
        self._taken: dict[int, int] = {}
        self._found: list[dict[int, int]] = []

    def cast(self, run: PlannedRun) -> PlannedRun:
        """With the spares that have been taken on, unless one has a part of its own in this run."""
        players = {**run.players, **self._taken}
        ids = [players.get(part, part) for part in run.condition.robots]
        return replace(run, players=players) if len(set(ids)) == len(ids) else run

    def wanted(self, run: PlannedRun, reason: str) -> list[int]:
        """Those to look for. A tag that is merely hidden calls for none."""
        is_failed = {*robots_named(reason)} & {*run.cast.robots} and "tag" not in reason
        return sorted(self._usable - {*run.cast.robots}) if is_failed else []

    def take_on(
        self, run: PlannedRun, reason: str, spares: Sequence[int], seen: Sightings
    ) -> dict[int, int]:
        """The spare for each robot that has left the ring, once as many have come as gone."""
        gone = [robot for robot in run.cast.robots if not seen.seen[robot]]
        come = [robot for robot in spares if seen.seen[robot] >= self._coverage * seen.frames]
        is_clear = seen.frames >= _FEWEST_FRAMES and len(gone) == len(come)
        found = dict(zip(gone, come, strict=True)) if is_clear else {}
        self._found = [*self._found[1 - _LOOKS :], found]
        if self._found != [found] * _LOOKS or not found.keys() & robots_named(reason):
            return {}
        self._taken |= {run.parts[robot]: spare for robot, spare in found.items()}
        self._found = []
        return found
