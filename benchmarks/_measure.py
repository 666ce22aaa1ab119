"""Time and memory of whole commands, start-up included."""

import subprocess
import sys
import time
from pathlib import Path

FIRESTAND = [sys.executable, "-m", "firestand"]
SHARED = Path(__file__).resolve().parents[2] / "shared"


def best_time(command: list[str | Path], repeats: int = 3, cwd: Path | None = None) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        subprocess.run(command, cwd=cwd, check=True, capture_output=True)
        times.append(time.perf_counter() - start)
    return min(times)


def peak_megabytes(command: list[str | Path]) -> tuple[float, str]:
    """The command's highest resident memory, sampled every 5 ms, and what it printed."""
    import psutil

    peak = 0
    with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.005)
        return peak / 1e6, process.stdout.read()
