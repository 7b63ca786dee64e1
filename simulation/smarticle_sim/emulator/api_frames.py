"""XBee API frames. They are written here afresh, so that digi-xbee is not tested against itself."""

_START = 0x7E
_ESCAPE = 0x7D
_SPECIAL = (_START, _ESCAPE, 0x11, 0x13)
_LONGEST = 256


def frame(body: bytes, escaped: bool) -> bytes:
    content = len(body).to_bytes(2) + body + bytes([0xFF - sum(body) % 256])
    if escaped:
        content = b"".join(bytes([_ESCAPE, b ^ 0x20] if b in _SPECIAL else [b]) for b in content)
    return bytes([_START]) + content


class Parser:
    def __init__(self) -> None:
        self._content: bytearray | None = None
        self._escaping = False

    def feed(self, data: bytes, escaped: bool) -> list[bytes]:
        """The bodies of the frames that end in `data` with the right checksum."""
        bodies = []
        for byte in data:
            if byte == _START and (escaped or self._content is None):
                self._content, self._escaping = bytearray(), False
            elif escaped and byte == _ESCAPE:
                self._escaping = True
            elif (content := self._content) is not None:
                content.append(byte ^ 0x20 if self._escaping else byte)
                self._escaping = False
                length = int.from_bytes(content[:2])
                if len(content) >= 2 and (length > _LONGEST or len(content) == length + 3):
                    if 0 < length <= _LONGEST and sum(content[2:]) % 256 == 0xFF:
                        bodies.append(bytes(content[2:-1]))
                    self._content = None
        return bodies
