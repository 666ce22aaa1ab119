"""Each job here is a line of Python, which a worker evaluates."""

import subprocess
import sys
import threading
from concurrent.futures.process import BrokenProcessPool

from firestand.workflow.workers import on_processes

DIE = "__import__('os')._exit(1)"
SLOW = "__import__('time').sleep(0.5) or 'slow'"


def test_a_worker_inherits_no_lock_that_is_held(monkeypatch):
    monkeypatch.setattr(sys, "lock", threading.Lock(), raising=False)
    job = "getattr(__import__('sys'), 'lock', __import__('threading').Lock()).locked()"
    with sys.lock:
        assert list(on_processes(eval, [job, job], 2)) == [False, False]


def test_only_the_job_that_kills_its_worker_fails():
    results = on_processes(eval, ["1", SLOW, DIE, "4", DIE], 2)
    named = ["died" if isinstance(result, BrokenProcessPool) else result for result in results]
    assert named == [1, "slow", "died", 4, "died"]


def test_workers_end_when_their_parent_is_killed():
    job = "print('working', flush=True) or __import__('time').sleep(120)"
    code = f"from firestand.workflow.workers import *; list(on_processes(eval, [{job!r}], 2))"
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], text=True, **pipes) as parent:
        assert "working" in parent.stdout.readline()
        parent.kill()
        parent.communicate(timeout=60)  # the workers hold these pipes for as long as they live
