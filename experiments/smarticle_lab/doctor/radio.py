"""The base radio: its port, and whether its settings let it talk to the robots."""

import time
from collections.abc import Mapping

from smarticle_host import LinkError
from smarticle_host.ports import missing_port_advice, usb_ports
from smarticle_host.xbee import XBeeLink
from smarticle_host.xbee_probe import BAUD_CODES, enable_api_mode, find_mode
from smarticle_lab.doctor.findings import Findings

_MODELS = {0x2E: "XBee S2C", 0x41: "XBee3", 0x42: "XBee3"}
_USUAL = {
    "ID": (0x1984, "the robots' network"),
    "CH": (0x0C, "the robots' channel"),
    "MY": (0, "the address that robots answer to"),
    "EE": (0, "no encryption"),
    "MM": (0, "Digi's packet header"),
}
"""A lab may have changed these on all its radios, so they are blamed only if no robot answers."""
_FIX = "`smarticles doctor --fix-radio` sets it"
_SETTLING_S = 0.2


def find_radio_port() -> str:
    ports = usb_ports()
    if not ports:
        advice = missing_port_advice() or "plug in the base radio, or give --port"
        raise LinkError(f"there is no USB serial port; {advice}")
    radios = [port for port in ports if _has_api_radio(port)] if len(ports) > 1 else ports
    if len(radios) != 1:
        present = ", ".join(ports)
        raise LinkError(f"no base radio stands out among the USB ports ({present}); give --port")
    return radios[0]


def _has_api_radio(port: str) -> bool:
    try:
        return find_mode(port, quickly=True) is not None
    except LinkError:
        return False


def open_radio(port: str, baud: int, fix: bool, findings: Findings) -> XBeeLink:
    """Open the radio at whatever rate it runs. `baud` is tried first."""
    mode = find_mode(port, baud)
    if mode and not mode.api and fix:
        enable_api_mode(port, mode.baud)
        findings.note("radio", "set AP to 2")
    link = XBeeLink(port, mode.baud if mode else baud)
    hardware, version = (link.read_setting(name) or 0 for name in ("HV", "VR"))
    model = _MODELS.get(hardware >> 8, "an XBee")
    serial = f"on {port} at {link.baud} baud, AP {link.read_setting('AP')}"
    findings.good("radio", f"{model}, firmware {version:X}, {serial}")
    return link


def check_repeats(link: XBeeLink, fix: bool, findings: Findings) -> None:
    if not link.read_setting("RR"):
        return
    if fix:
        link.write_setting("RR", 0)
        findings.note("radio", "set RR to 0")
    else:
        findings.problem("radio", f"RR repeats each beacon, which upsets the clocks; {_FIX} to 0")


def check_network(link: XBeeLink, fix: bool, findings: Findings) -> bool:
    """Check the radio's network settings, when no robot answers. Returns whether any was
    changed."""
    changed = False
    for name, (usual, meaning) in _USUAL.items():
        if (actual := link.read_setting(name)) in (usual, None):
            continue
        if fix:
            link.write_setting(name, usual)
            findings.note("radio", f"set {name} from {actual:#x} to {usual:#x}")
            changed = True
        else:
            findings.problem("radio", f"{name} is {actual:#x}, not {usual:#x} ({meaning}); {_FIX}")
    return changed


def check_baud(
    link: XBeeLink, baud: int, radios: Mapping[int, int], fix: bool, findings: Findings
) -> bool:
    """`radios` maps robots to their radios' addresses. Returns whether the base's rate changed."""
    rates = {code: rate for rate, code in BAUD_CODES.items()}
    subjects = {address: f"robot {robot}" for robot, address in radios.items()}
    # The base comes last, since the others are reached through it.
    for address, subject in [*subjects.items(), (None, "radio")]:
        code = link.read_setting("BD", address)
        if code is None:
            findings.note(subject, "its radio does not say what rate it runs at")
        elif code != BAUD_CODES[baud] and fix:
            link.write_setting("BD", BAUD_CODES[baud], address)
            findings.note(subject, f"set to {baud} baud")
            time.sleep(_SETTLING_S)
        elif code != BAUD_CODES[baud]:
            findings.problem(
                subject, f"it runs at {rates.get(code, code)} baud, not {baud}; {_FIX}"
            )
    return fix and link.baud != baud
