# SPDX-License-Identifier: GPL-3.0-or-later
"""What recording programs write into file names."""

import re
from dataclasses import dataclass
from datetime import datetime, timezone

_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc", re.I)
_KIWI = re.compile(r"\d{8}T\d{6}Z_(\d+)_", re.I)
_SATDUMP = re.compile(r"_(\d+)SPS_(\d+)Hz")
# Universal Radio Hacker writes _ for the decimal point, and may add a bandwidth.
_URH = re.compile(r"[- ](\d+(?:_\d{1,3})?)([KMG]?)Hz[- ](\d+(?:_\d{1,3})?)([KMG]?)Sps")
# No whole number begins with 0, so this is a decimal point in any name.
_POINT = re.compile(r"(?<![\d.])(\d{1,4})_(0\d+[kmg](?:hz|sps))", re.I)
_QUANTITY = re.compile(r"(?:^|[_ -])(\d+(?:\.\d+)?)([kmg]?)(hz|sps|)(?=$|[_ -]|\.\d{4}-)", re.I)
# These are in UTC: any with a Z, and those of Gqrx, SatDump and WSJT-X. WSJT-X's four digits
# of a time look like a recorder's file counter, so only its six count.
_TIMES = re.compile(
    r"(\d{8})[T_](\d{6})Z|gqrx_(\d{8})_(\d{6})_|([\d-]{10})_([\d-]{8})_\d+SPS"
    r"|^(\d{6})_(\d{4}[0-5]\d)$"
)
_IQ = re.compile(r"(?:^|[_ -])(iq|rf|baseband)(?=$|[_ -])", re.I)


@dataclass(frozen=True)
class NameFacts:
    center: float | None = None
    rate: float | None = None
    format: str | None = None
    iq: bool = False
    tuned: bool = False  # the name has a form in which the frequency is always the centre


def _value(digits: str, prefix: str) -> float:
    return round(float(digits.replace("_", ".")) * _SCALES[prefix.lower()], 6)


def facts_in(stem: str) -> NameFacts:
    """Two values for one thing are none."""
    if match := _GQRX.search(stem):
        return NameFacts(float(match[1]), float(match[2]), "cf32", tuned=True)
    if match := _SATDUMP.search(stem):
        return NameFacts(float(match[2]), float(match[1]), iq=True, tuned=True)
    if match := _URH.search(stem):
        return NameFacts(_value(*match.group(1, 2)), _value(*match.group(3, 4)), None, True, True)
    iq = bool(_IQ.search(stem))
    if match := _KIWI.search(stem):
        return NameFacts(float(match[1]), iq=iq)

    found: dict[str, set[float]] = {"hz": set(), "sps": set()}
    bare: dict[str, set[float]] = {"k": set(), "m": set()}
    for digits, prefix, unit in _QUANTITY.findall(_POINT.sub(r"\1.\2", stem)):
        value = _value(digits, prefix)
        if unit:
            found[unit.lower()].add(value)
        elif prefix.lower() in bare:
            bare[prefix.lower()].add(value)
    # rtl_433 writes 433.92M_250k. Either part alone could mean anything.
    if bare["m"] and (bare["k"] or found["sps"]):
        found["hz"] |= bare["m"]
    if bare["k"] and found["hz"]:
        found["sps"] |= bare["k"]
    center, rate = (min(values) if len(values) == 1 else None for values in found.values())
    return NameFacts(center, rate, iq=iq, tuned=bool(rate and center in bare["m"]))


def epoch_in(stem: str) -> float | None:
    """The POSIX time at which a recording began."""
    if not (match := _TIMES.search(stem)):
        return None
    day, clock = (part.replace("-", "") for part in match.groups() if part)
    try:
        time = datetime.strptime(f"20{day}"[-8:] + clock, "%Y%m%d%H%M%S")
    except ValueError:
        return None
    return time.replace(tzinfo=timezone.utc).timestamp()
