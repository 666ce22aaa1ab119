"""Sets firestand up in `.venv` beside this file, then runs one thing there.

    python bootstrap.py demo     any firestand command, with its arguments
    python bootstrap.py test     the tests, with any of pytest's arguments

It needs the network only the first time, and never touches the system's Python.
"""

import hashlib
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")


def install(extras: str) -> None:
    state = (ROOT / "pyproject.toml").read_bytes() + bytes(ROOT) + extras.encode()
    stamp = ENVIRONMENT / f"installed-{hashlib.sha256(state).hexdigest()[:16]}"
    if stamp.exists():
        return
    print(f"Setting up {ENVIRONMENT}. The first time takes a minute or two.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", f".{extras}"]
    if subprocess.call(pip, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed. It needs the network; pip's message is above.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("firestand needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call([PYTHON, "-m", "pytest", "-n", "3", *arguments[1:]], cwd=ROOT)
    install("")
    with subprocess.Popen([PYTHON, "-m", "firestand", *arguments]) as command:
        while True:
            try:
                return command.wait()
            except KeyboardInterrupt:  # it has the Ctrl-C too, and may have a recording to seal
                continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
