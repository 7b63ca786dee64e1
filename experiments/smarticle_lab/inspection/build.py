"""What a survey shows of a robot: whose commands it obeys, and how its arms and tag are fitted."""

import cmath
import logging
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_lab.inspection import arms, front
from smarticle_lab.inspection.body import find_body
from smarticle_lab.inspection.close_up import Edges, Floats, middle_of
from smarticle_lab.inspection.survey import NEARLY_STRAIGHT, Survey
from smarticle_tracking import TagOffset

_log = logging.getLogger(__name__)

LEFT, RIGHT = 0, 1
_TAG_AHEAD_MM = 0.4  # of the hinges, as in the published logs
_FEWEST_PICTURES = 9
_FEWEST_AGREEING, _AGREEING_SHARE = 8, 0.55
_AGREES = math.radians(8)
_ZEROS = np.radians(np.arange(-34, 35, 2))
_GAINS = np.arange(0.75, 1.31, 0.05)


class Arm(NamedTuple):
    obeys: int
    """The command that it follows, LEFT or RIGHT."""
    gain: float
    """How far it turns for each radian of that command. Below zero, it turns the wrong way."""
    error: float
    """Its angle when the command is 0."""
    doubt: float
    """Roughly, the standard error of that."""


@dataclass(frozen=True)
class Build:
    robot: int
    """The id that the robot under this tag answers to."""
    arms: tuple[Arm, Arm]
    """Its true left and right."""
    offset: TagOffset
    heading_doubt: float
    is_front_seen: bool
    """If not, `offset` and `arms` are for the front that is likelier."""
    is_place_seen: bool
    """If not, only the `turn` of `offset` is measured."""

    def facing(self, offset: TagOffset) -> "Build":
        """The same robot, with whichever front is nearer to the one that `offset` gives."""
        return self if math.cos(self.offset.turn - offset.turn) >= 0 else self.turned_round()

    def turned_round(self) -> "Build":
        """The same robot, if its front is on the other side."""
        left, right = (arm._replace(gain=-arm.gain, error=-arm.error) for arm in self.arms)
        place = -complex(self.offset.along, self.offset.across) - 2 * _TAG_AHEAD_MM
        turn = math.remainder(self.offset.turn + math.pi, math.tau)
        return replace(self, arms=(right, left), offset=TagOffset(place.real, place.imag, turn))


class _Match(NamedTuple):
    robot: int
    obeys: int
    gain: float
    """Counter-clockwise."""
    agreeing: list[int]
    """The pictures in which the arm was found where this puts it."""


def find_builds(
    survey: Survey, assumed: Mapping[int, TagOffset], tag_mm: float
) -> dict[int, Build]:
    """By tag, for those whose two arms were seen to follow one robot's commands. Where nothing
    hints at the front, it is taken to be the one nearer to the `assumed` offset's."""
    builds = {}
    for tag, close_ups in survey.close_ups.items():
        commands = {robot: angles[list(close_ups)] for robot, angles in survey.commands.items()}
        pictures = [Edges(picture) for picture in close_ups.values()]
        usual = assumed.get(tag, TagOffset())
        if len(pictures) >= _FEWEST_PICTURES and (
            build := _build(pictures, commands, tag_mm, usual)
        ):
            builds[tag] = build
        _log.info(
            "tag %d, in %d pictures: %s", tag, len(pictures), builds.get(tag, "no arms found")
        )
    return builds


def _build(
    pictures: list[Edges], commands: Mapping[int, Floats], tag_mm: float, usual: TagOffset
) -> Build | None:
    """The first hinge is taken for the left, until the body says otherwise."""
    hinges = list(arms.rough_hinges(pictures))
    outward = [cmath.phase(side * (hinges[LEFT] - hinges[RIGHT])) for side in (1, -1)]
    turns = [arms.rough_turns(pictures, *pair) for pair in zip(hinges, outward, strict=True)]
    matches = [_match(seen, commands) for seen in turns]
    left, right = matches
    fewest = max(_FEWEST_AGREEING, _AGREEING_SHARE * len(pictures))
    if left.robot != right.robot or left.obeys == right.obeys:
        return None
    if min(len(left.agreeing), len(right.agreeing)) < fewest:
        return None

    body = find_body(pictures, outward[LEFT], tag_mm)
    centre = (hinges[LEFT] + hinges[RIGHT]) / 2 if body.middle is None else body.middle
    along_it = cmath.rect(1, body.across)
    aside = (centre / along_it).imag

    found, likenesses = [], []
    for side, match in enumerate(matches):
        sent, sign = commands[match.robot][:, match.obeys], 1 if side == LEFT else -1
        hinge = centre + sign * along_it * HINGE_SPACING_MM / 2
        errors, alike = [], []
        for n in (n for n in match.agreeing if abs(sent[n]) <= NEARLY_STRAIGHT):
            way = arms.exact_direction(pictures[n], hinges[side], outward[side] + turns[side][n])
            turn = math.remainder(way - body.across - side * math.pi, math.tau)
            errors.append(-sign * (turn - match.gain * sent[n]))  # the left comes forward clockwise
            profile = arms.edge_profile(pictures[n], hinge, way, sign * front.ARM_OFFSETS)
            alike.append(front.likeness(pictures[n], profile, body.across, aside, tag_mm))
        found.append(Arm(match.obeys, -sign * match.gain, *middle_of(errors)))
        likenesses.append(alike)

    setback = front.find_setback(*likenesses)
    heading = body.across - math.pi / 2
    hinge_line = centre - 1j * along_it * (setback.mm if setback else 0)
    place = -hinge_line * cmath.rect(1, -heading) - _TAG_AHEAD_MM
    # Both hinges lie on a line along the body, so a skew between them is a fault in its direction.
    skew = setback.skew_mm / HINGE_SPACING_MM if setback else math.inf
    build = Build(
        left.robot,
        (found[LEFT], found[RIGHT]),
        TagOffset(place.real, place.imag, math.remainder(-heading, math.tau)),
        heading_doubt=max(body.doubt, skew / 3),
        is_front_seen=setback is not None and setback.is_clear,
        is_place_seen=setback is not None and body.middle is not None,
    )
    if setback and setback.is_likely:
        return build.turned_round() if setback.mm > 0 else build
    return build.facing(usual)


def _match(turns: Floats, commands: Mapping[int, Floats]) -> _Match:
    """The command that an arm followed best, if it was stalled or mistaken in some pictures."""
    gains = np.concatenate([_GAINS, -_GAINS])
    sent = np.array(list(commands.values())).transpose(0, 2, 1)
    misses = turns - _ZEROS[:, None] - gains[:, None, None] * sent[:, :, None, None]
    costs = np.minimum(abs(misses), 1.5 * _AGREES).sum(axis=-1)
    best = robot, obeys, gain, _ = np.unravel_index(costs.argmin(), costs.shape)
    agreeing = np.flatnonzero(abs(misses[best]) < _AGREES)
    slope = gains[gain]
    if len(agreeing) >= _FEWEST_AGREEING and np.ptp(sent[robot, obeys, agreeing]) > 1:
        slope = np.polyfit(sent[robot, obeys, agreeing], turns[agreeing], 1)[0]
    return _Match(list(commands)[robot], int(obeys), float(slope), agreeing.tolist())
