"""Asking the person at the bench what the camera could not tell."""

import cmath
import math
import os
import sys
import tempfile
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import typer

from smarticle_analysis.run import HINGE_SPACING_MM
from smarticle_host import Swarm
from smarticle_lab.inspection.build import LEFT, RIGHT, Arm, Build
from smarticle_lab.inspection.close_up import PX_PER_MM, REACH_MM
from smarticle_lab.inspection.survey import Onlooker
from smarticle_tracking import TagOffset
from smarticle_tracking.arrays import Image

Ask = Callable[[str, Image | None, Collection[str]], str | None]
"""Takes a question, its picture and the possible answers. Returns None for "I cannot tell"."""

_ZOOM = 3
_BENT = math.radians(70)
_LETTER_MM, _FRONT_LETTER_MM = 62, 36
_YELLOW, _BLACK = (0, 220, 255), (0, 0, 0)
_WAVES = 3


def ask_in_the_terminal(
    question: str, picture: Image | None, answers: Collection[str]
) -> str | None:
    if picture is not None:
        path = Path(tempfile.mkdtemp(prefix="smarticles-")) / "question.png"
        path.write_bytes(cv2.imencode(".png", picture)[1].tobytes())
        print(f"Look at {path}")
        if sys.platform != "linux" or os.environ.keys() & {"DISPLAY", "WAYLAND_DISPLAY"}:
            typer.launch(str(path))
    while True:
        try:
            answer = input(f"{question} ({', '.join(answers)}, or Enter to skip) ").strip().upper()
        except EOFError:
            print()
            return None
        if not answer or answer in answers:
            return answer or None


def ask_for_the_front(ask: Ask, onlooker: Onlooker, tag: int, turns: Mapping[str, float]) -> str:
    """Returns a letter, or nothing. `turns` has the tag's turn if the front is at each."""
    if (picture := onlooker.look().get(tag)) is None:
        return ""
    marks = {letter: cmath.rect(_FRONT_LETTER_MM, -turn) for letter, turn in turns.items()}
    question = (
        f"Tag {tag} is in the middle of the picture. Which letter does its robot's front face? The"
        " front is the long side of the case that is further from the servos' shafts."
    )
    return ask(question, lettered(picture, marks), turns) or ""


def ask_for_the_build(
    ask: Ask, swarm: Swarm, onlooker: Onlooker, robot: int, offsets: Mapping[int, TagOffset]
) -> tuple[int, Build] | None:
    """A robot's tag and build, but for its trims. `offsets` has the tags that it may have."""
    print(f"The camera could not follow the arms of robot {robot}. Watch which robot waves.")
    for angle in [_BENT, 0] * _WAVES:
        swarm.pose(angle, angle, [robot])
        swarm.wait(0.5)
    if not (answer := ask("Which tag is on the robot that waved?", None, [*map(str, offsets)])):
        return None
    tag = int(answer)
    turns = {letter: offsets[tag].turn - n * math.pi / 2 for n, letter in enumerate("ABCD")}
    if not (letter := ask_for_the_front(ask, onlooker, tag, turns)):
        return None
    offset = replace(offsets[tag], turn=math.remainder(turns[letter], math.tau))

    places = dict(zip("ABCD", [(LEFT, 1), (LEFT, -1), (RIGHT, -1), (RIGHT, 1)], strict=True))
    marks = {letter: _beyond_the_tip(*place, offset) for letter, place in places.items()}
    arms = {}
    for obeys in (LEFT, RIGHT):
        swarm.pose(_BENT * (obeys == LEFT), _BENT * (obeys == RIGHT), [robot])
        picture = onlooker.look().get(tag)
        question = "The robot in the middle has one arm bent. Which letter does that point to?"
        if picture is None or not (chosen := ask(question, lettered(picture, marks), marks)):
            return None
        side, gain = places[chosen]
        arms[side] = Arm(obeys, gain, 0.0, math.inf)
    if len(arms) < 2:
        print("Those answers name the same arm twice, so they are not used.")
        return None
    return tag, Build(robot, (arms[LEFT], arms[RIGHT]), offset, math.inf, True, False)


def _beyond_the_tip(side: int, gain: int, offset: TagOffset) -> complex:
    sign = 1 if side == LEFT else -1
    place = sign * 0.5j * HINGE_SPACING_MM + cmath.rect(
        _LETTER_MM, sign * (math.pi / 2 - gain * _BENT)
    )
    return place * cmath.rect(1, -offset.turn)


def lettered(close_up: Image, marks: Mapping[str, complex]) -> Image:
    """The close-up as seen from above, enlarged, with its full range of greys and a letter at each
    place."""
    stretched = cv2.normalize(close_up[::-1], np.empty(0), 0, 255, cv2.NORM_MINMAX)
    large = cv2.resize(stretched, None, None, _ZOOM, _ZOOM, cv2.INTER_CUBIC)
    picture = cv2.cvtColor(large, cv2.COLOR_GRAY2BGR)
    for letter, place in marks.items():
        x, y = (round((REACH_MM + mm) * PX_PER_MM * _ZOOM) for mm in (place.real, -place.imag))
        cv2.circle(picture, (x, y), 22, _YELLOW, cv2.FILLED, cv2.LINE_AA)
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(picture, letter, (x - 10, y + 10), font, 1, _BLACK, 2, cv2.LINE_AA)
    return np.asarray(picture, np.uint8)
