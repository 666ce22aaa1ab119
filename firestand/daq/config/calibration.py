"""`[calibration]`: how the stand is calibrated on the day."""

from typing import Annotated

from pydantic import PositiveFloat, PositiveInt

from firestand.daq.config._table import Table, quantity
from firestand.daq.config.stated import ErrorTable


class Calibration(Table):
    device: str | None = None  # drives the calibrator; with none, dead weights are asked for
    maximum: Annotated[PositiveFloat, quantity("N")] | None = None
    steps: PositiveInt = 5
    cycles: PositiveInt = 3
    weight_errors: tuple[ErrorTable, ...] = ()
    reuse: str | None = None  # an earlier test's folder
