"""The `simulated` driver: a rig, seen through the same interface as real hardware."""

from typing import Annotated

import numpy as np
from pydantic import PositiveFloat

from firestand.daq.config import Table, quantity
from firestand.daq.device import Block, Device, Layout, Setup
from firestand.daq.units import parse_unit
from firestand.errors import InputError
from firestand.simulators.rigs import rig_for
from firestand.simulators.stand import Stand


class _Settings(Table):
    rate: Annotated[PositiveFloat, quantity("Hz")] = 2000.0


class SimulatedDevice(Device):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._rate = setup.settings(_Settings).rate
        self.rig = rig_for(setup)
        self._inputs = []
        for name, channel in setup.channels.items():
            try:
                sensor = self.rig.sensor(str(channel.input or name))
                output = parse_unit(sensor.unit)
                self._inputs.append((sensor, output, parse_unit(channel.unit, output.si)))
            except InputError as error:
                raise InputError(f"{setup.config.origin}: channels.{name}: {error}") from None

    def open(self) -> Layout:
        self._start, self._taken = self.setup.clock.now(), 0
        return Layout(self._rate, self._start, description="simulated stand")

    def read(self) -> Block | None:
        due = int((self.setup.clock.now() - self._start) * self._rate)
        if due <= self._taken or not self._inputs:
            return None
        time = self._start + np.arange(self._taken, due) / self._rate
        self._taken = due
        columns = [raw.from_si(own.to_si(sensor.output(time))) for sensor, own, raw in self._inputs]
        return Block(np.column_stack(columns))

    def close(self) -> None:
        """There is nothing to let go of."""

    @property
    def has_shunts(self) -> bool:
        return isinstance(self.rig, Stand)

    def set_shunts(self, closed: bool) -> None:
        if not isinstance(self.rig, Stand):
            return super().set_shunts(closed)
        return self.rig.set_shunts(closed, self.setup.clock.now())

    def set_force(self, newtons: float) -> None:
        if not isinstance(self.rig, Stand):
            return super().set_force(newtons)
        return self.rig.calibrator.command(newtons, self.setup.clock.now())
