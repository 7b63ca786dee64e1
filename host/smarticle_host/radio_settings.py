"""Reading and setting XBees over a link that loses packets, and taking the base elsewhere."""

import logging
from collections.abc import Mapping
from typing import NamedTuple, Self

from smarticle_host.errors import LinkError
from smarticle_host.link import Clock, RadioNetwork

_log = logging.getLogger(__name__)

_BASE_TRIES = 3
_REMOTE_TRIES = 16
_SETTLING_S = 0.05
_SEARCH_TIMEOUT = 0x0D
"""NT, in tenths of a second. No profile has this value, so it also marks a base that is roaming."""


class Network(NamedTuple):
    """The base's settings that decide which robots it reaches. They answer to its MY."""

    ID: int
    CH: int = 0x0C
    EE: int = 0
    MM: int = 0
    MY: int = 0

    def __str__(self) -> str:
        usual = self._field_defaults
        unusual = [f"{k} {v:#x}" for k, v in self._asdict().items() if v != usual.get(k)]
        return ", ".join(unusual)


USUAL_NETWORK = Network(0x1984)
FACTORY_NETWORK = Network(0x3332)


def insist(
    link: RadioNetwork, name: str, value: int | None = None, radio: int | None = None
) -> int | None:
    """`link.command`, until it is answered. None if it never is."""
    which = "the base" if radio is None else f"radio {radio:016X}"
    asked = name if value is None else f"{name} = {value:#x}"
    for _ in range(_BASE_TRIES if radio is None else _REMOTE_TRIES):
        if (result := link.command(name, value, radio)) is not None:
            _log.debug("%s: %s gives %#x", which, asked, result)
            return result
        _log.debug("%s: %s is not accepted", which, asked)
    return None


def at_base(link: RadioNetwork, name: str, value: int | None = None) -> int:
    if (result := insist(link, name, value)) is None:
        raise LinkError(f"the base radio did not accept the command {name}")
    return result


def recover_base(link: RadioNetwork) -> None:
    """If a program was killed while the base was roaming, restart it with its saved settings."""
    if at_base(link, "NT") == _SEARCH_TIMEOUT:
        _log.info("the base was left roaming, and is restarted")
        at_base(link, "FR")


class Roaming:
    """Within this context discovery is quick, and the base can try settings without saving them.

    At its end, however that comes, the base has its own settings again, or those that were kept.
    """

    def __init__(self, link: RadioNetwork, clock: Clock) -> None:
        self._link = link
        self._clock = clock
        self.own = {name: at_base(link, name) for name in (*Network._fields, "RR", "BD", "NT")}
        self.network = Network(*(self.own[name] for name in Network._fields))
        """The one that it began on."""
        self._now: dict[str, int | None] = dict(self.own)

    def __enter__(self) -> Self:
        try:
            self.use({"NT": _SEARCH_TIMEOUT})
        except BaseException:
            self._return()
            raise
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            self._return()
        except LinkError:
            if kind is None:  # or else the first cause is the one to tell
                raise

    def use(self, settings: Mapping[str, int]) -> None:
        changes = {name: value for name, value in settings.items() if self._now[name] != value}
        if not changes:
            return
        self._now |= dict.fromkeys(changes)  # unknown, if this is interrupted
        for name, value in changes.items():
            at_base(self._link, name, value)
        at_base(self._link, "AC")
        self._clock.sleep(_SETTLING_S)
        self._now |= changes

    def keep(self, settings: Mapping[str, int]) -> None:
        """Save these as the base's own."""
        self.own |= settings
        try:
            self._save()
        except KeyboardInterrupt:
            self._save()
            raise
        self.use({"NT": _SEARCH_TIMEOUT})

    def _save(self) -> None:
        self.use(self.own)
        at_base(self._link, "WR")

    def _return(self) -> None:
        try:
            self.use(self.own)
        except KeyboardInterrupt:
            self.use(self.own)
            raise
