"""The base radio: finding its port, and opening it."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial

from smarticle_host import LinkError
from smarticle_host.ports import missing_port_advice, usb_ports
from smarticle_host.radio_settings import insist, recover_base
from smarticle_host.xbee import XBeeLink
from smarticle_host.xbee_probe import enable_api_mode, find_mode
from smarticle_lab.doctor.findings import Findings

_MODELS = {0x2E: "XBee S2C", 0x41: "XBee3", 0x42: "XBee3"}


def find_radio_port() -> str:
    """A radio in API mode is preferred. One from the factory takes seconds longer to find."""
    ports = usb_ports()
    if not ports:
        advice = missing_port_advice("plug in the base radio, or give --port")
        raise LinkError(f"there is no USB serial port; {advice}")
    if len(ports) == 1:
        return ports[0]
    radios = _with_radios(ports, quickly=True) or _with_radios(ports, quickly=False)
    if len(radios) != 1:
        present = ", ".join(ports)
        raise LinkError(f"no base radio stands out among the USB ports ({present}); give --port")
    return radios[0]


def _with_radios(ports: list[str], quickly: bool) -> list[str]:
    with ThreadPoolExecutor(len(ports)) as pool:
        answers = pool.map(partial(_has_radio, quickly=quickly), ports)
        return [port for port, has_radio in zip(ports, answers, strict=True) if has_radio]


def _has_radio(port: str, quickly: bool) -> bool:
    try:
        return find_mode(port, quickly=quickly) is not None
    except LinkError:
        return False


def open_radio(port: str, baud: int, fix: bool, findings: Findings) -> XBeeLink:
    """Open the radio at whatever rate it runs. `baud` is tried first."""
    mode = find_mode(port, baud)
    if mode and not mode.api and fix:
        enable_api_mode(port, mode.baud)
        findings.note("radio", "set AP to 2")
    link = XBeeLink(port, mode.baud if mode else baud)
    try:
        recover_base(link)
        hardware, version, api = (insist(link, name) or 0 for name in ("HV", "VR", "AP"))
    except BaseException:
        link.close()
        raise
    model = _MODELS.get(hardware >> 8, "an XBee")
    findings.good(
        "radio", f"{model}, firmware {version:X}, on {port} at {link.baud} baud, AP {api}"
    )
    return link
