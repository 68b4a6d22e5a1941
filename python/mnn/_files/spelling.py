# SPDX-License-Identifier: GPL-3.0-or-later
"""The ways in which people write times, brought to one."""

import math
import re
from datetime import timezone
from decimal import Decimal

from dateutil.parser import isoparse

SECONDS = {
    name: seconds
    for seconds, names in {
        1.0: "s sec secs second seconds",
        1e-3: "ms msec millis millisecond milliseconds",
        1e-6: "us μs usec μsec micros microsecond microseconds",
        1e-9: "ns nsec nanosecond nanoseconds",
        1e-12: "ps",
        60.0: "min minute minutes",
        3600.0: "h hour hours",
        86400.0: "day days",
    }.items()
    for name in names.split()
}
ODD_CHARACTERS = str.maketrans({"\u2212": "-", "\u2013": "-", "\u200b": None})

# The first three letters in English, and in German, French and Spanish where those differ.
_MONTHS = {
    name: number
    for number, names in enumerate(
        "jan ene,feb fév,mar mär mrz,apr avr abr,may mai,jun,jul,aug aoû ago,sep,oct okt,nov,"
        "dec dez déc dic".split(","),
        1,
    )
    for name in names.split()
}
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[^\W\d_]*\.?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?"
_CLOCK = r"\d\d?:\d\d:\d\d(?:[.,]\d+)?"
_NAMED_DATES = [
    re.compile(rf"\b{_WEEKDAY}{date},?[ T:]+(?={_CLOCK})", re.I)
    for date in (
        rf"(?P<year>\d{{4}})[- /]{_MONTH}[- /](?P<day>\d\d?)",
        rf"(?P<day>\d\d?)\.?[- /]?{_MONTH}[- /]?(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH}[- /]+(?P<day>\d\d?),?[- /](?P<year>\d{{4}})",
    )
]
_HALF_DAY = re.compile(r"(?<![\d:])(\d\d?)(:\d\d:\d\d(?:[.,]\d+)?) ?([ap])m\b", re.I)
_SPACED_CLOCK = re.compile(r"(\d[-/.]\d\d?[-/.]\d{1,4}) (?=\d\d?:\d\d:)")
_UNIT = "|".join(SECONDS)
_SPACED_UNIT = re.compile(rf"(?<=\d) (?=(?:{_UNIT})\b)")
_WITH_UNIT = re.compile(rf"([-+]?[\d.,]*\d\.?(?:[eE][-+]?\d{{1,3}})?)({_UNIT})")


def _iso_date(match: re.Match[str]) -> str:
    year = match["year"].rjust(3, "0").rjust(4, "2")
    return f"{year}-{_MONTHS[match['month'].lower()]:02}-{int(match['day']):02}T"


def _whole_day(match: re.Match[str]) -> str:
    return f"{int(match[1]) % 12 + 12 * (match[3] in 'pP'):02}{match[2]}"


def plain_times(text: str) -> str:
    """No time has a space, a month's name or AM in it any more."""
    if ":" in text:
        for pattern in _NAMED_DATES:
            text = pattern.sub(_iso_date, text)
        text = _SPACED_CLOCK.sub(r"\1T", _HALF_DAY.sub(_whole_day, text))
    return _SPACED_UNIT.sub("", text)


def in_seconds(rows: list[list[str]]) -> set[int]:
    """Turn the columns in which most cells have a unit of time into seconds, and name them."""
    middle = rows[len(rows) * 3 // 4] if rows else []
    columns = {i for i, cell in enumerate(middle) if _WITH_UNIT.fullmatch(cell)}
    for cells in rows:
        for i in columns & set(range(len(cells))):
            if (match := _WITH_UNIT.fullmatch(cells[i])) and len(re.findall("[.,]", match[1])) < 2:
                unit = Decimal(str(SECONDS[match[2]])).normalize()
                seconds = f"{Decimal(match[1].replace(',', '.')) * unit:f}"
                cells[i] = seconds.replace(".", ",") if "," in match[1] else seconds
    return columns


def posix_time(text: str) -> float:
    """Of a date in ISO 8601, which is in UTC unless it has an offset. NaN if it is no such date."""
    try:
        time = isoparse(re.sub(r" ?(UTC|GMT)(?=[-+]|$)| (?=[-+Z])", "", text))
    except (ValueError, OverflowError):
        return math.nan
    return float(time.replace(tzinfo=time.tzinfo or timezone.utc).timestamp())
