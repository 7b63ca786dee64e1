"""How long each command takes with the 22 robots of the original lab."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from smarticle_host import Drive, Program, SilentRobotError, Swarm
from smarticle_sim import Air
from testbed.bare_swarm import BareSwarm

ROBOTS = range(1, 23)
SQUARE = Drive.from_degrees([(90, 90), (90, -90), (-90, -90), (-90, 90)])
OWN = Drive.from_degrees({robot: [(90, 90), (robot, -robot), (0, robot)] for robot in ROBOTS})
_STREAMED = 100


def times(air: Air, seed: int) -> dict[str, float]:
    """How long each command takes in virtual seconds, which are the radio model's and not this
    computer's."""
    lab = BareSwarm(ROBOTS, air, seed)
    swarm, rng = Swarm(lab.radio, lab.clock, ROBOTS), np.random.default_rng(seed)

    def timed(action: Callable[[], object]) -> float:
        began = lab.clock.now()
        action()
        return lab.clock.now() - began

    def select() -> None:
        move = swarm.select(1)
        swarm.wait(start + move * 0.5 - lab.clock.now())

    def notice() -> None:
        lab.robots[int(rng.choice(ROBOTS))].switch_off()
        with suppress(SilentRobotError):
            while True:
                swarm.check_presence()
                swarm.wait(0.2)

    def stream() -> None:
        for step in range(_STREAMED):
            swarm.stream(dict.fromkeys(ROBOTS, (0.0, step / _STREAMED)))

    figures = {"upload_one_drive_s": timed(lambda: swarm.upload(Program([SQUARE])))}
    figures["first_synchronise_s"] = timed(swarm.synchronise)
    figures["upload_own_drives_s"] = timed(lambda: swarm.upload(Program([OWN, SQUARE])))
    start = swarm.start().start
    swarm.wait(rng.uniform(10, 20))
    figures["select_until_it_plays_s"] = timed(select)
    figures["stream_hz"] = _STREAMED / timed(stream)
    swarm.wait(rng.uniform(10, 20))
    figures["dead_robot_noticed_s"] = timed(notice)
    return figures
