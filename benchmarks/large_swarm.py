"""How long commands take with the 22 robots of the original lab, at 9600 baud."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from bare_swarm import BareSwarm
from report import main
from smarticle_host import Drive, Program, SilentRobotError, Swarm
from smarticle_sim import Air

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


def measure(swarms: int, seed: int) -> dict[str, object]:
    """Real host code and firmware core, on the virtual radio with a receiver spread of 4 ms."""
    figures: dict[str, object] = {}
    for loss in (0.0, 0.05, 0.1):
        rows = [times(Air(loss=loss, receiver_spread=0.004), seed + n) for n in range(swarms)]
        columns = {name: [row[name] for row in rows] for name in rows[0]}
        figures[f"loss_{loss:g}"] = {
            name: {
                "median": float(np.median(values)),
                "worst": min(values) if name.endswith("hz") else max(values),
            }
            for name, values in columns.items()
        }
    return figures


if __name__ == "__main__":
    main(measure, swarms=20, seed=1000)
