"""Which of the tags that bear an id is the robot's.

A lab prints more tags than it uses, so one id can be in view twice, or only as a spare. Each copy
is followed on its own. Where the evidence does not single out one as the robot's, none is taken.
"""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from smarticle_tracking.arena import Arena, cluster, fit_together, span
from smarticle_tracking.arrays import Image
from smarticle_tracking.detector import Detection
from smarticle_tracking.sources import Pose

Reason = Literal["duplicate", "out_of_reach", "outside_arena"]

# Robots in the published logs move up to 37 mm in a frame, and 72 mm in a second.
_JUMP_MM = 50.0
_SPEED_MM_S = 500.0
_JUMP_SIDES = 4.0  # for tags that are larger than a smarticle's
_STILL_SIDES = 0.2
_STEP_SIDES = 2.0
_MOVING_S = 2.0
_RING_MEMORY_S = 1.0
_SWARM_MEMORY_S = 10.0  # a free ring wanders
_TRAIL_STEP_S = 0.2
_MOST_COPIES = 16


class Sighting(NamedTuple):
    pose: Pose
    place: complex
    tag: Detection


@dataclass(eq=False)
class _Copy:
    """One printed tag."""

    sighting: Sighting
    seen: float
    rest: Sighting
    """Where it was when it was first seen, or last counted as having moved."""
    moved: float = -math.inf
    stray: bool = False
    """The robot could not have got to where it appeared."""
    rival: bool = False
    """It has been in view with another copy, and either could be the robot's."""
    spare: bool = False
    """The other copy proved to be the robot's."""
    outside: bool = False
    """Whether it was outside the ring when the ring's place was last known. It holds until the copy
    moves."""
    successor: bool = False
    """It was taken for the robot after a gap, for want of anything against it."""


class _Id:
    def __init__(self) -> None:
        self.copies: list[_Copy] = []
        self.robot: _Copy | None = None
        self.image: Image | None = None
        """The last frame that showed the robot."""


class Identities:
    """`shows(image, tag)` says whether an earlier frame has that tag in the same place."""

    def __init__(
        self,
        arena: Arena | None,
        ring_tags: Collection[int],
        tag_size_mm: float,
        shows: Callable[[Image, Detection], bool],
    ) -> None:
        self._arena = arena
        self._ring_tags = set(ring_tags)
        self._side = tag_size_mm
        self._shows = shows
        self._ids: defaultdict[int, _Id] = defaultdict(_Id)
        self._t = self._before = self._ring_seen = -math.inf
        self._image: Image | None = None
        self._ring: tuple[complex, float] | None = None
        self._swarm: dict[int, complex] = {}
        """Where each robot was last seen."""
        self._trail: deque[tuple[float, list[complex]]] = deque()
        """Where robots have been lately, and when."""
        self.refused: defaultdict[int, Counter[Reason]] = defaultdict(Counter)
        """How many sightings of each id gave no pose, and why."""
        self.duplicates: Counter[int] = Counter()
        """How many frames showed each id more than once."""

    def begin(self, t: float, image: Image) -> None:
        """Go on to the next frame. One that is no later than the last is a new beginning."""
        if not t > self._t:
            self._ids.clear()
            self._trail.clear()
            self._swarm, self._ring = {}, None
        while self._trail and self._trail[0][0] < t - _SWARM_MEMORY_S:
            self._trail.popleft()
        self._before, self._t, self._image = self._t, t, image

    def place_ring(self, centre: complex, radius: float) -> None:
        """The circle through the ring's tags in this frame."""
        if self._arena:
            self._ring = centre, max(radius, self._arena.diameter_mm / 2)
            self._ring_seen = self._t

    def choose(self, sightings: Sequence[Sighting]) -> list[Sighting]:
        """The sightings that are the robots' own, at most one for each id. The rest are counted."""
        by_id: dict[int, list[Sighting]] = {}
        for sighting in sightings:
            by_id.setdefault(sighting.pose.id, []).append(sighting)
        if not self._swarm:
            alone = {tag: s[0].place for tag, s in by_id.items() if len(s) == 1}
            alone = {tag: alone[tag] for tag in alone.keys() - self._ring_tags}
            self._swarm = cluster(alone, self._arena.diameter_mm) if self._arena else alone
        chosen = [one for tag, s in by_id.items() if (one := self._choose_one(tag, s))]
        robots = {s.pose.id: s.place for s in chosen if s.pose.id not in self._ring_tags}
        self._swarm |= robots
        if robots and not (self._trail and self._t < self._trail[-1][0] + _TRAIL_STEP_S):
            self._trail.append((self._t, list(robots.values())))
        return chosen

    def _choose_one(self, tag: int, sightings: list[Sighting]) -> Sighting | None:
        known = self._ids[tag]
        if len(sightings) == len(known.copies) == 1 and (robot := known.robot):
            # Nearly always, the one copy there has ever been is close to where it was.
            is_close = abs(sightings[0].place - robot.sighting.place) <= self._side
            if is_close and not self._is_outside(sightings[0]):
                self._move(robot, sightings[0])
                known.image = self._image
                return sightings[0]
        in_view = self._match(known, sightings)
        if len(in_view) > 1:
            self.duplicates[tag] += 1
        reasons = {copy: self._objection(known, copy) for copy in in_view}
        winner = self._winner(tag, known, [copy for copy in in_view if not reasons[copy]])
        for copy in in_view:
            if copy is not winner:
                self.refused[tag][reasons[copy] or "duplicate"] += 1
        if winner is None:
            return None
        if known.robot and known.robot not in in_view:
            known.copies.remove(known.robot)  # it is the winner, as it was before a gap
            winner.successor = True
        for copy in known.copies:
            copy.spare = copy is not winner and (copy.spare or copy.rival or copy in in_view)
        winner.stray = winner.rival = False
        known.robot, known.image = winner, self._image
        return winner.sighting

    def _match(self, known: _Id, sightings: list[Sighting]) -> list[_Copy]:
        """The copy that each sighting is of. The nearest pairs are made first."""
        pairs = sorted(
            (
                (self._gap(copy.sighting, sighting), index, copy)
                for copy in known.copies
                for index, sighting in enumerate(sightings)
            ),
            key=lambda pair: pair[0],
        )
        matched: dict[int, _Copy] = {}
        for gap, index, copy in pairs:
            if index in matched or copy in matched.values():
                continue
            if self._continues(known, copy, sightings[index], gap):
                matched[index] = copy
                self._move(copy, sightings[index])
        for index, sighting in enumerate(sightings):
            if index not in matched:
                matched[index] = self._new_copy(known, sighting)
        return list(matched.values())

    def _move(self, copy: _Copy, sighting: Sighting) -> None:
        copy.sighting, copy.seen = sighting, self._t
        if self._gap(copy.rest, sighting) > _STILL_SIDES * self._side:
            copy.rest, copy.moved = sighting, self._t

    def _continues(self, known: _Id, copy: _Copy, sighting: Sighting, gap: float) -> bool:
        """If not, the sighting is of a new copy, which must pass the tests for being the robot."""
        is_robot, is_fresh = copy is known.robot, copy.seen == self._before
        if gap <= (_STEP_SIDES if is_robot or is_fresh else _STILL_SIDES) * self._side:
            return True
        is_jump = is_robot and is_fresh and self._is_in_reach(copy, sighting)
        if not is_jump or self._is_outside(sighting) or self._lay_beside(known, sighting):
            return False
        tag = sighting.pose.id
        return bool(self._circle(tag)) or not self._is_off_the_trail(tag, sighting.place)

    def _lay_beside(self, known: _Id, sighting: Sighting) -> bool:
        """Whether it was there when the robot was last seen, though no survey had found it yet."""
        if known.robot is None or known.image is None:
            return False
        return all(self._shows(known.image, s.tag) for s in (sighting, known.robot.sighting))

    def _new_copy(self, known: _Id, sighting: Sighting) -> _Copy:
        copy = _Copy(sighting, self._t, sighting)
        if known.robot and known.robot.seen != self._t:
            copy.stray = not self._is_in_reach(known.robot, sighting)
            copy.spare = self._lay_beside(known, sighting)
        if len(known.copies) >= _MOST_COPIES:
            others = (other for other in known.copies if other is not known.robot)
            known.copies.remove(min(others, key=lambda other: other.seen))
        known.copies.append(copy)
        return copy

    def _objection(self, known: _Id, copy: _Copy) -> Reason | None:
        tag, place = copy.sighting.pose.id, copy.sighting.place
        moving, circle = self._is_moving(copy), self._circle(tag)
        if circle or moving or copy is known.robot:
            copy.outside = self._is_outside(copy.sighting)
        if copy.outside:
            return "outside_arena"
        if copy is known.robot:
            return None
        # A successor that has never moved may have been a spare all along.
        is_in_doubt = known.robot and known.robot.successor and known.robot.moved == -math.inf
        if copy.spare and not (moving and is_in_doubt):
            return "duplicate"
        is_first_mover = moving and known.robot is None and not copy.rival
        if not (circle or is_first_mover) and self._is_far_from_swarm(tag, place):
            copy.stray = True
            return "outside_arena"
        if not (circle or moving) and known.robot and self._is_off_the_trail(tag, place):
            copy.stray = True
            return "outside_arena"
        # What moves, or lies inside the ring, may be the robot after all, put there by hand.
        if known.robot and copy.stray:
            is_robot = (circle or moving) and self._is_in_reach(known.robot, copy.sighting)
            return None if is_robot else "out_of_reach"
        return None

    def _winner(self, tag: int, known: _Id, fit: list[_Copy]) -> _Copy | None:
        if known.robot in fit and self._is_moving(known.robot):
            return known.robot
        rivals = fit
        if len(fit) == 1 and fit[0].rival:  # hiding the other one settles nothing
            rivals = fit + [c for c in known.copies if c.rival and c.seen != self._t]
        if len(rivals) < 2:
            return fit[0] if fit else None
        movers = [copy for copy in rivals if self._is_moving(copy)]
        best = movers[0] if len(movers) == 1 else None
        if others := [place for robot, place in self._swarm.items() if robot != tag]:
            middle = sum(others) / len(others)
            away = {copy: abs(copy.sighting.place - middle) for copy in rivals}
            nearest, second, *_ = sorted(rivals, key=away.__getitem__)
            has_a_claim = nearest is known.robot or len(fit) == 1
            is_clear = has_a_claim and 2 * away[nearest] < away[second]
            best = nearest if is_clear or nearest is best else None
        if best in fit:
            return best
        known.robot = None
        for copy in fit:
            copy.rival = True
        return None

    def _is_outside(self, sighting: Sighting) -> bool:
        circle = self._circle(sighting.pose.id)
        return circle is not None and abs(sighting.place - circle[0]) > circle[1]

    def _circle(self, tag: int) -> tuple[complex, float] | None:
        """The centre and radius within which this tag must lie, if they are known."""
        if tag in self._ring_tags:
            return None
        if self._ring and self._t - self._ring_seen <= _RING_MEMORY_S:
            return self._ring
        if self._arena and self._arena.centre is not None:
            return complex(*self._arena.centre), self._arena.diameter_mm / 2
        return None

    def _is_far_from_swarm(self, tag: int, place: complex) -> bool:
        if self._arena is None or tag in self._ring_tags:
            return False
        diameter = self._arena.diameter_mm
        lately = [
            other
            for robot, other in self._swarm.items()
            if (known := self._ids.get(robot)) is None
            or (known.robot.seen > self._t - _SWARM_MEMORY_S if known.robot else robot != tag)
        ]
        is_far = any(abs(place - other) > diameter for other in lately)
        # Robots that are further apart than that already show that the diameter is not this ring's.
        return is_far and fit_together(lately, diameter)

    def _is_off_the_trail(self, tag: int, place: complex) -> bool:
        """Whether a ring holds everywhere that robots have lately been, but none holds this too."""
        trail = [other for _, places in self._trail for other in places]
        if self._arena is None or tag in self._ring_tags or not trail:
            return False
        return span(trail) <= self._arena.diameter_mm < span([*trail, place])

    def _is_in_reach(self, robot: _Copy, sighting: Sighting) -> bool:
        reach = max(_JUMP_MM, _JUMP_SIDES * self._side) + _SPEED_MM_S * (self._t - robot.seen)
        return abs(sighting.place - robot.sighting.place) <= reach

    def _is_moving(self, copy: _Copy) -> bool:
        return self._t - copy.moved < _MOVING_S

    def _gap(self, one: Sighting, other: Sighting) -> float:
        """How far the tag's edge has moved, in millimetres."""
        turn = math.remainder(one.pose.theta - other.pose.theta, math.tau)
        return abs(one.place - other.place) + abs(turn) * self._side / 2
