"""The seal: a SHA-256 of the whole file, kept in HDF5's user block at the front of it.

The block exists from the start, so sealing needs no disk space and never touches the data.
"""

import hashlib
import os
import stat
from contextlib import suppress
from enum import Enum
from pathlib import Path

BLOCK_SIZE = 512
_MARK = b"firestand seal sha256 "


class Seal(Enum):
    INTACT = "sealed and intact"
    MISSING = "not sealed"
    BROKEN = "altered since it was sealed"


def seal(path: Path) -> None:
    line = _seal_line(path)
    with path.open("r+b") as file:
        file.write(line)
        file.flush()
        os.fsync(file.fileno())
    with suppress(OSError):  # some file systems have no permissions
        path.chmod(stat.S_IRUSR | stat.S_IRGRP | stat.S_IROTH)


def check_seal(path: Path) -> Seal:
    with path.open("rb") as file:
        block = file.read(BLOCK_SIZE)
    if not block.startswith(_MARK):
        return Seal.MISSING
    return Seal.INTACT if block == _seal_line(path) else Seal.BROKEN


def _seal_line(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(BLOCK_SIZE)
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return (_MARK + digest.encode() + b"\n").ljust(BLOCK_SIZE, b"\0")
