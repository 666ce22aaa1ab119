"""RASP `.eng`: comments, a header of seven fields, and points."""

import re
import unicodedata

from firestand.export.motor import FlightMotor, plain_number

_SPELLED = str.maketrans(
    {"±": "+/-", "·": "*", "×": "x", "−": "-", "–": "-", "µ": "u", "°": "deg", "ν": "nu"}
    | dict.fromkeys("“”‘’", "'")
)


def rasp_text(motor: FlightMotor) -> str:
    header = (
        motor.designation,
        plain_number(1e3 * motor.diameter),
        plain_number(1e3 * motor.length),
        "-".join(motor.delays),
        plain_number(motor.propellant_mass),
        plain_number(motor.total_mass),
        # A semicolon would start a comment, and a space an eighth field.
        re.sub(r"[^\w.&-]+", "_", _ascii(motor.manufacturer)).strip("_-") or "Unknown",
    )
    # The origin is implied. RocketPy divides by zero if it is written too.
    points = [" ".join(point) for point in motor.curve.written()[1:]]
    comments = [f"; {_ascii(comment)}" for comment in motor.comments]
    return "\n".join([*comments, " ".join(header), *points, ""])


def _ascii(text: str) -> str:
    """On one line. Each program assumes another encoding, and they agree only on ASCII."""
    letters = unicodedata.normalize("NFKD", " ".join(text.translate(_SPELLED).split()))
    return re.sub(r"[^ -~]", "?", "".join(c for c in letters if not unicodedata.combining(c)))
