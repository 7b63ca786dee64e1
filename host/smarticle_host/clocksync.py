"""The host's half of clock synchronisation. docs/protocol.md explains the scheme.

The robots agree among themselves on a reference time, to some tens of microseconds. The host knows
only to some milliseconds when its beacons arrive. So it bends swarm time towards its own clock
slowly enough that a robot which misses a beacon stays with the others.
"""

from collections import deque

import numpy as np

from smarticle_host.messages import SKEW_ONE, TICK_US, Beacon

FOUNDING_SAMPLES = 25
_WINDOW = 120
_SETTLING_S = 20.0  # over which an offset from the host's clock is taken up
_LARGEST_SKEW = 0.03
_FIRST_SKEW_STEP = 30e-6
_LAST_SKEW_STEP = 4e-6
_IMPLAUSIBLE_S = 0.25
_WRAP_US = 1 << 32


class SwarmClock:
    """One epoch of swarm time. Tick 0 is at `origin` on the host's clock."""

    def __init__(self, epoch: int, origin: float) -> None:
        self.epoch = epoch
        self._origin = origin
        self._samples: deque[tuple[int, float]] = deque(maxlen=_WINDOW)
        self._count = 0
        self._serial = 0
        # The line sent to the robots: a point, in unwrapped microseconds, and a slope less 1.
        self._reference_us = 0
        self._swarm_us = 0
        self._skew = 0.0
        self.offset = 0.0
        """The host's clock less the swarm's, in seconds, as last estimated."""

    @property
    def founded(self) -> bool:
        """Whether swarm time has stopped jumping, so that a program may run by it."""
        return self._count >= FOUNDING_SAMPLES

    def time_of(self, tick: int) -> float:
        return self._origin + tick * TICK_US / 1e6

    def tick_after(self, time: float) -> int:
        return int((time - self._origin) * 1e6 // TICK_US) + 1

    def beacon(self, asked: int) -> Beacon:
        tick, phase_us = divmod(self._swarm_us, TICK_US)
        return Beacon(
            epoch=self.epoch,
            asked=asked,
            has_fix=self._count > 0,
            fix_serial=self._serial,
            fix_reference_us=self._reference_us % _WRAP_US,
            fix_tick=tick % (1 << 32),
            fix_phase_us=phase_us,
            skew=round(self._skew * SKEW_ONE),
        )

    def record(self, serial: int, heard_us: int, arrival: float) -> None:
        """A robot heard beacon `serial` at reference time `heard_us`; the host thinks `arrival`."""
        host_us = (arrival - self._origin) * 1e6
        expected_us = self._reference_us + round((host_us - self._swarm_us) / (1 + self._skew))
        surprise_us = (heard_us - expected_us + _WRAP_US // 2) % _WRAP_US - _WRAP_US // 2
        if self.founded and abs(surprise_us) > _IMPLAUSIBLE_S * 1e6:
            return
        reference_us = expected_us + surprise_us
        self._samples.append((reference_us, host_us))
        best_us, best_skew = self._fit(reference_us)
        if self.founded:
            self._swarm_us += round((reference_us - self._reference_us) * (1 + self._skew))
            self.offset = (best_us - self._swarm_us) / 1e6
            # Early fits are rough and need larger corrections.
            step = max(
                _FIRST_SKEW_STEP * min(3 * FOUNDING_SAMPLES / self._count, 1), _LAST_SKEW_STEP
            )
            wanted = best_skew + self.offset / _SETTLING_S
            best_skew = min(max(wanted, self._skew - step), self._skew + step)
        else:
            self._swarm_us = round(best_us)
        self._skew = min(max(best_skew, -_LARGEST_SKEW), _LARGEST_SKEW)
        self._reference_us = reference_us
        self._serial = serial
        self._count += 1

    def _fit(self, reference_us: int) -> tuple[float, float]:
        """Host time at `reference_us`, and the skew, from the beacons that were held up least."""
        references, hosts = np.array(self._samples).T
        x = references - reference_us
        y = hosts - x
        if len(x) < 8:
            return float(y.max()), 0.0
        # A beacon can be late but never early, so the prompt ones lie along the top. Taking the
        # better half of each half of the window keeps the baseline long.
        slope = 0.0
        for _ in range(3):
            prompt = np.concatenate(
                [
                    half[np.argsort(y[half] - slope * x[half])[len(half) // 2 :]]
                    for half in np.array_split(np.arange(len(x)), 2)
                ]
            )
            slope, intercept = np.polyfit(x[prompt], y[prompt], 1)
        return float(intercept), float(slope)
