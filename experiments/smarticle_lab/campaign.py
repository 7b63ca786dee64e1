"""A campaign with its sweeps written out, and every condition checked."""

import hashlib
import itertools
import math
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from smarticle_host import Drive, Program, ProgramError
from smarticle_lab.files.campaign_model import MOST_RUNS, CampaignFile, ConditionEntry, Sweepable
from smarticle_lab.files.document import Document, Location, read_document
from smarticle_lab.files.validation import suggestion, validate

MOST_CONDITIONS = 1000
_LONGEST_FOLDER_BYTES = 200
_IN_DEGREES = ("arm_speed", "angle_noise")


@dataclass(frozen=True)
class Condition:
    name: str
    robots: tuple[int, ...]
    program: Program
    runs: int
    location: Location
    """In the campaign file."""

    def settings(self) -> dict[str, Any]:
        """All that determines a run but its seed, as JSON values in seconds and radians."""
        program, header = self.program, self.program.header
        move = header.move_ms / 1000
        return {
            "robots": list(self.robots),
            "move": move,
            "shuffle": round(header.shuffle_moves * move, 3),
            "duration": round((header.total_moves - header.shuffle_moves) * move, 3),
            "arm_speed": round(math.radians(header.arm_speed_dps), 6),
            "angle_noise": round(math.radians(header.angle_noise_deg), 6),
            "timing_noise": header.timing_noise_ms / 1000,
            "random_move_rate": program.random_move_rate,
            "random_per": program.random_per,
            "return_every": program.return_every,
            "switch_rate": program.switch_rate,
            "drives": [
                {
                    "name": drive.name,
                    "steps_deg": {str(r): list(map(list, drive.steps_deg(r))) for r in self.robots},
                }
                for drive in program.drives
            ],
        }


@dataclass(frozen=True)
class PlannedRun:
    condition: Condition
    repeat: int
    """From 1."""

    def seed(self, campaign_seed: int, *purpose: object) -> int:
        """32 bits that do not depend on what other runs or conditions there are."""
        text = repr((campaign_seed, self.condition.name, self.repeat, *purpose))
        return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4], "little")


@dataclass(frozen=True)
class Campaign:
    name: str
    seed: int | None
    conditions: tuple[Condition, ...]
    document: Document

    def plan(self) -> list[PlannedRun]:
        """One run of each condition in each round, and each round begins one condition further on,
        so that no condition keeps meeting fresher batteries than another."""
        runs = []
        for index in range(max(condition.runs for condition in self.conditions)):
            due = [condition for condition in self.conditions if index < condition.runs]
            first = index % len(due)
            runs += [PlannedRun(condition, index + 1) for condition in due[first:] + due[:first]]
        return runs


def load_campaign(path: str | os.PathLike[str]) -> Campaign:
    """Read and check a campaign file. Raises RefusalError, naming the line."""
    document = read_document(Path(path))
    file = validate(document, CampaignFile)
    sweeps = [_sweeps(file, entry) for entry in file.conditions]
    _check_size(document, file, sweeps)
    conditions: dict[str, Condition] = {}
    for index, entry in enumerate(file.conditions):
        for condition in _expand(document, file, index, sweeps[index]):
            # Folders that differ only in case are one folder on Windows and macOS.
            if conditions.setdefault(condition.name.casefold(), condition) is not condition:
                cause = f"there are two conditions called {condition.name}; rename or drop one"
                raise document.refuse(("conditions", index, "name"), cause)
            if len(condition.name.encode()) > _LONGEST_FOLDER_BYTES:
                cause = f"{entry.name} sweeps too many settings to name a folder after them"
                raise document.refuse(("conditions", index), cause)
    return Campaign(
        file.name or document.path.stem, file.seed, tuple(conditions.values()), document
    )


def _sweeps(file: CampaignFile, entry: ConditionEntry) -> dict[str, list[Any]]:
    sweeps = {
        key: getattr(entry if key in entry.model_fields_set else file, key)
        for key in Sweepable.model_fields
    }
    if len(entry.drive) == 1 and "switch_rate" not in entry.model_fields_set:
        sweeps["switch_rate"] = [0.0]  # the campaign's rate is for conditions that can switch
    return sweeps


def _check_size(document: Document, file: CampaignFile, sweeps: list[dict[str, list[Any]]]) -> None:
    conditions = runs = 0
    for index, entry in enumerate(file.conditions):
        size = math.prod(map(len, sweeps[index].values()))
        conditions += size
        runs += size * (entry.runs or file.runs)
        if conditions > MOST_CONDITIONS or runs > MOST_RUNS:
            raise document.refuse(
                ("conditions", index),
                f"this makes {conditions} conditions and {runs} runs; the limits are"
                f" {MOST_CONDITIONS} and {MOST_RUNS}, so shorten the sweeps or split the campaign",
            )


def _expand(
    document: Document, file: CampaignFile, index: int, sweeps: Mapping[str, list[Any]]
) -> Iterator[Condition]:
    entry = file.conditions[index]
    here: Location = ("conditions", index)
    robots = tuple(sorted(entry.robots or file.robots))
    drives = [_drive(document, file, name, robots, here) for name in entry.drive]
    for values in itertools.product(*sweeps.values()):
        chosen = dict(zip(sweeps, values, strict=True))
        labels = [_label(key, value) for key, value in chosen.items() if len(sweeps[key]) > 1]
        chosen |= {k: math.radians(chosen[k]) for k in _IN_DEGREES if chosen[k] is not None}
        try:
            program = Program(drives, **chosen)
        except ProgramError as error:
            key = "drive" if error.setting == "drives" else error.setting
            inherited = key not in entry.model_fields_set and key in file.model_fields_set
            raise document.refuse((key,) if inherited else (*here, key), str(error)) from None
        if len(drives) > 1 and sweeps["switch_rate"] == [0.0]:
            cause = f"{entry.name} has several drives but never switches; add a switch_rate"
            raise document.refuse((*here, "drive"), cause)
        name = "_".join([entry.name, *labels])
        yield Condition(name, robots, program, entry.runs or file.runs, here)


def _label(key: str, value: object) -> str:
    return f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}".lower()


def _drive(
    document: Document, file: CampaignFile, name: str, robots: tuple[int, ...], user: Location
) -> Drive:
    if name not in file.drives:
        cause = f"there is no drive called {name}; {suggestion(name, file.drives)}"
        raise document.refuse((*user, "drive"), cause)
    steps, here = file.drives[name], ("drives", name)
    if isinstance(steps, dict):
        if missing := [robot for robot in robots if robot not in steps]:
            raise document.refuse(
                here, f"drive {name} has no steps for robot {missing[0]}; add them"
            )
        steps = {robot: steps[robot] for robot in robots}
    try:
        drive = Drive.from_degrees(steps, name)
    except ProgramError as error:
        raise document.refuse(here, f"drive {name}: {error.cause}") from None
    if not any(drive.strobes):
        raise document.refuse(
            here,
            f"drive {name} never has all robots in the U shape at once, so it has no strobes;"
            " give them all [90, 90] in one step",
        )
    return drive
