"""Bringing the base and the robots' radios to one network and one rate, or saying how to."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from smarticle_host import Clock
from smarticle_host.census import RobotRadio
from smarticle_host.link import RadioNetwork
from smarticle_host.messages import NO_ID
from smarticle_host.radio_settings import FACTORY_NETWORK, Network, Roaming, insist, recover_base
from smarticle_host.xbee_probe import BAUD_CODES
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.doctor.resetting import UNFINISHED, Resetting, own_addresses
from smarticle_lab.doctor.search import another_rigs, choose_home, search
from smarticle_lab.files.rig_model import BAUD_RATES

_FIX = "`smarticles setup` sets it"
_RATES = {code: rate for rate, code in BAUD_CODES.items()}


class Roll(NamedTuple):
    answering: list[int]
    """The ids that answer on the network that the base is left on."""
    shared: set[int]
    """Those of them that several robots have."""
    elsewhere: set[int]
    """The ids that answer only on another network."""


def check_radios(
    link: RadioNetwork,
    clock: Clock,
    findings: Findings,
    expected: Collection[int],
    baud: int | None,
    fix: bool,
) -> Roll:
    """Find the robots' radios and, with `fix`, set them. Without it, nothing that lasts changes.

    `expected` are searched for harder, but it is for the caller to say that one is missing. All
    radios go to `baud` if none of those is missing, and otherwise the robots' take the base's rate.
    """
    recover_base(link)
    with Roaming(link, clock) as base:
        findings.radio_settings.append(f"the base: {_listed(base.own)}")
        radios = _Radios(link, clock, base, findings, expected)
        places = radios.fix(baud) if fix else radios.describe(baud)
        network = Network(*(base.own[name] for name in Network._fields))
    counts = Counter(radio.robot for radio, place in places.items() if place == network)
    counts.update(robot for robot, place in radios.found.undiscovered.items() if place == network)
    _report_ids(Counter(radio.robot for radio in radios.ours), findings)
    answering = sorted(counts.keys() - {NO_ID})
    shared = {robot for robot in answering if counts[robot] > 1}
    return Roll(answering, shared, radios.found.ids() - counts.keys() - {NO_ID})


def _report_ids(counts: Counter[int], findings: Findings) -> None:
    for robot, count in sorted(counts.items()):
        if robot == NO_ID:
            cause = "one has no id" if count == 1 else f"{count} have no id"
            findings.problem("robots", f"{cause}; give each its own with `smarticles flash --id`")
        elif count > 1:
            cure = "give each its own with `smarticles flash --id`"
            findings.problem(f"robot {robot}", f"{count} robots answer to this id; {cure}")


class _Radios:
    """What was found, and what is to be done. `fix` and `describe` return where each radio is."""

    def __init__(
        self,
        link: RadioNetwork,
        clock: Clock,
        base: Roaming,
        findings: Findings,
        expected: Collection[int],
    ) -> None:
        self._link, self._clock, self._base, self._findings = link, clock, base, findings
        self.found = found = search(link, clock, base, expected)
        self._missing = set(expected) - found.ids()
        self._home = home = choose_home(found, base.network, expected)
        others = another_rigs(found, home, expected)
        self.ours = {radio: place for radio, place in found.radios.items() if place not in others}
        self._addresses = own_addresses(self.ours, home.MY)
        self._settings = {radio: self._read(radio) for radio in self.ours}
        for radio, has in self._settings.items():
            findings.radio_settings.append(f"{_name(radio)}, {radio.address:016X}: {_listed(has)}")
        self._report_unreachable(others, expected)

    def describe(self, baud: int | None) -> dict[RobotRadio, Network]:
        if set(self.found.radios.values()) == {self._base.network} == {FACTORY_NETWORK}:
            self._home = FACTORY_NETWORK
            cause = "all are on the factory's network, as any new XBee nearby is"
            self._findings.note("radio", f"{cause}; `smarticles setup` moves them")
        wanted = self._wanted_of_base(baud)
        if wrong := _differences(self._base.own, wanted):
            self._findings.problem("radio", f"{_mismatches(self._base.own, wrong)}; {_FIX}")
        for radio, has in self._settings.items():
            if wrong := _differences(has, self._wanted_of_robots(wanted["BD"])):
                cause = _mismatches(has, wrong)
                self._findings.problem(_name(radio), f"its radio's {cause}; {_FIX}")
            elif self._addresses[radio] != radio.short_address:
                cause = f"its radio shares the address {radio.short_address:#x} with another"
                self._findings.note(_name(radio), f"{cause}; `smarticles setup` gives it its own")
        return self.found.radios

    def fix(self, baud: int | None) -> dict[RobotRadio, Network]:
        base, before = self._base, dict(self._base.own)
        wanted = self._wanted_of_base(baud)
        if wanted["BD"] != before["BD"] and (self._missing or not self._settings):
            absent = f"{_robots(self._missing)} cannot be set" if self._missing else "none answers"
            cause = (
                f"it stays at {_rate(before['BD'])} baud, since all change together and {absent}"
            )
            self._findings.problem("radio", f"{cause}; switch every robot on, and try again")
            wanted["BD"] = before["BD"]
        changes = self._plan(wanted["BD"])
        resetting = Resetting(self._link, self._clock, base, self.ours, self._home)
        try:
            base.use(wanted)
            working = resetting.try_out(changes)
            failed = changes.keys() - working
            if failed and wanted["BD"] != before["BD"]:
                working, wanted["BD"] = set(), before["BD"]
            resetting.undo(changes.keys() - working)
        except BaseException:
            resetting.undo(changes)
            raise
        if not working and not self.found.ids(self._home):
            wanted |= base.network._asdict()
        if changed := _differences(before, wanted):
            base.keep(wanted)
            self._findings.note("radio", f"set {_steps(before, changed)}")
        elif any(r.short_address == UNFINISHED and self.ours[r] == self._home for r in working):
            base.keep(wanted)  # the attempt that left them so may have ended as it saved the base
        for radio in sorted(working):
            self._save(resetting, radio, changes[radio], failed)
        for radio in sorted(failed):
            cure = "bring it closer to the base, charge it, and try again"
            self._findings.problem(_name(radio), f"its radio could not be set; {cure}")
        return self.found.radios | dict.fromkeys(working, self._home)

    def _save(
        self,
        resetting: Resetting,
        radio: RobotRadio,
        changes: dict[str, int],
        failed: set[RobotRadio],
    ) -> None:
        has, address = self._settings[radio], self._addresses[radio]
        if resetting.save(radio, address):
            changed = _differences(has, changes | {"MY": address})
            self._findings.note(_name(radio), f"set its radio's {_steps(has, changed)}")
        else:
            failed.add(radio)

    def _read(self, radio: RobotRadio) -> dict[str, int]:
        """It answered, so its network and its destination are as good as the base's were."""
        place = self.ours[radio]
        has = place._asdict() | {"DL": place.MY, "DH": 0, "MY": radio.short_address}
        self._base.use(place._asdict())
        for name in ("BD", "RR"):
            if (value := insist(self._link, name, None, radio.address)) is None:
                self._findings.note(_name(radio), f"its radio does not say what its {name} is")
            else:
                has[name] = value
        return has

    def _wanted_of_base(self, baud: int | None) -> dict[str, int]:
        own = self._base.own["BD"]
        if baud is None and _RATES.get(own) not in BAUD_RATES:
            baud = BAUD_RATES[0]
        network = self._home if self.found.ids() else self._base.network
        return network._asdict() | {"RR": 0, "BD": own if baud is None else BAUD_CODES[baud]}

    def _wanted_of_robots(self, rate_code: int) -> dict[str, int]:
        home = self._home
        wanted = {"ID": home.ID, "CH": home.CH, "MM": home.MM, "DH": 0, "DL": home.MY, "RR": 0}
        return wanted | {"BD": rate_code} if _RATES.get(rate_code) in BAUD_RATES else wanted

    def _plan(self, rate_code: int) -> dict[RobotRadio, dict[str, int]]:
        """A radio that gets any setting gets all, in place of what an earlier attempt queued."""
        wanted, plan = self._wanted_of_robots(rate_code), {}
        for radio, place in self.ours.items():
            if place != self._home and self._home.EE:
                continue
            if radio.short_address == UNFINISHED or _differences(self._settings[radio], wanted):
                plan[radio] = wanted
            elif self._addresses[radio] != radio.short_address:
                plan[radio] = {}
        return plan

    def _report_unreachable(self, others: set[Network], expected: Collection[int]) -> None:
        found, home, findings = self.found, self._home, self._findings
        for network in sorted(others):
            ids = found.ids(network)
            cause = f"{_robots(ids)} on another network ({network}) may be another rig's"
            cure = "to take a robot, list it in the rig file, switch on all that the file lists,"
            cure += " and switch off all others"
            is_wanted = ids & (set(expected) - found.ids(home))
            (findings.problem if is_wanted else findings.note)("radio", f"{cause}; {cure}")
        for robot, network in sorted(found.undiscovered.items()):
            cause = f"it answers on the network with {network}, but its radio cannot be found"
            (findings.note if network == home else findings.problem)(
                f"robot {robot}", f"{cause}, and so cannot be checked or set"
            )
        if home.EE and (outside := {r.robot for r, place in self.ours.items() if place != home}):
            cause = "cannot join this network, since the base's encryption key cannot be read"
            findings.problem(
                "radio",
                f"{_robots(outside)} {cause}; set EE and KY with XCTU's remote configuration",
            )
        if (self._missing or not found.ids()) and (strangers := max(found.strangers.values())):
            cause = f"our firmware does not answer from {strangers} of the radios nearby"
            findings.note("radio", f"{cause}, which are left alone; flash any that is a robot's")


def _differences(has: Mapping[str, int], wanted: Mapping[str, int]) -> dict[str, int]:
    return {name: value for name, value in wanted.items() if has.get(name) != value}


def _name(radio: RobotRadio) -> str:
    return "a robot with no id" if radio.robot == NO_ID else f"robot {radio.robot}"


def _robots(ids: Iterable[int]) -> str:
    names = [str(robot) for robot in sorted(ids)]
    return f"robot{'s' * (len(names) > 1)} {', '.join(names)}"


def _rate(code: int) -> int:
    return _RATES.get(code, code)


def _shown(name: str, value: int | None) -> str:
    if value is None:
        return "unknown"
    return f"{_rate(value)} baud" if name == "BD" else f"{value:#x}"


def _listed(has: Mapping[str, int]) -> str:
    return ", ".join(f"{name} {_shown(name, value)}" for name, value in has.items())


def _mismatches(has: Mapping[str, int], wanted: Mapping[str, int]) -> str:
    parts = [f"{k} is {_shown(k, has.get(k))}, not {_shown(k, v)}" for k, v in wanted.items()]
    why = " (RR repeats each beacon, which upsets the clocks)" if "RR" in wanted else ""
    return ", and ".join(parts) + why


def _steps(had: Mapping[str, int], has: Mapping[str, int]) -> str:
    return ", ".join(f"{k} from {_shown(k, had.get(k))} to {_shown(k, v)}" for k, v in has.items())
