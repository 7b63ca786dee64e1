"""What the observables do to motion and to volume, whatever the robots do.

They stretch both alike. Where they magnify a step they also thin out the density, so even robots
in equilibrium show low rattling at likely configurations.
"""

import numpy as np

from smarticle_analysis.arrays import Floats, Indices, spaced
from smarticle_analysis.estimators.nearest import nearest
from smarticle_analysis.estimators.observables import chosen_observables
from smarticle_analysis.estimators.settings import Settings
from smarticle_analysis.estimators.strobes import Strobes
from smarticle_analysis.run import Condition

_BORROWINGS = 3
_FRAMES_PER_DIMENSION, _FEWEST_FRAMES = 3, 60
_POSES_AT_ONCE = 200_000
_FLATTEST = 1e-15


def geometric_rattling(
    condition: Condition, found: Strobes, settings: Settings, seeds: Indices
) -> Floats:
    """The rattling that each strobe would have if motion did not depend on configuration.

    At each seed, the robots replay the steps that they took after other strobes, each in its own
    frame, and pass through each other and the ring. So the steps have their real sizes, shapes and
    noise. Any other strobe takes the value of the nearest seed.
    """
    robots = condition.runs[0].robots
    most = max(_FRAMES_PER_DIMENSION * len(found.names), _FEWEST_FRAMES)
    starts, steps, weights = _rollouts(condition, found, seeds, settings.horizon, most)
    rng, total = np.random.default_rng(0), np.zeros(len(seeds))
    pieces = -(-len(seeds) * most * len(robots) // _POSES_AT_ONCE)
    for _ in range(_BORROWINGS):
        lender = rng.permutation(len(seeds))
        for some in np.array_split(np.arange(len(seeds)), pieces):
            poses = _stepped(starts[some], steps[lender[some]])
            q = chosen_observables(settings.observables, poses, robots, 1.0)[1]
            total[some] += _rattling(q - found.points[seeds[some], None], weights[lender[some]])
    closest = nearest(found.points[seeds], found.points, 1)[1][:, 0]
    return np.asarray(total[closest] / _BORROWINGS)


def geometric_density(
    condition: Condition, found: Strobes, settings: Settings, neighbours: int
) -> Floats:
    """The log density at each strobe, up to a constant, of robots that are placed at random.

    They are points, in a circle as wide as the swarm ever is. The sample is as large as the real
    one, so that it is smoothed as much.
    """
    robots, width = condition.runs[0].robots, 0.0
    for index, run in enumerate(condition.runs):
        poses = run.poses[found.frame[found.run == index]]
        places = (poses[..., 0] + 1j * poses[..., 1]) / run.length_unit
        width = max(width, np.abs(places[:, :, None] - places[:, None]).max(initial=0))
    area, bearing, heading = np.random.default_rng(0).random((3, len(found), len(robots)))
    places = width / 2 * np.sqrt(area) * np.exp(2j * np.pi * bearing)
    poses = np.stack([places.real, places.imag, 2 * np.pi * heading], axis=-1)
    q = chosen_observables(settings.observables, poses, robots, 1.0)[1]
    reach = nearest(q, found.points, min(neighbours, len(q)))[0][:, neighbours // 2 :]
    return np.asarray(-found.dimensions * np.log(np.maximum(reach, 1e-300)).mean(axis=1))


def _rollouts(
    condition: Condition, found: Strobes, seeds: Indices, horizon: float, most: int
) -> tuple[Floats, Floats, Floats]:
    """Each seed's poses, the robots' steps from there, and 1 / sqrt(t) for each step.

    Lengths are in hinge spacings. A rollout of fewer than `most` frames ends in weights of 0.
    """
    starts = np.empty((len(seeds), len(condition.runs[0].robots), 3))
    steps, weights = np.zeros((len(seeds), most, *starts.shape[1:])), np.zeros((len(seeds), most))
    for n, (index, first) in enumerate(zip(found.run[seeds], found.frame[seeds], strict=True)):
        run = condition.runs[index]
        later = int(np.searchsorted(run.t, run.t[first] + horizon, side="right")) - first - 1
        frames, unit = first + 1 + spaced(later, most), (run.length_unit, run.length_unit, 1)
        starts[n] = run.poses[first] / unit
        steps[n, : len(frames)] = run.poses[frames] / unit - starts[n]
        weights[n, : len(frames)] = (run.t[frames] - run.t[first]) ** -0.5
    return starts, _turned(steps, -starts[:, None, :, 2]), weights


def _turned(steps: Floats, angles: Floats) -> Floats:
    moved = (steps[..., 0] + 1j * steps[..., 1]) * np.exp(1j * angles)
    return np.stack([moved.real, moved.imag, steps[..., 2]], axis=-1)


def _stepped(starts: Floats, steps: Floats) -> Floats:
    return starts[:, None] + _turned(steps, starts[:, None, :, 2])


def _rattling(changes: Floats, weights: Floats) -> Floats:
    v, used = changes * weights[..., None], weights[..., None] > 0
    count = used.sum(axis=1, keepdims=True)
    v = (v - v.sum(axis=1, keepdims=True) / count) * used
    spectrum = np.linalg.eigvalsh(v.transpose(0, 2, 1) @ v / (count - 1))
    floor = np.maximum(_FLATTEST * spectrum[:, -1:], 1e-300)
    return np.asarray(np.log(np.maximum(spectrum, floor)).sum(axis=1) / 2)
