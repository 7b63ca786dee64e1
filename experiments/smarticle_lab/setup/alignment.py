"""Surveying the robots and correcting them, until a fresh survey finds nothing to correct."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace

from smarticle_host import Clock, Link, Swarm
from smarticle_host.exchange import Exchange
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.files.rig_file import tag_offsets
from smarticle_lab.files.rig_model import Aspect, RigFile
from smarticle_lab.inspection.build import LEFT, RIGHT, Arm, Build, find_builds
from smarticle_lab.inspection.survey import THOROUGH, Onlooker
from smarticle_lab.inspection.verdict import heading_error, place_error
from smarticle_lab.runner.rigs import make_swarm
from smarticle_lab.setup.ids import change_ids, new_ids
from smarticle_lab.setup.questions import Ask, ask_for_the_build, ask_for_the_front
from smarticle_lab.setup.servos import corrected, read_servos, store_servos
from smarticle_tracking import TagOffset

SEEN: tuple[Aspect, ...] = "arms", "trims", "heading", "front", "place"
MOST_SURVEYS = 4
_NEAR = math.radians(1.5)
_SURE = math.radians(0.7)
_NEAR_MM = 2.0


class Alignment:
    """Robots are known here by their ids, which become those of their tags."""

    def __init__(
        self,
        link: Link,
        clock: Clock,
        onlooker_of: Callable[[Swarm], Onlooker],
        robots: Sequence[int],
        file: RigFile,
        findings: Findings,
    ) -> None:
        self._link, self._clock, self._onlooker_of = link, clock, onlooker_of
        self._file, self._findings = file, findings
        self.swarm = make_swarm(link, clock, robots, file.thresholds)
        self.offsets = tag_offsets(file)
        self.verified: defaultdict[int, set[Aspect]] = defaultdict(set)
        self.builds: dict[int, Build] = {}
        """The latest, for each robot that has been seen."""
        self._before = tag_offsets(file)
        self._fronts: defaultdict[int, list[float]] = defaultdict(list)
        """The tag's turn, each time that the front was seen."""
        self._doubted: set[int] = set()
        """Those that no longer fit the front that the rig file gives."""
        self.in_view: set[int] = set()

    def run(self, tags: Collection[int], ask: Ask | None) -> None:
        """`tags` are those that may be robots'."""
        for number in range(MOST_SURVEYS):
            self._survey(number, tags)
            if not any(self._is_worth_another(robot, number) for robot in self.swarm.robots):
                break
        if ask:
            self._ask(ask)

    def _is_worth_another(self, robot: int, number: int) -> bool:
        is_hopeless = robot not in self.builds and (number > 0 or not self.in_view)
        return not is_hopeless and not self.verified[robot] >= set(SEEN)

    def _survey(self, number: int, tags: Collection[int]) -> None:
        survey = self._onlooker_of(self.swarm).survey(THOROUGH, seed=1 + number)
        self.in_view |= survey.close_ups.keys() & set(tags)
        open_tags = [tag for tag in self.in_view if not self.verified[tag] >= set(SEEN)]
        pictures = {tag: survey.close_ups.get(tag, {}) for tag in open_tags}
        builds = find_builds(
            replace(survey, close_ups=pictures), self.offsets, self._file.tags.size
        )
        for tag, build in self._give_ids(builds).items():
            self._correct(tag, build)

    def _give_ids(self, builds: Mapping[int, Build]) -> dict[int, Build]:
        """Returns the builds that contradict no other."""
        obeyed = [build.robot for build in builds.values()]
        sound = {
            tag: build
            for tag, build in builds.items()
            if obeyed.count(build.robot) == 1
            and (tag == build.robot or not self.builds.keys() & {tag, build.robot})
        }
        robots = self.swarm.robots
        if changes := new_ids({build.robot: tag for tag, build in sound.items()}, robots):
            change_ids(Exchange(self._link, self._clock), changes, robots)
            for old, new in sorted(changes.items()):
                why = "that is its tag" if new in sound else "its own is another robot's tag"
                self._findings.note(f"robot {old}", f"its id is now {new}, since {why}")
            robots = tuple(sorted(changes.get(robot, robot) for robot in robots))
            self.swarm = make_swarm(self._link, self._clock, robots, self._file.thresholds)
        return sound

    def _correct(self, robot: int, build: Build) -> None:
        """What a survey finds right is verified. What it finds wrong is changed, and is not."""
        offset = self.offsets.get(robot, TagOffset())
        if robot in self.builds and not build.is_front_seen:  # one guess is as good as the next
            build = build.facing(offset)
        self.builds[robot] = build = self._with_known_front(robot, build)
        right = _found_right(build, offset)
        self.verified[robot] = right
        if build.is_front_seen:
            self._fronts[robot].append(build.offset.turn)
        fronts = self._fronts[robot]
        if fronts and all(math.cos(turn - build.offset.turn) > 0 for turn in fronts):
            right.add("front")
        if not right >= {"arms", "trims"}:
            arms = [arm if arm.doubt < 3 * _SURE else arm._replace(error=0) for arm in build.arms]
            sure = build.heading_doubt < 3 * _SURE
            left, other = (arm if sure else arm._replace(error=0) for arm in arms)
            stored = read_servos(self.swarm, robot)
            store_servos(self.swarm, robot, corrected(stored, replace(build, arms=(left, other))))
        if not right >= {"heading", "place"}:
            offset = _corrected_offset(build, offset)
        self.offsets[robot] = offset

    def _with_known_front(self, robot: int, build: Build) -> Build:
        """A person may have overruled the camera. That stands while the arms still agree with it,
        as they would not if the tag had been turned round."""
        if not self._file.knows_front(robot) or robot in self._doubted:
            return build
        stored = self._before[robot]
        kept = build.facing(stored)
        if "arms" not in _found_right(kept, stored):
            self._doubted.add(robot)
            return build
        if build.is_front_seen and kept is not build and robot not in self.builds:
            cause = "the camera takes its back for its front, but the rig file's word stands"
            cure = "to have it found again, delete its line under `tags: offsets`"
            self._findings.note(f"robot {robot}", f"{cause}; {cure}")
        return replace(kept, is_front_seen=True)

    def _ask(self, ask: Ask) -> None:
        seen = sorted(self.builds)
        asked: set[int] = set()
        while unseen := sorted({*self.swarm.robots} - self.builds.keys() - asked):
            if not self._ask_for_all(ask, unseen[0]):  # or else the ids may have changed
                asked.add(unseen[0])
        for robot in seen:
            before = self._before.get(robot, TagOffset())
            is_turned_round = math.cos(self.offsets[robot].turn - before.turn) < -0.7
            is_in_doubt = is_turned_round or "front" not in self.verified[robot]
            if is_in_doubt and "arms" in self.verified[robot]:
                self._ask_for_the_front(ask, robot)

    def _ask_for_all(self, ask: Ask, robot: int) -> bool:
        """Returns whether the answers settled it."""
        free = {t: self.offsets.get(t, TagOffset()) for t in sorted(self.in_view - {*self.builds})}
        onlooker = self._onlooker_of(self.swarm)
        answers = ask_for_the_build(ask, self.swarm, onlooker, robot, free) if free else None
        self.swarm.stop()
        if answers is None:
            return False
        tag, build = answers
        self._give_ids({tag: build})
        self._correct(tag, build)
        self.offsets[tag], self.verified[tag] = build.offset, {"arms", "front"}
        return True

    def _ask_for_the_front(self, ask: Ask, robot: int) -> None:
        offset = self.offsets[robot]
        self.swarm.pose(0, 0, [robot])
        turns = {"A": offset.turn, "B": offset.turn + math.pi}
        answer = ask_for_the_front(ask, self._onlooker_of(self.swarm), robot, turns)
        self.swarm.stop()
        if answer == "B":
            build = _faultless(robot, offset).turned_round()
            store_servos(self.swarm, robot, corrected(read_servos(self.swarm, robot), build))
            self.offsets[robot] = build.offset
        if answer:
            self.verified[robot].add("front")


def _faultless(robot: int, offset: TagOffset) -> Build:
    return Build(robot, (Arm(LEFT, 1, 0, 0), Arm(RIGHT, 1, 0, 0)), offset, 0, True, True)


def _found_right(build: Build, offset: TagOffset) -> set[Aspect]:
    is_sure = build.heading_doubt < _SURE
    faces_right = heading_error(build, offset) < math.pi / 4
    turns_right = build.arms[LEFT].obeys == LEFT and all(arm.gain > 0 for arm in build.arms)
    is_straight = all(abs(arm.error) < _NEAR and arm.doubt < _SURE for arm in build.arms)
    found: dict[Aspect, bool] = {
        "arms": faces_right and turns_right,
        "trims": faces_right and turns_right and is_straight and is_sure,
        "heading": heading_error(build, offset) < _NEAR and is_sure,
        "place": faces_right and build.is_place_seen and place_error(build, offset) < _NEAR_MM,
    }
    return {aspect for aspect, is_right in found.items() if is_right}


def _corrected_offset(build: Build, offset: TagOffset) -> TagOffset:
    """What was not measured stays as it was, but for whole quarter turns."""
    turn = build.offset.turn
    quarters = round(math.remainder(turn - offset.turn, math.tau) / (math.pi / 2))
    if build.heading_doubt >= 3 * _SURE:
        turn = math.remainder(offset.turn + quarters * math.pi / 2, math.tau)
    place = build.offset if build.is_place_seen else TagOffset() if quarters else offset
    return TagOffset(place.along, place.across, turn)
