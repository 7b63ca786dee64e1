"""Keeping robots that take the wrong shapes out of a campaign."""

from collections.abc import Iterable, Sequence

from smarticle_lab.errors import FaultError
from smarticle_lab.files.rig_model import RigFile
from smarticle_lab.inspection.survey import Onlooker
from smarticle_lab.inspection.verdict import inspect


class WrongShapeError(FaultError):
    def __init__(self, faults: Iterable[str]) -> None:
        super().__init__(
            f"{'; '.join(faults)}. Stop this with Ctrl-C, run `smarticles setup` on this rig, and"
            " then resume"
        )


class ShapeWatch:
    """What the camera has found of each robot, for as long as nobody can have touched it."""

    def __init__(self, file: RigFile, is_needed: bool) -> None:
        self._file = file
        self._is_needed = is_needed
        self._doubts: dict[int, list[str]] = {}
        self.has_failed = False
        """Whether the last check found a wrong shape."""

    def forget(self) -> None:
        self._doubts.clear()

    def is_due(self, robots: Sequence[int]) -> bool:
        return self._is_needed and not self._doubts.keys() >= set(robots)

    def check(self, onlooker: Onlooker) -> None:
        verdicts = inspect(onlooker, self._file)
        faults = [f"robot {robot}: {one.fault}" for robot, one in verdicts.items() if one.fault]
        self.has_failed = bool(faults)
        if faults:
            raise WrongShapeError(faults)
        self._doubts |= {robot: verdict.doubts for robot, verdict in verdicts.items()}

    def record(self, robots: Sequence[int]) -> dict[str, object]:
        """For run.json."""
        doubts = [
            f"The shape of robot {robot} is not verified: {doubt}."
            for robot in robots
            for doubt in self._doubts.get(robot, ())
        ]
        doubts += [
            f"The check that the servos of robot {robot} drew current was off."
            for robot in robots
            if not self._file.thresholds.current_of(robot)
        ]
        is_verified = {str(robot): self._doubts.get(robot) == [] for robot in robots}
        return {"doubts": doubts} | ({"shape_verified": is_verified} if self._is_needed else {})
