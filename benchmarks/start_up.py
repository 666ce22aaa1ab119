"""`--help` beside a bare Python, and a whole analysis beside static-fire-toolkit's thrust stage."""

import shutil
import subprocess
import sys
import venv
from pathlib import Path
from tempfile import TemporaryDirectory

from openpyxl import Workbook

from benchmarks._measure import FIRESTAND, SHARED, best_time

_LOG = SHARED / "real/hanaro/KNSB_250220_thrust_raw.csv"
_PEER_GLOBALS = {
    "rated_capacity_kgf": 500,
    "sensitivity_mv_per_v": 3,
    "gain_internal_resistance_kohm": 49.4,
    "gain_offset": 1,
    "thrust_header": None,
}
_PEER_RUN = {
    "index": 0,
    "expt_file_name": "KNSB_250220",
    "expt_excitation_voltage [V]": 11.94,
    "expt_resistance [Ohm]": 200.4,
    "totalmass [g]": 4996.3,
    "Nozzlediameter [mm]": 20,
    "Outerdiameter [mm]": 90,
    "Innerdiameter [mm]": 30,
    "singlegrainheight [mm]": 104.5,
    "segment": 5,
}


def run() -> list[tuple[str, str]]:
    bare, helped = best_time([sys.executable, "-c", ""], 10), best_time([*FIRESTAND, "--help"], 10)
    figures = [("--help", f"{helped:.3f} s, {helped / bare:.1f} times a bare Python")]
    if not _LOG.exists():
        return [*figures, ("analyze beside the peer", "skipped: needs the log in ../shared")]
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        flags = ["--time", "1", "--thrust", "2", "--thrust-unit", "553.06686 N"]
        theirs = best_time([_peer(folder), "thrust"], 5, folder)
        ours = best_time([*FIRESTAND, "analyze", _LOG, *flags, "--out", folder / "ours"], 5)
    figure = f"{ours:.2f} s against {theirs:.2f} s, {theirs / ours:.1f} times as fast"
    return [*figures, ("analyze beside `sft thrust`", figure)]


def _peer(folder: Path) -> Path:
    """Installs the peer in an environment of its own, and lays out the files that it wants."""
    venv.create(folder / "venv", with_pip=True)
    scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    install = [scripts / "pip", "install", "--quiet", "static-fire-toolkit==1.0.1"]
    subprocess.run(install, check=True, capture_output=True)
    (folder / "data/_thrust_raw").mkdir(parents=True)
    shutil.copy(_LOG, folder / "data/_thrust_raw")
    settings = "".join(f"{key} = {value}\n" for key, value in _PEER_GLOBALS.items())
    (folder / "global_config.py").write_text(settings)
    book = Workbook()
    book.active.append(list(_PEER_RUN))
    book.active.append(list(_PEER_RUN.values()))
    book.save(folder / "config.xlsx")
    return scripts / "sft"
