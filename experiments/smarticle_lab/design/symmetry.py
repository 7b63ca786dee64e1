"""Drives in which several robots play the same steps.

Robots seldom get past each other in a ring. So if each has its own steps, a run that begins with
them in the wrong order may never reach the target. Robots that play the same steps can take each
other's places in a dance, which multiplies the starts that lead to it.
"""

import numpy as np

from smarticle_analysis import observables
from smarticle_analysis.arrays import Floats, Indices
from smarticle_lab.goals.targets import Target

Roles = tuple[int, ...]
"""For each robot, a number from 0. Robots with the same number play the same steps."""


def own_roles(robots: int) -> Roles:
    return tuple(range(robots))


def every_symmetry(robots: int) -> list[Roles]:
    """All robots alike, all but the first alike, and none alike."""
    return list(dict.fromkeys([(0,) * robots, (0,) + (1,) * (robots - 1), own_roles(robots)]))


def symmetries(target: Target, configurations: Floats) -> list[Roles]:
    """The assignments of roles for which exchanging robots of one role makes no difference to the
    target, in these configurations."""
    robots = configurations.shape[1]
    excess, allowed = target.excess(configurations), []
    for roles in every_symmetry(robots):
        pairs = [(n - 1, n) for n in range(1, robots) if roles[n - 1] == roles[n]]
        if all(np.allclose(target.excess(_exchanged(configurations, *p)), excess) for p in pairs):
            allowed.append(roles)
    return allowed


def first_of_each(roles: Roles) -> Indices:
    return np.unique(roles, return_index=True)[1]


def sorted_within(roles: Roles, poses: Floats) -> Floats:
    """The same for all configurations that differ only by exchanging robots of one role."""
    along = observables(poses)[..., : len(roles)]
    order = np.lexsort((along, np.broadcast_to(roles, along.shape)))
    return np.take_along_axis(poses, order[..., None], axis=-2)


def _exchanged(poses: Floats, one: int, other: int) -> Floats:
    exchanged = poses.copy()
    exchanged[:, [one, other]] = poses[:, [other, one]]
    return exchanged
