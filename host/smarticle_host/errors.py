"""What can go wrong between the host and the robots."""


class SwarmError(Exception):
    """The robots could not do what was asked. The message says why."""


class LinkError(SwarmError):
    """The radio itself is missing, misconfigured or gone."""


class FlashError(SwarmError):
    """The firmware could not be built, or put on a robot."""


class SilentRobotError(SwarmError):
    """The `robots` did not answer, though they were asked many times."""

    def __init__(self, robots: list[int]) -> None:
        names = ", ".join(map(str, robots))
        subject = f"robot {names} does" if len(robots) == 1 else f"robots {names} do"
        super().__init__(f"{subject} not answer: check the power switches and the battery")
        self.robots = robots


class ProgramError(ValueError):
    """A setting that the robots cannot carry out."""

    def __init__(self, setting: str, cause: str) -> None:
        super().__init__(f"{setting}: {cause}")
        self.setting = setting
        self.cause = cause
