"""Serial instruments that speak only when spoken to."""

import re
from collections.abc import Callable

from firestand.daq.clock import Clock
from firestand.simulators.instruments.serial_line import SerialLine
from firestand.simulators.stand import Stand


class AlicatMeter(SerialLine):
    """Unit A. `gas` gives psia, °C and SLPM at a time."""

    command_end = b"\r"

    def __init__(
        self,
        gas: Callable[[float], tuple[float, float, float]],
        clock: Clock | None = None,
        full_scale: float = 500.0,  # SLPM
    ) -> None:
        super().__init__(clock)
        self.gas, self.full_scale = gas, full_scale

    def answer(self, command: str) -> str:
        if command.upper() != "A":
            return "?\r" if command.upper().startswith("A") else ""
        pressure, temperature, flow = self.gas(self.clock.now())
        flags = " MOV" if flow > 1.28 * self.full_scale else ""
        flow = min(flow, 1.28 * self.full_scale)
        volume = flow * 14.696 / pressure * (temperature + 273.15) / 298.15
        return f"A {pressure:+07.2f} {temperature:+07.2f} {volume:+07.2f} {flow:+07.2f} O2{flags}\r"


class SicsBalance(SerialLine):
    command_end = b"\r\n"

    def __init__(self, kilograms: float, capacity: float = 6.2) -> None:
        super().__init__()
        self.kilograms, self.capacity = kilograms, capacity
        self.unsettled = 0  # how many more times it is asked before it is stable

    def answer(self, command: str) -> str:
        if command not in ("S", "SI"):
            return "ES\r\n"
        if not 0 <= self.kilograms <= self.capacity:
            return "S +\r\n" if self.kilograms > 0 else "S -\r\n"
        if self.unsettled:
            self.unsettled -= 1
            return "S I\r\n" if command == "S" else f"S D {self.kilograms * 1100:10.2f} g\r\n"
        return f"S S {self.kilograms * 1000:10.2f} g\r\n"


class ForceController(SerialLine):
    """Drives a stand's calibrator. It takes `F 1234.5`, in newtons, and answers `OK`."""

    def __init__(self, stand: Stand, clock: Clock | None = None) -> None:
        super().__init__(clock)
        self.stand = stand

    def answer(self, command: str) -> str:
        if not (force := re.fullmatch(r"F (\d+\.?\d*)", command)):
            return "ERROR\r\n"
        self.stand.calibrator.command(float(force[1]), self.clock.now())
        return "OK\r\n"
