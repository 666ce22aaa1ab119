"""Kills a recorder, recovers its file, and checks every sample."""

import subprocess
import sys
import time
from pathlib import Path

import h5py

from firestand.daq.recording import Seal, check_seal, recover
from tests.scenarios.counter import RATE, check_samples

COMMAND = [sys.executable, "-m", "tests.scenarios.counter"]
ROOT = Path(__file__).parents[2]


def seconds_lost_in_a_kill(folder, after):
    with subprocess.Popen([*COMMAND, folder], stdout=subprocess.PIPE, cwd=ROOT) as recorder:
        started = float(recorder.stdout.readline())
        time.sleep(after)
        recorder.kill()
        killed = time.time() - started
    path = folder / "firing.h5"
    crashed = path.read_bytes()
    assert check_seal(path) is Seal.MISSING
    assert recover(path).read_bytes() == crashed
    assert check_seal(path) is Seal.INTACT
    with h5py.File(path) as file:
        streams = {"steady": RATE, "stamped": RATE / 10}
        ends = [
            check_samples(file["streams"][n], rate).max(initial=0) for n, rate in streams.items()
        ]
    return killed - min(ends)
