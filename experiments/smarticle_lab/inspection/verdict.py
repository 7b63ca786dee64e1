"""Whether each robot takes the shapes that it is told to, as the rig now stands."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from smarticle_lab.files.rig_file import tag_offsets
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.inspection.build import LEFT, Build, find_builds
from smarticle_lab.inspection.survey import QUICK, Onlooker
from smarticle_tracking import TagOffset

SIDES = "left", "right"
_SEEDS = 100, 101
_WRONG = math.radians(15)  # more than a horn's spline can be blamed for
_DOUBTFUL = math.radians(4)
_DOUBTFUL_MM = 3.0
_ROUGHEST = math.radians(1.5)
_REACH = 0.8, 1.2


@dataclass(frozen=True)
class ShapeVerdict:
    """Each text goes on from "robot N: ". With neither kind, the robot is right."""

    fault: str | None = None
    doubts: list[str] = field(default_factory=list)


def inspect(onlooker: Onlooker, file: RigFile) -> dict[int, ShapeVerdict]:
    """Move the arms, and judge each robot. Neighbours can hide or stall an arm for much of one
    survey, so a robot that is in doubt gets a second."""
    verdicts: dict[int, ShapeVerdict] = {}
    for seed in _SEEDS:
        survey = onlooker.survey(QUICK, seed)
        robots = [r for r in survey.commands if r not in verdicts or verdicts[r].doubts]
        settled = survey.commands.keys() - set(robots)
        pictures = {tag: seen for tag, seen in survey.close_ups.items() if tag not in settled}
        builds = find_builds(replace(survey, close_ups=pictures), tag_offsets(file), file.tags.size)
        for robot in robots:
            verdict = judge(robot, builds, file)
            if robot in builds or verdict.fault or robot not in verdicts:
                verdicts[robot] = verdict
        faults, doubts = zip(*((one.fault, one.doubts) for one in verdicts.values()), strict=True)
        if any(faults) or not any(doubts):
            break
    return verdicts


def judge(robot: int, builds: Mapping[int, Build], file: RigFile) -> ShapeVerdict:
    for tag, build in builds.items():
        if (tag == robot) != (build.robot == robot):
            cause = f"the robot with tag {tag} moves when robot {build.robot} is told to"
            return ShapeVerdict(cause)
    if robot not in builds:
        return ShapeVerdict(doubts=["the camera could not see its arms follow their commands"])
    build, offset = builds[robot], tag_offsets(file).get(robot, TagOffset())
    is_front_known = file.knows_front(robot)
    build = build if build.is_front_seen and not is_front_known else build.facing(offset)
    if fault := next(_faults(build, offset), None):
        return ShapeVerdict(fault)
    doubts = list(_doubts(build, offset))
    if not (is_front_known or build.is_front_seen):
        doubts.append("the camera could not tell its front from its back")
    return ShapeVerdict(doubts=doubts)


def heading_error(build: Build, offset: TagOffset) -> float:
    return abs(math.remainder(build.offset.turn - offset.turn, math.tau))


def place_error(build: Build, offset: TagOffset) -> float:
    return math.hypot(build.offset.along - offset.along, build.offset.across - offset.across)


def _is_measured(build: Build) -> bool:
    return max(build.heading_doubt, *(arm.doubt for arm in build.arms)) <= _ROUGHEST


def _faults(build: Build, offset: TagOffset) -> Iterator[str]:
    least = _WRONG if _is_measured(build) else math.pi / 4
    if (error := heading_error(build, offset)) > least:
        yield f"its tag is turned by {math.degrees(error):.0f} degrees"
    backwards = [side for side, arm in zip(SIDES, build.arms, strict=True) if arm.gain < 0]
    if len(backwards) == 1:
        yield f"its {backwards[0]} arm turns the wrong way, so its U is a Z"
    if backwards:
        yield "both its arms turn the wrong way, so its U faces backwards"
    if build.arms[LEFT].obeys != LEFT:
        yield "its left and right arms are swapped"
    for side, arm in zip(SIDES, build.arms, strict=True):
        if abs(arm.error) > least:
            yield _off(side, arm.error)


def _doubts(build: Build, offset: TagOffset) -> Iterator[str]:
    if not _is_measured(build):
        yield "the camera could not measure its angles"
        return
    if (error := heading_error(build, offset)) > _DOUBTFUL:
        yield f"its tag is turned by {math.degrees(error):.0f} degrees"
    if build.is_place_seen and (error := place_error(build, offset)) > _DOUBTFUL_MM:
        yield f"its tag is {error:.0f} mm off centre"
    for side, arm in zip(SIDES, build.arms, strict=True):
        if abs(arm.error) > _DOUBTFUL:
            yield _off(side, arm.error)
        if not _REACH[0] < arm.gain < _REACH[1]:
            yield f"its {side} arm turns {arm.gain:.0%} as far as it is told to"


def _off(side: str, error: float) -> str:
    return f"its {side} arm is {math.degrees(abs(error)):.0f} degrees off"
