"""A log of every frame that is sent or heard.

It is too much for the package's own log, so it goes only to a handler that is added to `LOG`.
"""

import logging
from dataclasses import dataclass
from enum import IntEnum

from smarticle_host.framing import ForeignFrame, Frame

LOG = logging.getLogger(__name__)
LOG.propagate = False
LOG.setLevel(logging.DEBUG)


def sent(time: float, frame: Frame, radio: int | None = None) -> None:
    """`radio` is None for a broadcast."""
    if LOG.handlers:
        LOG.debug("%s", _Line(time, ">", radio, frame))


def heard(time: float, frame: Frame | ForeignFrame | bytes, radio: int) -> None:
    """Bytes are a packet in which a frame was damaged."""
    if LOG.handlers:
        LOG.debug("%s", _Line(time, "<", radio, frame))


@dataclass(frozen=True)
class _Line:
    """It becomes text only when a handler asks, which need not be in the radio's thread."""

    time: float
    direction: str
    radio: int | None
    frame: Frame | ForeignFrame | bytes

    def __str__(self) -> str:
        frame, radio = self.frame, "all" if self.radio is None else f"{self.radio:#x}"
        start = f"{self.time:.4f} {self.direction} {radio}"
        if isinstance(frame, bytes):
            return f"{start} damaged {frame.hex()}"
        start += f" id={frame.address} serial={frame.serial}"
        if isinstance(frame, ForeignFrame):
            return f"{start} protocol={frame.version}"
        message = frame.message
        fields = (f"{each.name}={_shown(getattr(message, each.name))}" for each in message.layout)
        return " ".join([start, type(message).__name__, *fields])


def _shown(value: int | bytes) -> str:
    if isinstance(value, bytes):
        return value.hex()
    return value.name.lower() if isinstance(value, IntEnum) else str(int(value))
