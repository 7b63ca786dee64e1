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
