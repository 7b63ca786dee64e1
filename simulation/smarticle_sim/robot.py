"""One virtual robot: the real firmware core, with a clock, a battery and sensors of its own."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from smarticle_host.framing import Decoder, Frame, encode
from smarticle_host.messages import ANYONE, GetInfo, Info, ResetCause
from smarticle_sim.assembly import Assembly
from smarticle_sim.current import COUNTS_PER_MA, RESTING_MA, TURNING_MA, ServoCurrent
from smarticle_sim.light import ROOM_LIGHT
from smarticle_sim.native import require_core
from smarticle_sim.timeline import Timeline

if TYPE_CHECKING:
    from smarticle_sim._firmware import Core

FULL_VOLTS = 4.15
_VOLTS_PER_SECOND = 0.7 / (3 * 3600)  # while the servos are powered
_COUNTS_PER_VOLT = 1024 / 6.6
_CARRIED_OVER, _PICKED_UP_COUNTS = 0.6, 25  # by a floating ADC pin; both are guesses

Servos = Callable[[int, int], float]
"""Takes the widths on pins M1 and M2 in microseconds (0: no pulse); returns the load, 0 to 1."""


class VirtualRobot:
    """One robot of a `VirtualLab`, from its `robots`. Set its attributes to simulate faults.

    Attributes
    ----------
    volts : float
        The battery's voltage, which you can set. It begins at 4.15, and falls by 0.7 in three hours
        while the servos are driven.
    light : list of int
        The (front, back, right) photoresistors' readings in ADC counts, 400 each in room light. You
        can set them, unless the lab has a lamp, which overwrites them in each servo frame.
    led : bool
        Whether the firmware has lit the red LED.
    servo_switch : bool
        The servos' power switch on the top board. Set it to False, and the pulses go on but the
        arms are limp.
    """

    def __init__(
        self,
        robot: int,
        timeline: Timeline,
        servos: Servos,
        clock_error: float,
        rng: np.random.Generator,
    ) -> None:
        self.volts = FULL_VOLTS
        self.light = [ROOM_LIGHT] * 3
        self.led = False
        self.servo_switch = True
        self.servo_plugs = [True, True]
        self.assembly = Assembly()
        self.turning_ma = TURNING_MA
        """What one servo draws to turn with no load. It is a guess, and so is `resting_ma`."""
        self.resting_ma = RESTING_MA
        self._timeline = timeline
        self._servos = servos
        self._local_us_per_s = 1e6 * (1 + clock_error)
        self._rng = rng
        self._eeprom = with_id(b"", robot)
        self._core: Core | None = None
        self._booted = 0.0
        self._current_ma = 0.0
        self._current = ServoCurrent()
        self.reboot(ResetCause.POWER_ON)

    @property
    def live_servos(self) -> list[bool]:
        return [self.servo_switch and plugged for plugged in self.servo_plugs]

    @property
    def is_on(self) -> bool:
        return self._core is not None

    def give_id(self, robot: int) -> None:
        """As `smarticles flash --id` does. It leaves the robot switched on."""
        self.switch_off()
        self._eeprom = with_id(self._eeprom, robot)
        self.reboot(ResetCause.EXTERNAL)

    def set_clock_error(self, error: float) -> None:
        """From now on its resonator runs fast by this share."""
        now, before = self._timeline.now(), self._local_us_per_s
        self._local_us_per_s = 1e6 * (1 + error)
        self._booted = now - (now - self._booted) * before / self._local_us_per_s

    def lose_time(self, seconds: float) -> None:
        """Put its clock back, as a missed timer interrupt would."""
        self._booted += seconds

    def reboot(self, cause: ResetCause = ResetCause.BROWN_OUT) -> None:
        """Restart the firmware, switching the robot on if it was off.

        The robot goes limp, and loses its program and its clock's synchronisation. It keeps its id
        and servo calibration.

        Parameters
        ----------
        cause : ResetCause
            What it will report as `Info.reset_cause`. By default a brown-out.
        """
        self.switch_off()
        self._core = core = _booted(self._eeprom, cause)
        self._booted = self._timeline.now()
        self._schedule(core, int(self._rng.integers(20_000)))

    def switch_off(self) -> None:
        """Switch the robot off. It goes limp, and does not answer until `reboot`."""
        if self._core is not None:
            self._eeprom = self._core.eeprom()
            self._core, self.led = None, False
            self._servos(0, 0)

    def receive(self, data: bytes) -> bytes:
        """Bytes whose last arrives now. Returns what the robot sends back."""
        if self._core is None:
            return b""
        local_us = round((self._timeline.now() - self._booted) * self._local_us_per_s)
        return self._core.receive(data, local_us % (1 << 32))

    def _schedule(self, core: "Core", local_us: int) -> None:
        time = self._booted + local_us / self._local_us_per_s
        self._timeline.at(time, lambda: self._tick(core, local_us))

    def _tick(self, core: "Core", local_us: int) -> None:
        if core is not self._core:
            return
        exact = (*self.light, self._current_counts(), self.volts * _COUNTS_PER_VOLT)
        noise = self._rng.random(len(exact)).tolist()  # a count either way
        counts = tuple(
            min(max(int(value + 3 * extra) - 1, 0), 1023)
            for value, extra in zip(exact, noise, strict=True)
        )
        length_us, left_us, right_us, self.led = core.plan(local_us % (1 << 32), counts)
        self._current_ma = self._turn((left_us, right_us))
        if left_us:
            self.volts -= _VOLTS_PER_SECOND * length_us / 1e6
        self._schedule(core, local_us + length_us)

    def _current_counts(self) -> float:
        """A pin with nothing on it keeps some charge from the channel that was read before it."""
        if self.assembly.current_pin == "floating":
            return _CARRIED_OVER * self.light[2] + _PICKED_UP_COUNTS * self._rng.standard_normal()
        return self._current_ma * COUNTS_PER_MA * (self.assembly.current_pin == "sensor")

    def _turn(self, widths: tuple[int, int]) -> float:
        """Returns the current that the servos draw."""
        load = self._servos(*widths)
        powered = [us if live else None for us, live in zip(widths, self.live_servos, strict=True)]
        return self._current.in_frame(powered, load, self.turning_ma, self.resting_ma)


def with_id(eeprom: bytes, robot: int) -> bytes:
    """What an EEPROM holds once the firmware has been given an id, and nothing else."""
    core = _booted(eeprom, ResetCause.EXTERNAL)
    (answer,) = Decoder().feed(core.receive(encode(Frame(ANYONE, 0, GetInfo())), 0))
    assert isinstance(answer, Frame) and isinstance(answer.message, Info)
    core.receive(encode(Frame(ANYONE, 1, answer.message.identity(robot))), 0)
    return core.eeprom()


def _booted(eeprom: bytes, cause: ResetCause) -> "Core":
    require_core()
    from smarticle_sim._firmware import Core

    return Core(eeprom, cause)
