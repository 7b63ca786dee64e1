"""What can go wrong between the host and the robots."""

from collections.abc import Sequence

from smarticle_host.messages import PROTOCOL_VERSION


def named(robots: Sequence[int]) -> str:
    return f"robot{'s' * (len(robots) != 1)} {', '.join(map(str, robots))}"


class SwarmError(Exception):
    """The robots could not do what was asked. The message says why.

    It is the base class of `LinkError` and `SilentRobotError`.
    """


class LinkError(SwarmError):
    """The base radio is missing, misconfigured or unplugged."""


class FlashError(SwarmError):
    """The firmware could not be built, or put on a robot."""


class SilentRobotError(SwarmError):
    """One or more robots did not answer, though they were asked many times.

    Attributes
    ----------
    robots : list of int
        Their ids.
    """

    def __init__(self, robots: list[int]) -> None:
        subject = f"{named(robots)} {'does' if len(robots) == 1 else 'do'}"
        advice = "check the power switches and the battery; a new robot needs `smarticles setup`"
        super().__init__(f"{subject} not answer: {advice}")
        self.robots = robots


class FirmwareError(SwarmError):
    """The `robots` run firmware that speaks another `protocol`."""

    def __init__(self, robots: list[int], protocol: int) -> None:
        subject = f"{named(robots)} {'has' if len(robots) == 1 else 'have'}"
        remedy = (
            "run `smarticles flash`, which keeps a robot's id and trims"
            if protocol < PROTOCOL_VERSION
            else "upgrade smarticles on this computer"
        )
        super().__init__(
            f"{subject} firmware for protocol {protocol}, not {PROTOCOL_VERSION}; {remedy}"
        )
        self.robots = robots
        self.protocol = protocol
        self.cure = f"its firmware is for protocol {protocol}, not {PROTOCOL_VERSION}; {remedy}"


class ProgramError(ValueError):
    """A `ValueError` for a drive, angle, seed or program setting that the robots cannot carry out.

    The message names the setting and the cause.
    """

    def __init__(self, setting: str, cause: str) -> None:
        super().__init__(f"{setting}: {cause}")
        self.setting = setting
        self.cause = cause
