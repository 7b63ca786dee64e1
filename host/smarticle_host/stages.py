"""A program whose drives and rates change at set moves. Each robot holds the whole timetable, so a
change needs no radio."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from smarticle_host.errors import ProgramError
from smarticle_host.messages import (
    MAX_DRIVES,
    MAX_STAGES,
    DriveHeader,
    ProgramHeader,
    StageHeader,
    Timing,
)
from smarticle_host.program import LARGEST_IMAGE, Drive, Program


class Stage(NamedTuple):
    drives: tuple[int, ...]
    """Their places in the program's drives. The first plays first."""
    alone: Program
    """The stage as a program of its own, which has checked and rounded its settings."""


@dataclass(frozen=True, kw_only=True)
class StagedProgram(Program):
    stages: Sequence[Stage]

    @classmethod
    def of(cls, stages: Sequence[Program], **shared: Any) -> "StagedProgram":
        """Each stage gives its drives, duration, rates and angle noise. Drives count by name."""
        if len(stages) > MAX_STAGES:
            raise ProgramError("stages", f"there are {len(stages)}, and {MAX_STAGES} fit")
        if shared.get("wander"):
            raise ProgramError("wander", "robots that wander would not change stage together")
        drives: dict[str, Drive] = {one.name: one for stage in stages for one in stage.drives}
        if len(drives) > MAX_DRIVES:
            raise ProgramError("stages", f"they have {len(drives)} drives, and {MAX_DRIVES} fit")
        size = ProgramHeader.size() + len(stages) * StageHeader.size()
        size += sum(DriveHeader.size() + 2 * drive.length for drive in drives.values())
        if size > LARGEST_IMAGE:
            cause = f"with their drives they take {size} bytes, and a robot holds {LARGEST_IMAGE}"
            raise ProgramError("stages", f"{cause}; use fewer, or shorter drives")
        places = [tuple([*drives].index(one.name) for one in stage.drives) for stage in stages]
        shared |= {
            "duration": round(sum(stage.total_time for stage in stages), 3),
            "random_move_rate": max(stage.random_move_rate for stage in stages),
            "switch_rate": 0.0,
            "angle_noise": max(stage.angle_noise for stage in stages),
        }
        return cls([*drives.values()], stages=[*map(Stage, places, stages)], **shared)

    @cached_property
    def stage_headers(self) -> list[StageHeader]:
        headers, move = [], self.header.shuffle_moves
        for places, alone in self.stages:
            own, drives = alone.header, sum(1 << place for place in set(places))
            rates = own.random_rate, own.switch_rate, own.angle_noise_deg
            headers.append(StageHeader(move, drives, places[0], *rates))
            move += own.total_moves
        return headers

    def _ending(self, timing: Timing) -> bytes:
        return b"".join(stage.pack() for stage in self.stage_headers) + super()._ending(timing)

    def stage_at(self, move: int) -> int:
        """From 1. The shuffle is 0."""
        return sum(stage.move <= move for stage in self.stage_headers)
