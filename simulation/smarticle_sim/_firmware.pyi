from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

class Core:
    """firmware/lib/core's Robot, with one serial port."""

    def __init__(self, eeprom: bytes, reset_cause: int, /) -> None:
        """`eeprom` is how its EEPROM begins. The rest is blank."""

    def receive(self, data: bytes, at_us: int, /) -> bytes:
        """Feed bytes that arrived at a local time, and return what the robot sends back."""

    def plan(self, start_us: int, counts: tuple[int, ...], /) -> tuple[int, int, int, bool]:
        """From the ADC counts (front, back, right, current, battery): the servo frame's length,
        its left and right pulse widths (all in microseconds), and the LED."""

    def eeprom(self) -> bytes:
        """What it keeps there."""

class Senses:
    """firmware/lib/core's Senses, with the fields of a SetReflex."""

    def __init__(self, reflex: tuple[int, ...], /) -> None: ...
    def update(self, counts: tuple[int, ...], /) -> bool:
        """Take one tick's ADC counts (front, back, right, current). Returns whether to plank."""

def target(
    image: bytes, seed: int, robot: int, move: int, cue_move: int, cue_drive: int, /
) -> tuple[int, int, int, bool, int]:
    """Left and right angle, delay in ms, whether the move is a strobe, and the active drive."""

def interpolate(
    from_deg: int, to_deg: int, delay_ms: int, speed_dps: int, elapsed_ms: int, /
) -> int:
    """One arm's angle, in hundredths of a degree."""

def list_targets(image: bytes, seed: int, robot: int, rows: NDArray[np.int32], /) -> None:
    """Fill a row for each move with the first four values of `target`."""

def builds() -> list[str]:
    """Those of the batch engine that this processor can run, from the slowest to the fastest."""

def play(scripts: Sequence[tuple[Any, ...]], robots: int, ring: int, build: int, /) -> None:
    """Fill in each script's frames. simulation/batch/script.h describes the tuples."""

def decimal_rows(values: NDArray[np.float64], decimals: Sequence[int], /) -> str:
    """Lines of comma-separated values, with this many decimals in each column."""
