# SPDX-License-Identifier: GPL-3.0-or-later
"""A table with named columns that this module wrote, and that people may have edited."""

import csv
import math
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

from .decoding import lines_of
from .recording import InputError
from .spelling import ODD_CHARACTERS, posix_time
from .table import DELIMITERS, split_rows

_LONGEST_TITLES = 64  # lines
_SURE_NAMES = 5  # a heading with so many of a log's names is that log's
_UNIT = re.compile(r"_(hz|s|rad|hz_s|1_s)$")
_NUMBER = re.compile(r"[-+]?[\d.,]+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_UNQUOTED = re.compile(r"(^|,)-?\d{1,3},\d{3}[,.]")
_GROUP_MARKS = re.compile("(?<=\\d)[ '\u2019\u00a0\u202f](?=\\d{3})")


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        if line.count('"') % 2:  # a stray quote
            line = line.replace('"', "")
        return next((cells for _, cells in split_rows([(0, line)], delimiter)), [])
    except csv.Error:
        return []


def _names(line: str, delimiter: str) -> list[str]:
    """So "SNR (dB)" is snr_db, and "Frequency (Hz)" is frequency."""
    words = (re.findall(r"[^\W_]+", cell.lower()) for cell in _cells(line, delimiter))
    return [_UNIT.sub("", "_".join(each)) for each in words]


def heading_of(name: str, wanted: set[str], known: set[str]) -> tuple[list[str], str] | None:
    """The columns' names and the delimiter, if it has the `wanted` columns or many `known` ones."""
    if Path(name).is_file():
        for line in islice(lines_of(Path(name)), _LONGEST_TITLES):
            for delimiter in DELIMITERS if "frequency" in line.lower() else ():
                names = _names(line, delimiter)
                nearly = len(wanted - set(names)) == 1 and len(known & set(names)) >= _SURE_NAMES
                if nearly or wanted <= set(names):
                    return names, delimiter
    return None


def _with_points(cells: list[str]) -> list[str]:
    """Numbers without thousands separators, and with decimal points."""
    cells = [_GROUP_MARKS.sub("", cell.translate(ODD_CHARACTERS)) for cell in cells]
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell) and set(cell) & set(".,")]
    sure = [cell for cell in numbers if not _GROUPED.fullmatch(cell)] or numbers
    mark = max(".,", key=sure[0].rfind) if sure else "."
    group = "," if mark == "." else "."
    return [c.replace(group, "").replace(mark, ".") if c in numbers else c for c in cells]


class LogTable:
    """Iterates over the rows, and counts those that are damaged."""

    def __init__(self, name: str, wanted: set[str], known: set[str]) -> None:
        self._path = Path(name)
        self.names, self._delimiter = heading_of(name, wanted, known) or ([], ",")
        self._line, self._damaged, self._first_damaged, self._cause = 0, 0, 0, ""
        self._undated = ""
        self._unknown = [each for each in self.names if each and each not in known]
        self.require(*sorted(wanted))

    def require(self, *names: str) -> None:
        for name in names:
            if name not in self.names:
                hint = f'; if it is "{self._unknown[0]}", name it so again' if self._unknown else ""
                raise InputError(f'the log has no column "{name}"{hint}')

    def __iter__(self) -> Iterator[dict[str, str]]:
        names, begun = self.names, False
        for self._line, line in enumerate(lines_of(self._path), 1):
            cells = _cells(line, self._delimiter)
            if not begun or not cells or cells[0][:1].isalpha() or cells[0][:1] in ("#", ""):
                found = _names(line, self._delimiter)
                if len(set(self.names) & set(found) - {""}) >= min(len(self.names), 3):
                    names, begun = found, True  # logs may have been joined
                    continue
            if not begun or not cells or cells[0].startswith("#"):
                continue
            if len(cells) < len(names):  # as after a power cut
                self.reject("it has too few cells")
            elif len(cells) > len(names) and self._delimiter == "," and _UNQUOTED.search(line):
                self.reject("it has too many cells, as if a comma in a number were not quoted")
            else:
                plain = self._delimiter == "," and line.isascii() and not set(line) & set("\"' ")
                yield dict(zip(names, cells if plain else _with_points(cells)))

    def reject(self, cause: object) -> None:
        """The last row is damaged."""
        self._damaged += 1
        if self._damaged == 1:
            self._first_damaged, self._cause = self._line, str(cause)

    def posix_time(self, text: str) -> float:
        """NaN where there is none, or a spreadsheet has rewritten it."""
        if math.isnan(seconds := posix_time(text)):
            self._undated = self._undated or text
        return seconds

    def notes(self, rows: int) -> list[str]:
        """What was not read. Raises InputError unless there were `rows` that could be."""
        notes = []
        if self._damaged:
            where = f"from line {self._first_damaged} on ({self._cause})"
            notes.append(f"{self._damaged} damaged rows are left out, {where}")
        if not rows:
            raise InputError(notes[0] if notes else "the log is empty: it has no rows")
        if self._undated:
            notes.append(f'a utc of "{self._undated}" is not in ISO 8601, so dates are left out')
        if self._unknown:
            notes.append(f"these columns are not a log's, and are not read: {self._unknown}")
        return notes


def number(row: dict[str, str], name: str, default: float | None = None) -> float:
    """Raises ValueError or KeyError unless it is finite, or missing with a default."""
    if default is not None and not row.get(name):
        return default
    try:
        value = float(row[name])
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ValueError(f'{name} is "{row[name][:40]}"')
    return value
