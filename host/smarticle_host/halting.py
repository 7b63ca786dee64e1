"""Stopping every robot at once, whatever else is under way."""

from smarticle_host.exchange import Exchange
from smarticle_host.link import Clock, Link
from smarticle_host.messages import Stop

_SENDINGS = 8
"""They take 0.2 s at 9600 baud. With a fifth of packets lost, one robot in 400,000 hears none."""


def broadcast_stop(link: Link, clock: Clock) -> None:
    """It waits for no answer, so it need not have the link to itself."""
    exchange = Exchange(link, clock)
    for _ in range(_SENDINGS):
        exchange.tell(Stop())
