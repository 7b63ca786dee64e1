"""A simulated run as the text of its logs."""

import re

import numpy as np

from smarticle_lab.campaign.conditions import PlannedCondition
from smarticle_lab.runner.storage.pose_log import POSE_ROW, POSES_HEADER, RING_HEADER, RING_ROW
from smarticle_lab.runner.storage.run_log import move_row, moves_header
from smarticle_sim import Trajectory
from smarticle_sim.native import has_core
from smarticle_sim.script import Floats


def logs_of(condition: PlannedCondition, path: Trajectory) -> dict[str, str]:
    robots, program = condition.robots, condition.program
    moves = "".join(move_row(move, program) for move in path.moves)
    rows = np.empty((*path.poses.shape[:2], 5))
    rows[..., 0], rows[..., 1], rows[..., 2:] = path.t[:, None], robots, path.poses
    rows[..., 4] = (rows[..., 4] + np.pi) % (2 * np.pi) - np.pi
    logs = {
        "poses.csv": _table(POSES_HEADER, POSE_ROW, rows),
        "moves.csv": moves_header(robots, program) + moves,
        "events.jsonl": "",
    }
    if path.ring is not None:
        logs["ring.csv"] = _table(RING_HEADER, RING_ROW, np.column_stack([path.t, path.ring]))
    return logs


def _table(header: str, row: str, values: Floats) -> str:
    """Python would take longer to write them than the batch engine does to make them."""
    decimals = [int(count or 0) for count in re.findall(r"%\.?(\d*)", row)]
    if not has_core():
        return f"{header}\n" + f"{row}\n" * (values.size // len(decimals)) % tuple(values.flat)
    from smarticle_sim import _firmware

    return f"{header}\n" + _firmware.decimal_rows(values.ravel(), decimals)
