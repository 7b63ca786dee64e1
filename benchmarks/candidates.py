"""Which features of the model help on runs that the fit left out.

Each variant changes a fit from left_out.py. Its own parameters are then fitted to the forecasts of
the other runs, and it is judged on the run that was left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import product

import numpy as np
import pymunk
from cmaes import CMA

from report import PUBLISHED, main
from smarticle_analysis.arrays import Floats, spaced
from smarticle_lab.fitting import similarity
from smarticle_lab.fitting.forecast import forecasts
from smarticle_lab.fitting.model import Model
from smarticle_lab.fitting.resimulation import planned, resimulate
from smarticle_lab.fitting.target import FitTarget
from smarticle_lab.jobs.pool import open_pool
from smarticle_sim import Mechanics
from smarticle_sim.bodies import Arm
from smarticle_sim.engines import play_in
from smarticle_sim.mechanics import LIMITS
from smarticle_sim.physics import World
from smarticle_sim.script import Frames, Script
from testbed.left_out import kept_fits, published_targets, resampled, without

_ROBOTS = range(3)
_FRAME_S = 0.02
VARIANTS: dict[str, tuple[dict[str, float], dict[str, float]]] = {
    "two_feet": ({"foot_depth": 0}, {"foot_spacing": 8, "floor_friction": 0.1}),
    "central_tags": ({"tag_setback": 0}, {"hinge_setback": 1.5, "body_depth": 2}),
    "first_outlines": (
        {"body_depth": 25.9, "arm_thickness": 3.6},
        {"hinge_setback": 1.5, "tag_setback": 1, "arm_length": 0.7},
    ),
    "rounded_outlines": ({"corner": 2, "tip": 0.25}, {"corner": 1, "tip": 0.1}),
    "own_trim_and_reach": (
        {},
        {f"{kind}{r}{arm}": 0.02 for kind, r, arm in product(("trim", "reach"), _ROBOTS, (0, 1))},
    ),
    "own_friction": ({}, {f"grip{r}": 0.15 for r in _ROBOTS}),
    "own_tag_offsets": (
        {},
        {f"{k}{r}": 0.012 if k == "turn" else 0.6 for k, r in product(("x", "y", "turn"), _ROBOTS)},
    ),
    "ring_size": ({"ring_diameter": 192}, {"ring_diameter": 1.5}),
    "backlash": ({"backlash": 0.04}, {"backlash": 0.02, "servo_reach": 0.01}),
    "free_servo_frames": ({"frames": 1}, {}),
}
"""Each one's new values, and the first step of each parameter that is then fitted."""


class VariedWorld(World):
    def __init__(
        self,
        mechanics: Mechanics,
        rng: np.random.Generator,
        speed: float,
        extras: Mapping[str, float],
    ) -> None:
        super().__init__(mechanics, len(_ROBOTS), rng, "random", speed)
        self._offsets = np.array(
            [[extras.get(f"{k}{r}", 0) for k in ("x", "y", "turn")] for r in _ROBOTS]
        )
        self._horns: list[tuple[pymunk.Body, Arm]] = []
        radii = (
            extras.get("corner", 0),
            *[min(extras.get("tip", 0), 0.49) * mechanics.arm_thickness] * 2,
        )
        for index, robot in enumerate(self._robots):
            for shape, radius in zip(robot.shapes, np.maximum(radii, 0), strict=True):
                corners = np.array(shape.get_vertices())
                shape.unsafe_set_vertices((corners - np.sign(corners) * radius).tolist())
                shape.unsafe_set_radius(radius)
            for joint in robot.body.constraints:
                if joint.a is self._space.static_body:
                    joint.max_force *= np.exp(extras.get(f"grip{index}", 0))
            for arm in robot.arms if "backlash" in extras else ():
                self._loosen(robot.body, arm, abs(extras["backlash"]))

    def _loosen(self, body: pymunk.Body, arm: Arm, play: float) -> None:
        """The servo turns a horn, and the arm is free within `play` of that."""
        horn, tight = pymunk.Body(1, arm.link.moment), arm.servo
        horn.angle = arm.link.angle
        arm.servo = pymunk.GearJoint(body, horn, tight.phase, 1)
        for name in ("error_bias", "max_bias", "max_force"):
            setattr(arm.servo, name, getattr(tight, name))
        stops = pymunk.RotaryLimitJoint(horn, arm.link, -play / 2, play / 2)
        stops.error_bias = arm.pivot.error_bias
        self._space.remove(tight)
        self._space.add(horn, arm.servo, stops)
        self._horns.append((horn, arm))

    def poses(self) -> Floats:
        return _moved(super().poses(), self._offsets)

    def lift(self, index: int, pose: Sequence[float], arms: Sequence[float] | None = None) -> None:
        super().lift(index, _moved(np.array([pose]), -self._offsets[[index]])[0].tolist(), arms)
        for horn, arm in self._horns:
            horn.angle, horn.angular_velocity = arm.link.angle, arm.link.angular_velocity


def _moved(poses: Floats, offsets: Floats) -> Floats:
    shift = (offsets[:, 0] + 1j * offsets[:, 1]) * np.exp(1j * poses[:, 2])
    return poses + np.column_stack([shift.real, shift.imag, offsets[:, 2]])


@dataclass(frozen=True)
class Varied(Model):
    extras: Mapping[str, float] = field(default_factory=dict)

    def having(self, values: Mapping[str, float]) -> "Varied":
        known = {k: float(np.clip(v, *LIMITS[k][:2])) for k, v in values.items() if k in LIMITS}
        return replace(self, physics={**self.physics, **known}, extras={**self.extras, **values})

    def play(self, scripts: Sequence[Script]) -> list[Frames]:
        """On pymunk, which can be given other features."""
        played = []
        for one in scripts:
            world = VariedWorld(
                one.mechanics, np.random.default_rng(one.seed), one.arm_speed, self.extras
            )
            for index, pose in enumerate([] if isinstance(one.start, str) else one.start.tolist()):
                world.lift(index, pose)
            played.append(play_in(world, one))
        return played

    def commands(self, starts: Floats, angles: Floats, rng: np.random.Generator) -> Floats:
        trim, reach = (
            np.array([[self.extras.get(f"{kind}{r}{arm}", 0) for arm in (0, 1)] for r in _ROBOTS])
            for kind in ("trim", "reach")
        )
        if "frames" in self.extras:  # each robot waits for its own next frame
            starts = (
                starts + (rng.uniform(0, _FRAME_S, len(_ROBOTS)) - starts) % _FRAME_S - _FRAME_S / 2
            )
        return super().commands(starts, angles * (1 + reach) + trim, rng)


def log_ratios(model: Model, target: FitTarget, starts: Sequence[Sequence[int]]) -> Floats:
    pairs = zip(target.recordings, starts, strict=True)
    return np.log(
        [
            path.ratio
            for path in forecasts(model, target, [(one, n) for one, own in pairs for n in own])
        ]
    )


def tuned(model: Varied, steps: Mapping[str, float], target: FitTarget, rounds: int) -> Varied:
    def at(place: Floats) -> Varied:
        before = {**model.extras, **model.physics}
        pairs = zip(steps.items(), place, strict=False)
        return model.having({k: before.get(k, 0) + step * size for (k, step), size in pairs})

    search, rng = CMA(np.zeros(max(len(steps), 2)), 1.0, seed=0), np.random.default_rng(0)
    for _ in range(rounds if steps else 0):
        starts = [
            rng.choice(one.starts(target.cycle_moves), 40).tolist() for one in target.recordings
        ]
        places = [search.ask() for _ in range(search.population_size)]
        search.tell([(place, log_ratios(at(place), target, starts).mean()) for place in places])
    return at(search.mean)


def judged(target: FitTarget, rounds: int, job: tuple[str, int]) -> tuple[Floats, float]:
    """The left-out run's log error ratios, and how much of it is within 0.1 of runs that go on
    from the other runs' poses."""
    name, run = job
    first, (values, steps) = kept_fits()[run][0], VARIANTS.get(name, ({}, {}))
    seen, left_out = without(target, run), target.recordings[run]
    model = tuned(Varied(first.physics, first.delay).having(values), steps, seen, rounds)
    starts = [left_out.starts(target.cycle_moves).tolist()]
    ratios = log_ratios(model, replace(target, recordings=[left_out]), starts)
    plans = [
        planned(model, seen, 60, np.random.default_rng(start), since=(one, start))
        for one in seen.recordings
        for own in [one.starts(target.cycle_moves)]
        for start in own[spaced(len(own), 16)].tolist()
    ]
    return ratios, float(
        np.mean(
            similarity.nearest(left_out.points, similarity.frames_of(resimulate(model, plans)))
            <= 0.1
        )
    )


def measure(logs: str, rounds: int) -> dict[str, object]:
    """The change in the forecasts' error, in per cent with its 95 % interval, and the coverage."""
    with open_pool() as pool:
        target = published_targets(logs, pool)[0]
        runs = range(len(target.recordings))
        jobs = list(product(["as_fitted", *VARIANTS], runs))
        found = dict(zip(jobs, pool.map(partial(judged, target, rounds), jobs), strict=True))
    figures: dict[str, object] = {}
    for name in ("as_fitted", *VARIANTS):
        changes = [found[name, run][0] - found["as_fitted", run][0] for run in runs]
        draws = np.mean([[one.mean() for one in resampled(change)] for change in changes], axis=0)
        each = [change.mean() for change in changes]
        figures[name] = {
            "error_change": _per_cent([np.mean(each), *np.quantile(draws, [0.025, 0.975])]),
            "in_each_run": _per_cent(each),
            "within_0.1": [round(found[name, run][1], 2) for run in runs],
        }
    return figures


def _per_cent(logs: Sequence[float]) -> list[float]:
    return [round(100 * float(np.expm1(value)), 1) for value in logs]


if __name__ == "__main__":
    main(measure, logs=str(PUBLISHED), rounds=8)
