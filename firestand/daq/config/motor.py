"""`[motor]`: what is known of the motor apart from the recording."""

from typing import Annotated

from firestand.daq.config._table import Table
from firestand.daq.config.stated import ErrorTable, Stated, stated

Length = Annotated[Stated, stated("m")]
Mass = Annotated[Stated, stated("kg")]


class Motor(Table):
    group: str | None = None  # firings of one group are compared as one; a hybrid's is its fuel
    propellant_mass: Mass | None = None
    mass_before: Mass | None = None
    mass_after: Mass | None = None
    throat_diameter: Length | None = None
    exit_diameter: Length | None = None
    web_thickness: Length | None = None

    # For motor files.
    diameter: Length | None = None
    length: Length | None = None
    total_mass: Mass | None = None
    manufacturer: str | None = None
    delays: str | None = None

    # For hybrids.
    oxidizer: str | None = None
    oxidizer_mass: Mass | None = None
    fuel: str | None = None
    fuel_density: Annotated[Stated, stated("kg/m^3")] | None = None
    grain_length: Length | None = None
    port_diameter: Length | None = None
    balance: str | None = None  # the device that weighs the grain
    balance_errors: tuple[ErrorTable, ...] = ()  # of each weighing that `run` takes
