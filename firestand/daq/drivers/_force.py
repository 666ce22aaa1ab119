"""The limit that every calibrator driver obeys."""

from firestand.daq.device import Setup
from firestand.errors import DeviceError

_ROUNDING = 1e-9  # a staircase's top step may be the maximum, computed another way


def permitted_force(setup: Setup, newtons: float, capacity: float = float("inf")) -> float:
    """`newtons`, if it is within both [calibration] maximum and the output's `capacity`."""
    if newtons == 0:
        return 0.0
    maximum = setup.config.calibration.maximum
    if maximum is None:
        raise DeviceError("the calibrator has no limit. Set [calibration] maximum first.")
    limit = min(maximum, capacity)
    if not 0 < newtons <= limit * (1 + _ROUNDING):
        raise DeviceError(
            f"refused to command {newtons:g} N, which is outside 0 to {limit:g} N. "
            f"Check [calibration] maximum and [devices.{setup.name}]."
        )
    return min(newtons, limit)
