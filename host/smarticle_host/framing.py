"""Frames on a byte stream: a header, a message and a CRC-16, COBS-coded between zero bytes."""

from binascii import crc_hqx
from dataclasses import dataclass

from cobs import cobs

from smarticle_host.messages import PROTOCOL_VERSION
from smarticle_host.records import Message

_HEADER_SIZE = 4
_CRC_SIZE = 2
_LONGEST_FRAME = 256

FRAME_OVERHEAD = _HEADER_SIZE + _CRC_SIZE + 3
"""Bytes that a frame adds to its message: the above, one for COBS, and two delimiters."""


@dataclass(frozen=True)
class Frame:
    address: int
    serial: int
    message: Message


@dataclass(frozen=True)
class ForeignFrame:
    """An intact frame of another protocol version. Only its header can be read."""

    address: int
    serial: int
    version: int


def seal(body: bytes) -> bytes:
    """Add the checksum and the delimiters to a header and its message."""
    return b"\0" + bytes(cobs.encode(body + _checksum(body))) + b"\0"


def encode(frame: Frame) -> bytes:
    header = bytes([PROTOCOL_VERSION, frame.message.code, frame.address, frame.serial])
    return seal(header + frame.message.pack())


class Decoder:
    """Finds the frames in one sender's stream, however it is cut up or damaged."""

    def __init__(self) -> None:
        self._pending = b""
        self.damaged = 0

    def feed(self, data: bytes) -> list[Frame | ForeignFrame]:
        *pieces, rest = (self._pending + data).split(b"\0")
        self._pending = rest[-_LONGEST_FRAME:]
        frames = []
        for piece in filter(None, pieces):
            try:
                frames.append(_decode(piece))
            except (cobs.DecodeError, ValueError):
                self.damaged += 1
        return frames


def _checksum(body: bytes) -> bytes:
    return crc_hqx(body, 0xFFFF).to_bytes(_CRC_SIZE, "little")


def _decode(piece: bytes) -> Frame | ForeignFrame:
    raw = cobs.decode(piece)
    body = raw[:-_CRC_SIZE]
    if len(body) < _HEADER_SIZE or _checksum(body) != raw[-_CRC_SIZE:]:
        raise ValueError("wrong checksum")
    version, code, address, serial = body[:_HEADER_SIZE]
    if version != PROTOCOL_VERSION:
        return ForeignFrame(address, serial, version)
    if code not in Message.by_code:
        raise ValueError("unknown message")
    return Frame(address, serial, Message.by_code[code].unpack(body[_HEADER_SIZE:]))
