"""200 runs on two processes beside one, each with its report."""

from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks._measure import FIRESTAND, best_time
from tests.scenarios.logs import firing, write_csv


def run(runs: int = 200) -> list[tuple[str, str]]:
    with TemporaryDirectory() as scratch:
        logs = Path(scratch) / "logs"
        logs.mkdir()
        for seed in range(runs):
            true = firing(rate=2000, seed=seed)
            write_csv(logs / f"run-{seed}.csv", true.time, true.thrust)
        command = [*FIRESTAND, "analyze", logs, "--out", Path(scratch) / "out", "--jobs"]
        one, two = (best_time([*command, jobs], 2) for jobs in "12")
    return [
        (f"{runs} runs", f"{one:.1f} s on one, {two:.1f} s on two: {one / two:.2f} times as fast")
    ]
