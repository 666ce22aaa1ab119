"""`init` and `demo`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from firestand.cli.options import Kind, System, Units

KindOption = Annotated[Kind, Option(help="What is fired.")]


def demo(
    folder: Annotated[
        Path | None, Argument(metavar="[DIR]", help="A new folder. [default: firestand-demo]")
    ] = None,
    kind: KindOption = Kind.solid,
    units: Units = System.si,
) -> None:
    """Run a whole test on the simulated stand, faster than real time."""
    from firestand.cli.test_day import run
    from firestand.daq.recording.names import next_free
    from firestand.errors import InputError
    from firestand.workflow.folder import create_test, template

    folder = folder or next_free(Path("firestand-demo"))
    if any(folder.glob("*.h5")):
        raise InputError(
            f"{folder}: holds recordings, and is left as it is. Choose another folder."
        )
    text = template(folder.resolve().name, kind.value)
    create_test(folder, text.replace("real_time = true ", "real_time = false"))
    run(folder, yes=True, units=units)


def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="The new test's folder.")],
    kind: KindOption = Kind.solid,
    stand: Annotated[str, Option(metavar="NAME", help="simulated, cdaq or arduino.")] = "simulated",
) -> None:
    """Write a commented test.toml."""
    from firestand.report.terminal import say
    from firestand.workflow.folder import create_test, template

    file = create_test(folder, template(folder.resolve().name, kind.value, stand))
    say(f"Wrote {file}. Edit it, then run `firestand check {folder}`.")
