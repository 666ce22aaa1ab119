"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option


class Kind(StrEnum):
    solid = "solid"
    hybrid = "hybrid"
    ultrasonic = "ultrasonic"


class System(StrEnum):
    si = "si"
    us = "us"


Test = Annotated[Path, Argument(metavar="TEST", help="A folder with a test.toml.")]
AsJson = Annotated[bool, Option("--json", help="Print JSON, in SI.")]
Out = Annotated[Path | None, Option(metavar="DIR", help="Where to write the files.")]
Units = Annotated[System, Option(help="The units shown to people. Stored results stay SI.")]
