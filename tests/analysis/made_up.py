"""Runs of three robots that wander about fixed places, with a known amount of noise."""

import numpy as np

from smarticle_analysis import Condition, Run

HOME = np.array([(-40.0, 30.0, 0.3), (45.0, 20.0, 2.5), (0.0, -50.0, -1.9)])


def made_up_run(seed=0, seconds=200, fps=15, jiggle=1.0, home=HOME):
    """`jiggle` is the size of the motion in mm, or a function of time that gives it."""
    rng = np.random.default_rng(seed)
    t = np.arange(0, seconds, 1 / fps) + rng.uniform(0, 0.01, int(seconds * fps))
    knots = rng.normal(size=(int(seconds * 2) + 2, 9))
    motion = np.column_stack([np.interp(2 * t, np.arange(len(knots)), k) for k in knots.T])
    size = jiggle(t)[:, None] if callable(jiggle) else jiggle
    wobble = (size * motion + rng.normal(0, 0.02, motion.shape)).reshape(-1, 3, 3) * (1, 1, 0.03)
    return Run(f"run-{seed}", (1, 2, 3), t, home + wobble, np.arange(1.0, seconds, 1.5), 0.0)


def made_up_condition(name="made up", runs=4, settings=None, **options):
    return Condition(name, [made_up_run(seed, **options) for seed in range(runs)], settings or {})
