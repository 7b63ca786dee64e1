"""The current that a robot's two servos draw."""

from collections.abc import Sequence

from smarticle_host.messages import CENTRE_PULSE_US

FULL_SCALE_MA = 660
COUNTS_PER_MA = 1024 / FULL_SCALE_MA
TURNING_MA, RESTING_MA = 60.0, 4.0
"""The current of one servo with no load. Both are guesses."""
_STALL_MA = 645  # of both servos
_TURN_US = 127  # of pulse width in a frame: 600 degrees a second


class ServoCurrent:
    def __init__(self) -> None:
        self._shafts_us: list[float] = [CENTRE_PULSE_US] * 2  # where unloaded servos would be

    def in_frame(
        self,
        widths_us: Sequence[float | None],
        load: float,
        turning_ma: float = TURNING_MA,
        resting_ma: float = RESTING_MA,
    ) -> float:
        """The current in mA during one servo frame. A width of 0 is no pulse, and None is a servo
        with no power. `load` is the share of their full torque."""
        current_ma = _STALL_MA * load
        for arm, width in enumerate(widths_us):
            if width is not None:
                turn_us = min(max(width - self._shafts_us[arm], -_TURN_US), _TURN_US) * (width > 0)
                self._shafts_us[arm] += turn_us
                current_ma += turning_ma if turn_us else resting_ma
        return current_ma
