"""`[simulation] faults`: what can go wrong with a stand, on demand."""

from collections.abc import Callable, Mapping

import numpy as np

from firestand.arrays import Array
from firestand.errors import InputError, suggestion
from firestand.simulators.rig import Rig, Sensor
from firestand.simulators.stand import Stand

# By a sensor's output: where the simulated inputs saturate, and the span of a typical sensor.
RANGES = {"V/V": (-0.025, 0.025), "A": (-0.0215, 0.0215), "V": (-10.0, 10.0)}
_SPANS = {"V/V": 0.002, "A": 0.016, "V": 10.0, "degC": 500.0}

_CALIBRATOR_GAINS = {"jammed": 0.0, "runaway": 2.0}
_OPEN_THERMOCOUPLE = 2300.0  # °C: the input's pull-up drives it off the scale

# From the healthy reading, its times and the sensor's unit, to the faulty reading.
_Fault = Callable[[Array, Array, str], Array]
_FAULTS: dict[str, tuple[tuple[str, ...], _Fault]] = {
    "saturated": (tuple(RANGES), lambda y, t, unit: np.full_like(y, RANGES[unit][1])),
    "flat": (tuple(_SPANS), lambda y, t, unit: np.full_like(y, _SPANS[unit] / 4 * (unit == "A"))),
    "open": (("degC",), lambda y, t, unit: y + _OPEN_THERMOCOUPLE),
    "broken loop": (("A",), lambda y, t, unit: 1e-3 * y),
    "hum": (tuple(_SPANS), lambda y, t, unit: y + 0.01 * _SPANS[unit] * np.sin(100 * np.pi * t)),
    "offset": (tuple(_SPANS), lambda y, t, unit: y + 0.4 * _SPANS[unit]),
    "weak": (("V/V",), lambda y, t, unit: 0.3 * y),
}


def inject(rig: Rig, faults: Mapping[str, str]) -> None:
    for signal, name in faults.items():
        if signal == "calibrator" and isinstance(rig, Stand):
            _require(signal, name, list(_CALIBRATOR_GAINS))
            rig.calibrator.gain = _CALIBRATOR_GAINS[name]
            continue
        sensor = rig.sensor(signal)
        _require(signal, name, [key for key, (units, _) in _FAULTS.items() if sensor.unit in units])
        rig.sensors[signal] = _faulty(sensor, _FAULTS[name][1])


def _faulty(sensor: Sensor, fault: _Fault) -> Sensor:
    return Sensor(sensor.unit, lambda time: fault(sensor.output(time), time, sensor.unit))


def _require(signal: str, fault: str, known: list[str]) -> None:
    if fault not in known:
        raise InputError(f"{signal} can have no fault '{fault}'. {suggestion(fault, known)}")
