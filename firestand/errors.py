"""Failures that a user can act on. Each message names the place, the cause and the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class FirestandError(Exception):
    """The base of every error that firestand raises on purpose."""

    exit_status = 1


class InputError(FirestandError, ValueError):
    """A file, a setting or a flag is wrong."""

    exit_status = 2


class NoFiringError(FirestandError):
    """The data is readable, but holds no firing."""


class DeviceError(FirestandError):
    """An instrument cannot be reached, or has failed."""


def suggestion(typed: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    names = {name.casefold(): name for name in known}
    if close := get_close_matches(typed.casefold(), names, n=1):
        return f"Did you mean '{names[close[0]]}'?"
    return f"Choose from: {', '.join(names.values())}." if names else "There are none."
