"""Looking for robots on each network that they may be on, and choosing the one for all of them."""

from collections.abc import Collection
from dataclasses import dataclass, field

from smarticle_host import Clock
from smarticle_host.census import Census, RobotRadio
from smarticle_host.connection import USUAL_IDS
from smarticle_host.exchange import Exchange
from smarticle_host.link import RadioNetwork
from smarticle_host.radio_settings import FACTORY_NETWORK, USUAL_NETWORK, Network, Roaming

_WITHOUT_DISCOVERY = (1, 2)  # values of MM


@dataclass
class FoundRadios:
    radios: dict[RobotRadio, Network] = field(default_factory=dict)
    undiscovered: dict[int, Network] = field(default_factory=dict)
    """Ids that answer, but whose radios were not discovered, and so cannot be set."""
    strangers: dict[Network, int] = field(default_factory=dict)
    """How many radios are not robots."""

    def ids(self, network: Network | None = None) -> set[int]:
        places = [(radio.robot, where) for radio, where in self.radios.items()]
        places += self.undiscovered.items()
        return {robot for robot, where in places if network in (None, where)}

    def add(self, census: Census, network: Network) -> None:
        known = {radio.address for radio in self.radios}
        self.radios |= {r: network for r in census.robots.values() if r.address not in known}
        self.strangers[network] = len(census.strangers)


def search(
    link: RadioNetwork, clock: Clock, base: Roaming, expected: Collection[int]
) -> FoundRadios:
    """It ends once all of `expected` are found, if there are any."""
    own, found = base.network, FoundRadios()
    networks = dict.fromkeys([own, own._replace(MY=0), USUAL_NETWORK, FACTORY_NETWORK])
    censuses = {network: Census(link, clock) for network in networks}
    for network, census in censuses.items():
        base.use(network._asdict())
        Exchange(link, clock).announce_baud()
        census.take(set(expected) - found.ids())
        found.add(census, network)
        if network.MM in _WITHOUT_DISCOVERY:
            answering = filter(census.answers, sorted(expected or USUAL_IDS))
            found.undiscovered |= dict.fromkeys(answering, network)
        if expected and found.ids() >= set(expected):
            return found
    for network, census in censuses.items():
        if missing := sorted(set(expected) - found.ids()):
            base.use(network._asdict())
        if answering_ids := set(filter(census.answers, missing)):
            census.strangers.clear()
            census.take(answering_ids)
            found.add(census, network)
            found.undiscovered |= dict.fromkeys(answering_ids - census.ids, network)
    return found


def choose_home(found: FoundRadios, own: Network, expected: Collection[int]) -> Network:
    """A base that leaves a lab's own network forgets it, and could not find a robot left there."""
    if own == FACTORY_NETWORK:
        return USUAL_NETWORK
    if found.ids(own):
        return own
    if own._replace(MY=0) == FACTORY_NETWORK:
        return USUAL_NETWORK
    if found.ids() >= set(expected):
        for network in (own._replace(MY=0), USUAL_NETWORK):
            if found.ids(network):
                return network
    return own


def another_rigs(found: FoundRadios, home: Network, expected: Collection[int]) -> set[Network]:
    """The networks whose robots must stay there. A lab may have its own to keep two rigs apart.

    Robots are taken from a network that is in use only if this rig lacks every one of them.
    """
    # With no robot at home, nothing shows that the base's own network is the right one.
    lacking = set(expected) - found.ids(home) if found.ids(home) else set()
    in_use = {*found.radios.values()} - {home, FACTORY_NETWORK}
    return {network for network in in_use if not found.ids(network) <= lacking}
