"""A name that is taken gets a number: firing.h5, then firing-2.h5. Nothing is overwritten."""

import re
from pathlib import Path


def numbered(first: Path) -> list[Path]:
    """The files of this name that exist, oldest first."""
    return [path for _, path in sorted(_numbers(first))]


def next_free(first: Path) -> Path:
    """Past the highest number, so that the highest is always the newest."""
    highest = max((number for number, _ in _numbers(first)), default=0)
    return first.with_stem(f"{first.stem}-{highest + 1}") if highest else first


def _numbers(first: Path) -> list[tuple[int, Path]]:
    name = re.compile(rf"{re.escape(first.stem)}(?:-(\d+))?{re.escape(first.suffix)}", re.I)
    matches = ((name.fullmatch(path.name), path) for path in first.parent.glob("*"))
    return [(int(match[1] or 1), path) for match, path in matches if match]
