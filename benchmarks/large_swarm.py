"""How long commands take with the 22 robots of the original lab, at 9600 baud."""

import numpy as np

from report import main
from smarticle_sim import Air
from testbed.command_times import times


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
