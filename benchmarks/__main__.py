"""`python -m benchmarks [NAME ...]` runs the benchmarks, or the named ones, from the checkout."""

import os
import pkgutil
import platform
import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    known = [module.name for module in modules if not module.name.startswith("_")]
    if unknown := set(sys.argv[1:]) - set(known):
        sys.exit(f"No such benchmark: {', '.join(unknown)}. Choose from: {', '.join(known)}.")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in sys.argv[1:] or known:
        print(f"\n{name}", flush=True)
        for what, figure in import_module(f"benchmarks.{name}").run():
            print(f"  {what}: {figure}", flush=True)
