"""Each robot: its firmware, battery, link and clock."""

from smarticle_host import ResetCause, Swarm
from smarticle_host.messages import FIRMWARE_VERSION
from smarticle_lab.doctor.findings import Findings
from smarticle_lab.files.rig_model import Thresholds

_PROBES = 20
_WORST_LOSS = 0.5
_SETTLING_S = 2.0
_BAD_RESETS = {
    ResetCause.BROWN_OUT: "its last reset was a brown-out; charge it, and check its plug",
    ResetCause.WATCHDOG: "its last reset was by the watchdog; if that recurs, report it as a bug",
}


def check_robots(swarm: Swarm, limits: Thresholds, findings: Findings) -> None:
    swarm.synchronise()
    swarm.wait(_SETTLING_S)
    for robot in swarm.robots:
        for _ in range(_PROBES // len(swarm.robots) + 1):
            status = swarm.status(robot)
        info, subject = swarm.info(robot), f"robot {robot}"
        volts, loss, sync = status.battery_mv / 1000, swarm.loss(robot), status.clock_error_us
        troubles = {
            f"it runs firmware {info.version}, not {FIRMWARE_VERSION}; flash it again": (
                info.version != FIRMWARE_VERSION
            ),
            f"its battery is at {volts:.2f} V, below {limits.battery:.2f} V; charge it": (
                volts < limits.battery
            ),
            f"{loss:.0%} of questions go unanswered; bring the base closer, or change channel": (
                loss > _WORST_LOSS
            ),
            f"its clock scatters by {sync} us; look for other traffic on the channel": (
                sync > limits.sync * 1e6
            ),
            "two radios answer to this id; give one robot another with `smarticles flash --id`": (
                len(swarm.radios(robot)) > 1
            ),
        }
        for text in (text for text, holds in troubles.items() if holds):
            findings.problem(subject, text)
        if not any(troubles.values()):
            figures = f"{volts:.2f} V, {loss:.0%} unanswered, clock within {sync} us"
            findings.good(subject, f"firmware {info.version}, {figures}")
        if info.reset_cause in _BAD_RESETS:
            findings.note(subject, _BAD_RESETS[info.reset_cause])
