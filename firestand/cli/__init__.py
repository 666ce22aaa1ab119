"""The command line. Commands import what they need when they run, so that `--help` is quick."""

import io
import os
import sys
from typing import Annotated

import typer

from firestand.errors import FirestandError
from firestand.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


_COMMANDS = {
    "start": ["demo", "init"],
    "test_day": ["check", "calibrate", "record", "run"],
    "analyze": ["analyze", "import_"],
    "export": ["export"],
    "compare": ["compare"],
    "budget": ["budget", "fit", "examples"],
    "integrity": ["verify", "recover"],
}
for _module, _names in _COMMANDS.items():
    try:
        _loaded = __import__(f"firestand.cli.{_module}", fromlist=_names)
    except ImportError:
        continue
    for _name in _names:
        if hasattr(_loaded, _name):
            app.command(_name.rstrip("_"))(getattr(_loaded, _name))


def _print_version(asked: bool) -> None:
    if asked:
        print(f"firestand {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Record, calibrate and analyse rocket-motor tests. Try `firestand demo` first."""


def main() -> None:
    # Our matrices are small. More threads only slow the start, and can change the last digit.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page has no ν or ∞
    try:
        app(prog_name="firestand")
    except FirestandError as error:
        _fail(str(error), error.exit_status)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}. Check the path, its permissions and the disk.", 2)


def _fail(message: str, status: int) -> None:
    from firestand.report.terminal import say

    say(f"Error: {message}", "red")
    sys.exit(status)
