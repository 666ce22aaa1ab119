"""The two weighings of a hybrid's grain, kept in the test's folder."""

import json
import os
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from firestand.calibration.procedures.operator import NoAnswerError, ask
from firestand.calibration.stand_equation import Phase
from firestand.daq.clock import Clock
from firestand.daq.config import Config
from firestand.daq.config.stated import parse_stated
from firestand.daq.device import Setup, make_device
from firestand.daq.recording import numbered
from firestand.daq.units import parse_quantity
from firestand.errors import DeviceError, InputError
from firestand.workflow.day.screen import Screen
from firestand.workflow.folder import FIRING

WEIGHINGS = "weighings.jsonl"  # a line for each; the last of a phase counts

_KEYS: dict[Phase, str] = {"pre": "mass_before", "post": "mass_after"}
_SIDES: dict[Phase, str] = {"pre": "before", "post": "after"}


class _Weighing(NamedTuple):
    mass: float
    at: datetime


def needs_weighing(
    config: Config, folder: Path, phase: Phase, since: datetime | None = None
) -> bool:
    motor, stored = config.motor, _stored(folder).get(phase)
    wanted = motor.balance or (config.kind == "hybrid" and not motor.propellant_mass)
    return (
        bool(wanted)
        and not getattr(motor, _KEYS[phase])
        and not (stored and (not since or stored.at > since))
    )


def weigh(config: Config, folder: Path, phase: Phase, screen: Screen) -> None:
    mass, source = None, config.motor.balance
    with suppress(NoAnswerError):
        mass = _from_balance(config, phase, screen)
        if mass is None and screen.attending:
            question = f"The grain's mass {_SIDES[phase]} the firing, as in 1099.85 g. Enter skips:"
            mass, source = (
                ask(screen, question, lambda text: _mass(text) if text else None),
                "typed",
            )
    if mass is None:
        return screen.warn(
            f"The grain is not weighed {_SIDES[phase]} the firing. State [motor] {_KEYS[phase]}, "
            f"or run `firestand calibrate {folder} --phase {phase} --weigh`."
        )
    now = datetime.now(UTC).isoformat()
    with (folder / WEIGHINGS).open("a", encoding="utf-8") as file:
        print(json.dumps({"phase": phase, "mass_kg": mass, "by": source, "utc": now}), file=file)
        file.flush()
        os.fsync(file.fileno())
    screen.tell(f"The grain weighs {1e3 * mass:.2f} g {_SIDES[phase]} the firing.")
    if phase == "post" and (before := _stored(folder).get("pre")) and mass >= before.mass:
        screen.warn("That is no less than before. Weigh it again with `calibrate --weigh`.")
    return None


def with_weighings(config: Config, folder: Path, warnings: list[str], notes: list[str]) -> Config:
    """With the stored masses where test.toml states none, and a note on each."""
    masses = {}
    for phase, (mass, _) in _stored(folder).items():
        if getattr(config.motor, _KEYS[phase]) is None:
            table = {"value": f"{mass!r} kg", "errors": config.motor.balance_errors}
            try:
                masses[_KEYS[phase]] = parse_stated(table, "kg")
            except InputError as error:
                raise InputError(f"{config.origin}: motor.balance_errors: {error}") from None
            notes.append(f"{_KEYS[phase]} is {1e3 * mass:.2f} g, from {WEIGHINGS}.")
    if masses and len(numbered(folder / FIRING)) > 1:
        warnings.append(
            f"The folder has several firing recordings, and the last weighings in {WEIGHINGS} are "
            "used. If they are of another firing, state mass_before and mass_after."
        )
    return config.model_copy(update={"motor": config.motor.model_copy(update=masses)})


def _from_balance(config: Config, phase: Phase, screen: Screen) -> float | None:
    if config.motor.balance is None:
        return None
    if screen.attending and not config.is_simulated:
        ask(screen, "Put the grain on the balance, then press Enter:", str)
    balance = make_device(Setup(config.motor.balance, config, Clock(), phase))
    try:
        balance.open()
        if (mass := balance.weigh()) > 0:
            return mass
        screen.warn(f"{config.motor.balance} reads {1e3 * mass:g} g, so nothing is on it.")
    except DeviceError as error:
        screen.warn(str(error))
    finally:
        balance.close()
    return None


def _mass(text: str) -> float:
    if (mass := parse_quantity(text, "kg").value) <= 0:
        raise InputError("A mass is above zero.")
    return mass


def _stored(folder: Path) -> dict[Phase, _Weighing]:
    file, masses = folder / WEIGHINGS, dict[Phase, _Weighing]()
    lines = file.read_text("utf-8", "replace").splitlines() if file.is_file() else []
    for number, line in enumerate(lines, 1):
        try:
            if line.strip():
                entry = json.loads(line)
                phase = next(phase for phase in _KEYS if phase == entry["phase"])
                at = datetime.fromisoformat(entry["utc"]).astimezone(UTC)
                masses[phase] = _Weighing(_mass(f"{entry['mass_kg']} kg"), at)
        except (ValueError, KeyError, TypeError, StopIteration):
            raise InputError(
                f"{file}: line {number} is not a weighing. Mend or delete it."
            ) from None
    return masses
