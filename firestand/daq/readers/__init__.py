"""Other loggers' files. A format gives tables, and a table with its time gives streams."""

from firestand.daq.readers.channels import guess_channels
from firestand.daq.readers.finding import find_column
from firestand.daq.readers.formats import read_columns, read_log
from firestand.daq.readers.table import Columns

__all__ = ["Columns", "find_column", "guess_channels", "read_columns", "read_log"]
