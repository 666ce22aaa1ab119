"""The `sics` driver: a balance that speaks MT-SICS."""

import re
import time

from firestand.daq.device import Block, Device, Layout, Setup
from firestand.daq.drivers._port import NUMBER, Port, PortSettings, refuse_channels
from firestand.errors import DeviceError

_KILOGRAMS = {"kg": 1.0, "g": 1e-3, "mg": 1e-6, "lb": 0.45359237, "oz": 0.45359237 / 16}
_WEIGHT = re.compile(rf"S +S +({NUMBER}) +(\w+)", re.ASCII)
_REPLY_TIME = 2.0  # s
_SETTLING_TIME = 30.0  # s
_PAUSE = 0.1  # s before a busy balance is asked again
_REFUSALS = {
    "S +": "is overloaded. Take the load off.",
    "S -": "is under its range. Put the pan on, and zero it.",
    "ES": "did not understand. Set its interface to MT-SICS.",
    "ET": "received a garbled command. Check baud and framing.",
    "EL": "cannot weigh now. Leave its menu.",
}


class Balance(Device):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        refuse_channels(setup)
        self._port = Port(setup.name, setup.settings(PortSettings))

    def open(self) -> Layout:
        self._port.open()
        if not (reply := self._ask("SI", _REPLY_TIME)).startswith("S "):
            raise self._refused(reply)
        return Layout(description=f"MT-SICS balance on {self._port}")

    def read(self) -> Block | None:
        return None

    def close(self) -> None:
        self._port.close()

    def weigh(self) -> float:
        deadline = time.monotonic() + _SETTLING_TIME
        with self._port.opened():
            while (reply := self._ask("S", deadline - time.monotonic())).startswith(("S I", "S D")):
                if time.monotonic() + _REPLY_TIME > deadline:
                    raise DeviceError(
                        f"{self.setup.name} does not settle. Shield it from draughts."
                    )
                time.sleep(_PAUSE)
        weight = _WEIGHT.fullmatch(reply)
        if not weight:
            raise self._refused(reply)
        if weight[2] not in _KILOGRAMS:
            raise DeviceError(f"{self.setup.name} weighs in '{weight[2]}'. Set it to grams.")
        return float(weight[1]) * _KILOGRAMS[weight[2]]

    def _ask(self, command: str, patience: float) -> str:
        self._port.send(f"{command}\r\n")
        deadline = time.monotonic() + patience
        while lines := self._port.lines(deadline - time.monotonic()):
            # A balance that has just been switched on sends its serial number unasked.
            if replies := [line for line in lines if not line.startswith("I4")]:
                return replies[-1]
        return ""

    def _refused(self, reply: str) -> DeviceError:
        heard = ascii(reply[:80]) if reply else "nothing"
        unknown = f"answered {heard}. Check that it is on, and check port, baud and framing."
        return DeviceError(f"{self.setup.name} on {self._port} {_REFUSALS.get(reply, unknown)}")
