"""`[sample]`: the specimen of an ultrasonic test."""

from typing import Annotated

from firestand.daq.config._table import Table
from firestand.daq.config.stated import Stated, stated


class Sample(Table):
    thickness: Annotated[Stated, stated("m")] | None = None
    reference_pressure: Annotated[Stated, stated("Pa")] | None = None
