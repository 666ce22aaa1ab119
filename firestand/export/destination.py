"""Writes an export, and never over data."""

import zipfile
from collections.abc import Iterable
from pathlib import Path

from firestand.errors import InputError
from firestand.export.tables import CREATOR, REMARK_HEADER

_NEVER_DATA = (".eng", ".rse", ".svg", ".png")
_LONGEST_HEADER = 100_000  # bytes


def check_destination(out: Path, inputs: Iterable[Path]) -> None:
    """Only an earlier export is replaced: any other table could be some firing's one log."""
    if out.is_dir():
        raise InputError(f"{out}: is a folder. Give --out the name of a file.")
    if not out.is_file():
        return
    if any(path.exists() and out.samefile(path) for path in inputs):
        raise InputError(f"{out}: is an input, and is never overwritten. Give another --out.")
    if out.stat().st_size and out.suffix.lower() not in _NEVER_DATA and not _is_exported(out):
        raise InputError(
            f"{out}: exists, and may hold data, so it is not overwritten. Give another --out."
        )


def _is_exported(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            header = file.readline(_LONGEST_HEADER).rstrip()
        return header.endswith(",".join(REMARK_HEADER).encode())
    try:
        with zipfile.ZipFile(path) as book, book.open("docProps/core.xml") as properties:
            return f">{CREATOR}<".encode() in properties.read(_LONGEST_HEADER)
    except (KeyError, zipfile.BadZipFile):
        return False
