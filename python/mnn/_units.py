# SPDX-License-Identifier: GPL-3.0-or-later
"""Numbers as an engineer writes them."""

import math
from typing import Any, TypeVar

from numpy.typing import NDArray

Levels = TypeVar("Levels", float, NDArray[Any])

_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T"}
_MOST_DIGITS = 15


def _thousands(value: float, least: int) -> int:
    if value == 0 or not math.isfinite(value):
        return 0
    return min(max(math.floor(math.log10(abs(value)) / 3), least), max(_PREFIXES))


def prefixed(value: float, unit: str) -> tuple[float, str]:
    """The scale and the unit in which to write values up to this one."""
    power = _thousands(value, min(_PREFIXES))
    return 1e3**power, _PREFIXES[power] + unit


def engineering(value: float, unit: str, digits: int = 3) -> str:
    """Write 0.00123 as '1.23 mHz'."""
    power = _thousands(float(f"{value:.{digits}g}"), min(_PREFIXES))
    return f"{float(f'{value / 1e3**power:.{digits}g}'):.{_MOST_DIGITS}g} {_PREFIXES[power]}{unit}"


def written(value: float, form: str) -> str:
    """Format a number, with no minus sign if it rounds to zero."""
    text = format(value, form)
    return format(0.0, form) if float(text) == 0 else text


def decimals_for(value: float, error: float) -> int:
    """The decimal places that reach the error's second digit, as far as a double has them."""
    if not (math.isfinite(value) and math.isfinite(error)) or error <= 0:
        return 0
    finest = max(error / 10, abs(value) * 10.0 ** (1 - _MOST_DIGITS))
    return max(0, -math.floor(math.log10(finest)))


def rounded(value: float, error: float) -> str:
    """Write a number up to its error's second digit, with zeros for the rest."""
    if not 0 < error < math.inf:
        return written(value, ".15g")
    if places := decimals_for(value, error):
        return written(value, f".{places}f")
    return written(round(value, 1 - math.floor(math.log10(error))), ".0f")


def measured(value: float, error: float, unit: str) -> str:
    """Write a value with as many digits as its standard error supports."""
    if error == 0:
        return engineering(value, unit, _MOST_DIGITS)
    power = _thousands(value, 0)
    scaled = value / 1e3**power
    return f"{scaled:.{decimals_for(scaled, error / 1e3**power)}f} {_PREFIXES[power]}{unit}"


def frame_snr_db(snr_db: Levels, frame_len: int, real: bool) -> Levels:
    """The SNR over a frame, from that per sample."""
    return snr_db + 10 * math.log10(frame_len / (2 if real else 1))


def decibels(magnitude: float) -> float:
    return 20 * math.log10(magnitude) if magnitude > 0 else -math.inf


def level_db(power: float, real: bool) -> float:
    """The level of a line with that power. One of amplitude 1 has 0 dB."""
    return 10 * math.log10(max(power * (2 if real else 1), 1e-300))
