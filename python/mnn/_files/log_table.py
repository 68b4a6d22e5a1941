# SPDX-License-Identifier: GPL-3.0-or-later
"""A table with named columns that this module wrote, and that people may have edited."""

import csv
import math
import re
from collections.abc import Iterator
from datetime import datetime, timezone
from itertools import islice
from pathlib import Path

from .decoding import lines_of
from .table import DELIMITERS, split_rows

_LONGEST_TITLES = 64  # lines
_DATE = re.compile(r"(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d):(\d\d(?:[.,]\d+)?) ?(?:Z|\+00:?00)?")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        if line.count('"') % 2:  # a stray quote
            line = line.replace('"', "")
        return next((cells for _, cells in split_rows([(0, line)], delimiter)), [])
    except csv.Error:
        return []


def _names(line: str, delimiter: str) -> list[str]:
    return [cell.lower().lstrip("# ") for cell in _cells(line, delimiter)]


def heading_of(name: str, wanted: set[str]) -> tuple[list[str], str] | None:
    """The columns' names and the delimiter, if the file has the `wanted` columns."""
    if Path(name).is_file():
        for line in islice(lines_of(Path(name)), _LONGEST_TITLES):
            for delimiter in DELIMITERS if all(word in line.lower() for word in wanted) else ():
                if wanted <= set(names := _names(line, delimiter)):
                    return names, delimiter
    return None


class LogTable:
    """Iterates over the rows, and counts those that are damaged."""

    def __init__(self, name: str, wanted: set[str]) -> None:
        self._path = Path(name)
        self.names, self._delimiter = heading_of(name, wanted) or ([], ",")
        self._line, self._damaged, self._first_damaged = 0, 0, 0

    def __iter__(self) -> Iterator[dict[str, str]]:
        names, begun = self.names, False
        for self._line, line in enumerate(lines_of(self._path), 1):
            cells = _cells(line, self._delimiter)
            if not begun or not cells or cells[0][:1].isalpha() or cells[0][:1] in ("#", ""):
                if set(self.names) & set(found := _names(line, self._delimiter)) - {""}:
                    names, begun = found, True  # logs may have been joined
                    continue
            if not begun or not cells or cells[0].startswith("#"):
                continue
            if len(cells) < len(names):  # as after a power cut
                self.reject()
            else:
                yield dict(zip(names, cells))

    def reject(self) -> None:
        """The last row is damaged."""
        self._damaged, self._first_damaged = self._damaged + 1, self._first_damaged or self._line

    def notes(self) -> list[str]:
        note = f"{self._damaged} damaged rows are left out, from line {self._first_damaged} on"
        return [note] if self._damaged else []


def number(row: dict[str, str], name: str, default: float | None = None) -> float:
    """Raises ValueError or KeyError unless it is finite, or missing with a default."""
    if default is not None and not row.get(name):
        return default
    value = float(row[name].replace(",", "."))
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}")
    return value


def posix_time(text: str) -> float:
    """NaN where there is none, or a spreadsheet has rewritten it."""
    if not (match := _DATE.fullmatch(text)):
        return math.nan
    minute = datetime.strptime(match[1] + match[2], "%Y-%m-%d%H:%M").replace(tzinfo=timezone.utc)
    return minute.timestamp() + float(match[3].replace(",", "."))
