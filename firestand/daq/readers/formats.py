"""Which reader a file needs."""

import re
from pathlib import Path

import numpy as np

from firestand.daq.config.recordings import Reading
from firestand.daq.decoding import read_text
from firestand.daq.readers.table import Columns
from firestand.daq.stream import Log, ScanTiming, Stream


def read_columns(path: Path, reading: Reading) -> Columns:
    lines = read_text(path).strip().split("\n")
    names = tuple(name.strip(' "') for name in re.split("[,;]", lines[0]))
    units = tuple((re.findall(r"\((.*)\)", name) or [""])[0] for name in names)
    values = np.loadtxt(lines[1:], delimiter=";" if ";" in lines[0] else ",", ndmin=2)
    return Columns(names, units, tuple(values.T))


def read_log(path: Path, reading: Reading) -> Log:
    if path.suffix == ".npz":
        with np.load(path) as file:
            scan = ScanTiming(float(file["sample_rate_hz"]), float(file["delay_s"]))
            scans = Stream(path.stem, ("ascans",), ("",), file["ascans"], file["time_s"], scan)
        return Log(path, (scans,))
    table = read_columns(path, reading)
    time = table.columns[0] * (1e-3 if table.names[0].endswith("ms") else 1)
    values, numbers = np.column_stack(table.columns[1:]), range(2, len(table.names) + 1)
    stream = Stream(path.stem, table.names[1:], table.units[1:], values, time, columns=(*numbers,))
    return Log(path, (stream,))
