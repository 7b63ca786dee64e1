"""The faults that campaigns are given, and what came of one."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

CAMPAIGN = """
robots: [1, 2, 3]
shuffle: 2 s
duration: 10 s
drives:
  square: [[90, 90], [90, -90], [-90, -90], [-90, 90]]
  own: {1: [[90, 90], [-90, -90]], 2: [[90, 90], [-90, 90]], 3: [[90, 90], [0, -90]]}
conditions:
  - {name: ordered, drive: square}
  - name: melted
    stages:
      - {drive: own, duration: 3.5 s}
      - {drive: square, duration: 3 s, random_move_rate: 0.5}
      - {drive: [own, square], duration: 3.5 s, switch_rate: 0.5}
"""
WANTED = {"ordered": 1, "melted": 1}
RUN_S = 12.0


class Fault(NamedTuple):
    """`begin` and `end` are in the words of `smarticles emulate`, where it has them."""

    begin: str
    end: str | None
    reasons: str
    """A pattern for the reasons that it can rightly be given for a hold or a spoilt run."""


FAULTS = {
    "kill -9": Fault("kill", None, "killed"),
    "full disk": Fault("fill disk", "free disk", "disk is full"),
    "reboot": Fault("reboot {robot}", None, "reboot"),
    "flat battery": Fault("flat {robot}", "charge {robot}", "battery"),
    "swapped robot": Fault("flat {robot}", "swap {robot} 77", "battery|not answer|not seen"),
    "radio lost": Fault("unplug radio", "plug radio", "radio|no such port"),
    "camera lost": Fault("unplug camera", "plug camera", "camera|stream|frame"),
    "camera frozen": Fault("freeze camera", "thaw camera", "no new frame|not seen for"),
    "leftover reflex": Fault("reflex {robot}", None, "holding still|did not play|played only"),
    "servo switch": Fault("servos-off {robot}", "servos-on {robot}", "drew only"),
    "computer sleeps": Fault("sleep {seconds}", None, "computer"),
    "clock jumps": Fault("clock {robot}", None, "clock|did not play|played only"),
}


@dataclass(frozen=True)
class Outcome:
    fault: str
    injected: bool
    """False if the campaign ended before the fault's moment came."""
    hit_a_run: bool
    lost_s: float | None
    """Between the end of the interrupted logs and the fault. Only real time shows it."""
    repeated: int
    uninjected: list[str]
    """The holds and spoilt runs that the fault does not explain."""
    failures: list[str]


def unexplained(reasons: Iterable[str], fault: str | None) -> list[str]:
    return [r for r in reasons if not (fault and re.search(FAULTS[fault].reasons, r))]
