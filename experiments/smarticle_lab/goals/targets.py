"""The kinds of target. Poses have shape (..., robots, 3), in millimetres and radians."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
import scipy  # its parts load on first use

from smarticle_analysis import coarse_observables, observables
from smarticle_analysis.arrays import Floats
from smarticle_analysis.estimators.observables import COARSE_NAMES
from smarticle_lab.errors import RefusalError
from smarticle_lab.goals import motion
from smarticle_lab.jobs.user_function import call

_MOST_ROBOTS_PERMUTED = 4


class Target(Protocol):
    def excess(self, poses: Floats) -> Floats:
        """How far each configuration is from meeting it. At zero or below, it is met."""

    def excess_after(self, before: Floats, poses: Floats, between: Floats | None) -> Floats:
        """The same at a strobe, given the last one and what `motion.measured` needs. NaN where
        those do not tell."""
        return self.excess(poses)

    def bounds(self, name: str) -> bool:
        """Whether it bounds this kind of motion."""
        return False

    def written(self) -> Any:
        """The `target` section of a goal file, or None if it cannot be written as one."""


def _from_a_box(beyond: Floats) -> Floats:
    """The distance, from how far a point is beyond each side. Below zero inside it."""
    outside = np.linalg.norm(np.maximum(beyond, 0), axis=-1)
    return np.asarray(outside + np.minimum(beyond.max(axis=-1), 0))


def observable_names(robots: Sequence[int]) -> list[str]:
    each = [f"{kind}_{robot}" for kind in ("along", "across") for robot in robots]
    return ["along", "across", *each, *COARSE_NAMES]


@dataclass(frozen=True)
class Ranges(Target):
    robots: tuple[int, ...]
    ranges: Mapping[str, tuple[float, float]]

    def excess(self, poses: Floats) -> Floats:
        q, count = observables(poses), len(self.robots)
        columns = [q[..., :count], q[..., count:-1], *np.split(q[..., :-1], 2 * count, axis=-1)]
        values = dict(zip(observable_names(self.robots), columns, strict=False))
        values["alignment"] = q[..., -1:]
        if self.ranges.keys() - values.keys():
            coarse = np.split(coarse_observables(poses), len(COARSE_NAMES), axis=-1)
            values |= dict(zip(COARSE_NAMES, coarse, strict=True))
        beyond = np.concatenate(
            [
                np.maximum(low - values[k], values[k] - high)
                for k, (low, high) in self.ranges.items()
            ],
            axis=-1,
        )
        return _from_a_box(beyond)

    def written(self) -> dict[str, Any]:
        return {"where": {name: list(ends) for name, ends in self.ranges.items()}}

    def __str__(self) -> str:
        return ", ".join(f"{k} from {low:g} to {high:g}" for k, (low, high) in self.ranges.items())


@dataclass(frozen=True, eq=False)
class Sketch(Target):
    poses: Floats
    within: float = 0.4
    any_order: bool = True

    def excess(self, poses: Floats) -> Floats:
        return self.distance(poses) - self.within

    def distance(self, poses: Floats) -> Floats:
        """The distance of each configuration from the sketch, in the observables."""
        costs, alignment = self._costs(poses)
        count = len(self.poses)
        if not self.any_order:
            least = np.trace(costs, axis1=-2, axis2=-1)
        elif count <= _MOST_ROBOTS_PERMUTED:
            orders = np.array(list(itertools.permutations(range(count))))
            least = costs[..., np.arange(count), orders].sum(axis=-1).min(axis=-1)
        else:
            each = costs.reshape(-1, count, count)
            flat = [one[scipy.optimize.linear_sum_assignment(one)].sum() for one in each]
            least = np.reshape(flat, costs.shape[:-2])
        return np.asarray(np.sqrt(least + alignment))

    def written(self) -> dict[str, Any]:
        rows = np.column_stack([self.poses[:, :2], np.degrees(self.poses[:, 2])]).round(2)
        return {"poses": rows.tolist(), "within": self.within, "any_order": self.any_order}

    def _costs(self, poses: Floats) -> tuple[Floats, Floats]:
        """Squared distances: the sketch's places by robots, and that of the alignment."""
        wanted, q, count = observables(self.poses), observables(poses), len(self.poses)
        along = wanted[:count, None] - q[..., None, :count]
        across = wanted[count:-1, None] - q[..., None, count:-1]
        return along**2 + across**2, (wanted[-1] - q[..., -1]) ** 2

    def __str__(self) -> str:
        order = "in any order" if self.any_order else "in this order"
        return f"within {self.within:g} of {len(self.poses)} poses, {order}"


@dataclass(frozen=True)
class Function(Target):
    function: Callable[[Floats], Any]

    def excess(self, poses: Floats) -> Floats:
        flat = [self._one(one.copy()) for one in poses.reshape(-1, *poses.shape[-2:])]
        return np.reshape(flat, poses.shape[:-2])

    def written(self) -> None:
        return None

    def _one(self, poses: Floats) -> float:
        answer = np.asarray(call("the target's function", self.function, poses))
        if answer.shape or answer.dtype.kind not in "bfiu" or np.isnan(answer):
            cause = f"a target's function must return True, False or one number, not {answer!r}"
            raise RefusalError(" ".join(cause.split())[:200])
        return (-1.0 if answer else 1.0) if answer.dtype.kind == "b" else float(answer)

    def __str__(self) -> str:
        return f"the Python function {getattr(self.function, '__name__', 'that was given')}"


@dataclass(frozen=True)
class Moving(Target):
    """Ranges of the motion from the last strobe, in any configuration or in some."""

    still: Target | None
    ranges: Mapping[str, tuple[float, float]]

    def excess(self, poses: Floats) -> Floats:
        return self.still.excess(poses) if self.still else np.full(poses.shape[:-2], -1.0)

    def excess_after(self, before: Floats, poses: Floats, between: Floats | None) -> Floats:
        beyond = []
        for name, (low, high) in self.ranges.items():
            value = motion.measured(name, before, poses, between)
            beyond.append(np.maximum(low - value, value - high) / motion.WORTH_ONE[name])
        return _from_a_box(np.stack([self.excess(poses), *beyond], axis=-1))

    def bounds(self, name: str) -> bool:
        return name in self.ranges

    def written(self) -> dict[str, Any]:
        ranges = {name: list(ends) for name, ends in self.ranges.items()}
        return {**(self.still.written() if self.still else {}), "motion": ranges}

    def __str__(self) -> str:
        each = (
            f"{k} from {a:g} to {b:g}{motion.UNITS.get(k, '')}" for k, (a, b) in self.ranges.items()
        )
        return f"{self.still}, and " * bool(self.still) + f"{', '.join(each)} between strobes"


@dataclass(frozen=True)
class InTurn(Target):
    """One for each stage of a run. As a single target, it is the first."""

    targets: tuple[Target, ...]

    def excess(self, poses: Floats) -> Floats:
        return self.targets[0].excess(poses)

    def bounds(self, name: str) -> bool:
        return any(target.bounds(name) for target in self.targets)

    def written(self) -> list[Any]:
        return [target.written() for target in self.targets]

    def __str__(self) -> str:
        return "; then ".join(map(str, self.targets))


def still_part(target: Target) -> Target | None:
    return target.still if isinstance(target, Moving) else target
