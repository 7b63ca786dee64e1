"""A run on the physics rig that depends on what happens in it: planks, control, or leaving view."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from smarticle_host import Program
from smarticle_host.planks import Reflex
from smarticle_host.playback import cue_move
from smarticle_lab.control import Commands, Control, ControlFunction, ControlLoop
from smarticle_lab.runner.field_of_view import at_the_edge
from smarticle_lab.runner.storage.run_log import event_line
from smarticle_sim import Light, Mechanics, Trajectory
from smarticle_sim.physics import Start
from smarticle_sim.reactive import ReactiveSwarm
from smarticle_sim.render import ring_tag_poses
from smarticle_sim.simulation import set_up, with_tracking_noise
from smarticle_tracking import Calibration
from smarticle_tracking.ring import RING_TAGS

_VIEW_PERIOD_S = 0.25


@dataclass(frozen=True)
class Reactions:
    """The settings of a condition that make a run depend on what happens during it."""

    name: str
    may_plank: bool
    inactive: tuple[int, ...]
    reflex: Reflex | None
    light: Light | None
    view: Calibration | None
    """If leaving it ends a run."""
    control_every: float | None
    control: ControlFunction | None


class Outcome(NamedTuple):
    path: Trajectory
    planks: list[tuple[float, int, bool]]
    events: str
    early_end: str | None
    """The reason."""


def play_reacting(
    program: Program,
    robots: tuple[int, ...],
    seed: int,
    mechanics: Mechanics,
    start: Start,
    fps: float,
    reactions: Reactions,
) -> Outcome:
    world, t, camera_rng = set_up(program, len(robots), seed, mechanics, start, fps)
    swarm = ReactiveSwarm(
        world, program, robots, seed, reactions.reflex, reactions.light, reactions.inactive
    )
    poses = with_tracking_noise(np.zeros((len(t), len(robots), 3)), camera_rng)
    ring = np.empty((len(t), 3)) if mechanics.ring == "free" else None
    events: list[str] = []
    endings: list[str] = []
    now, view_due = 0.0, program.shuffle_time + 2 * program.move

    def select(drive: int) -> int:
        swarm.cues[move := cue_move(program.header, len(robots), now)] = drive
        return move

    loop = None
    if reactions.control and reactions.control_every:
        commands = Commands(
            swarm.plank,
            select,
            endings.append,
            lambda **details: events.append(event_line(now, "command", **details)),
        )
        control = Control(reactions.name, robots, program, seed, commands)
        loop = ControlLoop(reactions.control, reactions.control_every, control, program)
    for frame, now in enumerate(t.tolist()):
        swarm.advance(now)
        poses[frame] += world.poses()
        if ring is not None:
            ring[frame] = world.ring_pose()
        if loop:
            seen = dict(zip(robots, poses[frame], strict=True))
            loop.step(now, seen, None if ring is None else ring[frame])
        if reactions.view and now >= view_due:
            view_due += _VIEW_PERIOD_S
            tags, places = robots, poses[frame]
            if ring is not None:
                tags = (*robots, *RING_TAGS)
                places = np.vstack([places, ring_tag_poses(ring[frame].tolist(), mechanics)])
            endings += filter(None, [at_the_edge(reactions.view, tags, places[:, :2])])
        if endings:
            events.append(event_line(now, "end", reason=endings[0]))
            break
    kept = t <= now
    played = [swarm.planks.as_played(move) for move in swarm.begun if move.end <= now]
    path = Trajectory(t[kept], poses[kept], None if ring is None else ring[kept], played)
    return Outcome(path, swarm.changes, "".join(events), next(iter(endings), None))
