"""`init` and `demo`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from firestand.cli.options import Kind

KindOption = Annotated[Kind, Option(help="What is fired.")]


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
