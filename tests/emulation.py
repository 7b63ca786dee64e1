"""Emulated devices inside the test's own process, so that it can look behind them."""

from smarticle_sim import Air, Mechanics, Optics, VirtualLab
from smarticle_sim.emulator.devices import Emulator
from smarticle_sim.emulator.xbee import RadioSetup


def emulator(baud=9600, loss=0.0, robots=(1, 2, 3), ring=192, **radio):
    pixels = round(ring * 1.263) + 40
    lab = VirtualLab(
        robots,
        seed=0,
        mechanics=Mechanics(ring_diameter=ring),
        air=Air(loss=loss, baud=baud),
        optics=Optics(width=pixels, height=pixels),
    )
    return Emulator(lab, RadioSetup(**radio))
