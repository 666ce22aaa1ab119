"""test.toml, checked and converted to SI."""

from firestand.daq.config._table import Table, quantity, read_toml, validate
from firestand.daq.config.channels import Channel
from firestand.daq.config.test import Config, Kind, load_config, make_config, parse_config

__all__ = [
    "Channel",
    "Config",
    "Kind",
    "Table",
    "load_config",
    "make_config",
    "parse_config",
    "quantity",
    "read_toml",
    "validate",
]
