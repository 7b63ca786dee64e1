"""How one robot was put together: from its two servo pins to its arms, and where its tag sits.

It follows the mechanics, and takes nothing from the firmware. Seen from above, the hinges are on
either side of the body, and both servos stand with their shafts up. So the same pulse turns both
arms the same way round, which swings one to the front and the other to the back.
"""

import math
from dataclasses import dataclass
from typing import Literal

_MIDDLE_US = 1544
_US_PER_RADIAN = (2496 - 592) / math.pi  # the authors' pulses for half a turn of the shaft
_SIDES = (1, -1)  # which way, counter-clockwise from the heading, the left and right hinges lie


@dataclass(frozen=True)
class Servo:
    clockwise: bool = True
    """Whether a longer pulse turns its shaft clockwise, seen from above."""
    horn: float = 0.0
    """How far counter-clockwise of the body's line the middle pulse leaves the arm, in radians."""

    def turn(self, width_us: float) -> float:
        """Where a pulse sends the arm, counter-clockwise from the body's line."""
        shaft = (width_us - _MIDDLE_US) / _US_PER_RADIAN
        return self.horn + (-shaft if self.clockwise else shaft)


@dataclass(frozen=True)
class Assembly:
    """The defaults are a robot that suits newly flashed firmware."""

    servos: tuple[Servo, Servo] = (Servo(), Servo())
    """Those of the left and the right arm."""
    swapped_plugs: bool = False
    """Whether the left arm's servo is plugged into M2, and the right's into M1."""
    tag_place: tuple[float, float] = (0.0, 0.0)
    """How far the tag is ahead of where it belongs, and to the left, in millimetres."""
    tag_turn: float = 0.0
    """From the heading to the tag's top edge, in radians counter-clockwise."""
    current_pin: Literal["sensor", "grounded", "floating"] = "sensor"
    """What the ADC's channel for the servos' current is joined to."""

    def arms(self, m1_us: float, m2_us: float) -> list[float | None]:
        """The (left, right) angles to which these pulses send the arms. None for no pulse."""
        widths = (m2_us, m1_us) if self.swapped_plugs else (m1_us, m2_us)
        # An arm comes to the front by turning from its own side towards the heading.
        return [
            -side * servo.turn(width) if width else None
            for side, servo, width in zip(_SIDES, self.servos, widths, strict=True)
        ]
