"""What every format is read into, before time is looked at."""

from dataclasses import dataclass

from firestand.arrays import Array


@dataclass(frozen=True)
class Columns:
    """A table of numbers. A cell that is empty, or holds text, is NaN."""

    names: tuple[str, ...]  # as in the header; "column 2" where there is none
    units: tuple[str, ...]  # empty where the file does not say
    columns: tuple[Array, ...]
    warnings: tuple[str, ...] = ()

    def index(self, column: str | int) -> int:
        """Where a column is, given its name or its number from 1."""
        from firestand.errors import InputError

        if str(column) in self.names:
            return self.names.index(str(column))
        if str(column).isdigit() and 1 <= int(column) <= len(self.names):
            return int(column) - 1
        raise InputError(f"there is no column '{column}'.")
