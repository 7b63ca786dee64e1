"""One XBee module's settings, and whom they let it hear.

It follows Digi's guides to the 802.15.4 firmware (90002273 for the XBee3, and that of the S2C), and
shares no value with the host. Where they are silent, it does what is harder for the host.
"""

from typing import Literal

RadioOrigin = Literal["ready", "factory", "original"]
"""Set up for this software, as Digi ships it, or with the profile of the paper's authors."""

OK, ERROR, UNKNOWN_COMMAND, BAD_VALUE, NOT_DELIVERED = range(5)
BROADCAST = 0xFFFF
NO_SHORT_ADDRESS = 0xFFFE
S2C, XBEE3 = 0x2E00, 0x4100

_RATES = (1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200)
_FACTORY = {
    **{"HV": XBEE3, "VR": 0x2003, "SH": 0x0013A200, "NI": 0x20},
    **{"ID": 0x3332, "CH": 0x0C, "BD": 3, "NT": 0x19, "RO": 3},
    **dict.fromkeys(["AP", "CE", "DH", "DL", "EE", "KY", "MM", "MY", "RR"], 0),
}
_READ_ONLY = ("HV", "VR", "SH", "SL")
_WIDTHS = {"HV": 2, "VR": 2, "SH": 4, "SL": 4, "MY": 2, "ID": 2, "DH": 4, "DL": 4, "BD": 4}
_RANGES = {"CH": range(0x0B, 0x1B), "NT": range(1, 0xFD), "MM": range(4), "AP": range(3)}
_AUTHORS_NETWORK = 0x1984
_AUTHORS_ADDRESS = 2  # their profile was saved from robot 2


class Module:
    """A change waits until it is applied, and is lost at power-off unless it was written."""

    def __init__(self, serial: int) -> None:
        self.active = _FACTORY | {"SL": serial}
        self.saved = dict(self.active)
        self.writes = 0
        self._pending: dict[str, int] = {}

    def store(self, **values: int) -> None:
        """As if it had been set and saved long ago."""
        self.active |= values
        self.saved |= values

    def command(self, name: str, parameter: bytes) -> bytes:
        """The status byte, and any value. The caller carries out AC and FR, with `finish`."""
        if name == "WR":
            self.saved = self.active | self._pending
            self.writes += 1
        elif name in ("AC", "FR"):
            pass
        elif name not in self.active:
            return bytes([UNKNOWN_COMMAND])
        elif parameter:
            return bytes([self._queue(name, int.from_bytes(parameter))])
        elif name != "KY":  # the key cannot be read
            value = (self.active | self._pending)[name]
            width = _WIDTHS.get(name) or (value.bit_length() + 7) // 8 or 1
            return bytes([OK]) + value.to_bytes(width)
        return bytes([OK])

    def finish(self, name: str, apply: bool) -> None:
        if name == "FR":
            self.restart()
        elif apply or name == "AC":
            self.active |= self._pending
            self._pending = {}

    def restart(self) -> None:
        self.active, self._pending = dict(self.saved), {}

    @property
    def has_unsaved_changes(self) -> bool:
        return bool(self._pending) or self.active != self.saved

    @property
    def baud(self) -> int:
        code = self.active["BD"]
        return _RATES[code] if code < len(_RATES) else code

    @property
    def long_address(self) -> int:
        return self.active["SH"] << 32 | self.active["SL"]

    @property
    def short_address(self) -> int:
        return min(self.active["MY"], NO_SHORT_ADDRESS)

    @property
    def source(self) -> int:
        """The address that its packets carry."""
        return self.long_address if self.active["MY"] >= NO_SHORT_ADDRESS else self.active["MY"]

    @property
    def destination(self) -> int:
        """Where it sends in transparent mode."""
        return self.active["DH"] << 32 | self.active["DL"]

    @property
    def has_digi_header(self) -> bool:
        """Discovery and remote commands need it."""
        return self.active["MM"] in (0, 3)

    def hears(self, sender: "Module", destination: int) -> bool:
        ours, theirs = self.active, sender.active
        return (
            destination in (BROADCAST, self.source, self.long_address)
            and ours["ID"] == theirs["ID"]
            and ours["CH"] == theirs["CH"]
            and ours["EE"] == theirs["EE"]
            and (not ours["EE"] or ours["KY"] == theirs["KY"])
            and self.has_digi_header == sender.has_digi_header
        )

    def _queue(self, name: str, value: int) -> int:
        if name in _READ_ONLY:
            return ERROR
        if name != "KY" and value not in _RANGES.get(name, range(256 ** _WIDTHS.get(name, 1))):
            return BAD_VALUE
        self._pending[name] = value
        return OK


def robot_module(origin: RadioOrigin, station: int, baud: int) -> Module:
    """Only a ready one runs at `baud`, and has its station's number as its address."""
    module = Module(0x41B0_0000 + 0x2F3 * station)
    if origin == "ready":
        module.store(ID=_AUTHORS_NETWORK, MY=station, BD=_rate_code(baud))
    elif origin == "original":
        module.store(ID=_AUTHORS_NETWORK, MY=_AUTHORS_ADDRESS)
    return module


def base_module(origin: RadioOrigin, baud: int) -> Module:
    module = Module(0x4160_7E11)
    module.store(HV=S2C, BD=_rate_code(baud))
    if origin != "factory":
        module.store(ID=_AUTHORS_NETWORK, DL=BROADCAST, NT=0x96, AP=2)
    return module


def _rate_code(baud: int) -> int:
    """BD takes an unusual rate as it is."""
    return _RATES.index(baud) if baud in _RATES else baud
