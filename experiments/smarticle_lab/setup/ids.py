"""Giving each robot the id of the tag that is on it."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from smarticle_host import SilentRobotError
from smarticle_host.exchange import TRIES, Exchange
from smarticle_host.messages import HIGHEST_ID, Ack, GetInfo, Info

_TRIES_AT_ONCE = 2


def new_ids(tags: Mapping[int, int], robots: Collection[int]) -> dict[int, int]:
    """By the present id, for those that change. `tags` is by id too, and may lack some robots.

    One whose tag is not known, and whose id is another's tag, gets an id that falls free.
    """
    changes = {robot: tag for robot, tag in tags.items() if robot != tag}
    displaced = sorted(set(changes.values()) & set(robots) - tags.keys())
    return changes | dict(zip(displaced, sorted(changes.keys() - changes.values()), strict=False))


def change_ids(exchange: Exchange, changes: Mapping[int, int], robots: Collection[int]) -> None:
    """No two robots have one id at any moment, so it can be cut off and done again."""
    waiting, taken = dict(changes), set(robots)
    while waiting:
        robot = next((robot for robot, new in waiting.items() if new not in taken), None)
        if robot is None:  # they wait for each other, so one steps aside
            robot, new = min(waiting), max(set(range(HIGHEST_ID + 1)) - taken)
            waiting[new] = waiting.pop(robot)
        else:
            new = waiting.pop(robot)
        _change_id(exchange, robot, new)
        taken ^= {robot, new}


def _change_id(exchange: Exchange, robot: int, new: int) -> None:
    """If only the answer is lost, the robot is no longer there to be asked again."""
    identity = exchange.ask(robot, GetInfo(), Info).identity(new)
    for _ in range(TRIES):
        with suppress(SilentRobotError):
            exchange.ask(robot, identity, Ack, _TRIES_AT_ONCE)
        with suppress(SilentRobotError):
            exchange.ask(new, GetInfo(), Info, _TRIES_AT_ONCE)
            return
    raise SilentRobotError([robot])
