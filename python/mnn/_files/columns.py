# SPDX-License-Identifier: GPL-3.0-or-later
"""A table's numbers. Its layout comes from the head, and NumPy reads the rest where it can."""

import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from .recording import InputError, Samples, dated
from .spelling import posix_time
from .table import JOINED, Table, find_table
from .timing import DAY, clock_seconds

_HEAD, _PORTION = 1 << 15, 1 << 19  # characters
_LONGEST_TITLES = 1 << 22
_ODD_LINE_ENDS = re.compile("\r\n?|[\x85\u2028]")
_BROKEN_CELL = re.compile(r'"(?<![^,;\t|\n]")(?:[^"\n]|"")*\n(?:[^"]|""){0,4096}"(?![^,;\t|\n])')


@dataclass
class Columns:
    head: Table  # with the cells of the last rows too
    values: Samples  # a column for each of the table's
    lines: Samples  # the number of each row's line
    clocks: list[int]  # the columns that held clock times
    epoch: float | None = None  # the POSIX time of the first row, if that has a date in UTC


def _numbers(table: Table) -> Samples:
    for i, column in enumerate(table.columns):
        if any(":" in cell for cell in column):
            table.columns[i] = clock_seconds(column, table.lines)
    if any(cell[-1] == "j" for column in table.columns for cell in column):
        values = np.array([[complex(cell) for cell in column] for column in table.columns]).T
    else:
        values = np.array(table.columns, float).T
    if not np.isfinite(values).all():
        line = table.lines[np.isfinite(values).all(axis=1).argmin()]
        raise InputError(f"line {line} has a number that is too large; mend or remove it")
    return values


def _quickly(portion: str, head: Table, model: str) -> Samples | None:
    """Rows that have plain numbers and the cells of the `model` row, or else nothing."""
    spaced = head.delimiter == " "
    if JOINED in portion or (head.mark == "," and "." in portion):
        return None
    text = portion.replace('"', "") if head.delimiter != "," or model[0] == '"' else portion
    rows = (text.replace(",", ".") if head.mark == "," else text).split("\n")[:-1]
    if not spaced and text.count(head.delimiter) != len(rows) * model.count(head.delimiter):
        return None
    parting: dict[str, Any] = {"delimiter": head.delimiter, "usecols": head.places}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            values = np.loadtxt(rows, comments=None, ndmin=2, **({} if spaced else parting))
    except (ValueError, IndexError, Warning):
        return None
    whole = values.shape == (len(rows), len(head.places))
    return values if whole and np.isfinite(values).all() else None


def _carefully(portion: str, head: Table, model: str, line: int, last: bool) -> Table:
    """Between two good rows, whatever is no row of the table is a fault, and no title."""
    text = model + portion + ("" if last else model)
    table = find_table(text, head.mark, head.delimiter, line - 1)
    if table.places != head.places or table.lines[0] != line - 1:
        raise InputError(f"the columns change near line {line}; mend or remove it")
    head.notes += table.notes
    return table


def _end_of_line(text: str, at: int) -> int:
    return text.find("\n", min(at, len(text) - 1)) + 1


def _head_of(text: str, decimal: str | None) -> tuple[Table, int]:
    """And where it ends. Rows must outnumber the titles for their layout to be seen."""
    size = _HEAD
    while (end := _end_of_line(text, size)) < len(text):
        try:
            table = find_table(text[:end], decimal)
            if len(table.lines) > len(table.preamble) and table.lines[-1] >= _count(text[:end]):
                return table, end
        except InputError:
            if size > _LONGEST_TITLES:
                raise
        if size > _LONGEST_TITLES:
            raise InputError("there is no table of numbers near the start of the file")
        size *= 4
    return find_table(text, decimal), end


def _count(text: str) -> int:
    """Of the lines, up to the last that is not empty."""
    text = text.rstrip("\n \t,;|")
    return text.count("\n") + text.count(JOINED) + 1


def read_columns(text: str, decimal: str | None) -> Columns:
    if "\r" in text or not text.isascii():
        text = _ODD_LINE_ENDS.sub("\n", text.replace("\r\n", "\n"))
    if '"' in text:
        text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", JOINED), text)
    text += "" if text.endswith("\n") else "\n"
    head, at = _head_of(text, decimal)
    clocks = [i for i, column in enumerate(head.columns) if any(":" in c for c in column)]
    stamp = head.columns[clocks[0]][0] if clocks else ""
    epoch = posix_time(stamp) if stamp.endswith(("Z", "+00:00")) else None
    first = _numbers(head)
    values = np.empty((text.count("\n"), first.shape[1]), first.dtype)
    lines = np.empty(len(values), np.int32)
    values[: len(first)], lines[: len(first)], count = first, head.lines, len(first)

    # The first row is the model, so that clock times count from the same second.
    model = re.split(f"[\n{JOINED}]", text[:at])[head.lines[0] - 1] + "\n"
    line = text.count("\n", 0, at) + text.count(JOINED, 0, at) + 1
    while at < len(text):
        # The last rows are read carefully, for a footer and for the digits of their times.
        end = _end_of_line(text, min(at + _PORTION, len(text) - _HEAD // 8))
        end = len(text) if end <= at else end
        portion, last = text[at:end], end == len(text)
        if last or clocks or (part := _quickly(portion, head, model)) is None:
            table = _carefully(portion, head, model, line, last)
            inner = slice(1, None if last else -1)
            part, numbers = _numbers(table)[inner], np.array(table.lines[inner])
            for cells, more in zip(head.columns, table.columns if last else []):
                cells += more
        else:
            numbers = line + np.arange(len(part))
        values = values.astype(np.result_type(values, part), copy=False)
        values[count : count + len(part)], lines[count : count + len(part)] = part, numbers
        count, at = count + len(part), end
        line += portion.count("\n") + portion.count(JOINED)

    values = values[:count]
    for i in clocks:  # where the date is ambiguous or absent, only midnight counts
        values[1:, i] += DAY * np.cumsum(np.diff(values[:, i].real) < -DAY / 2)
        head.names[i] = "time s"
    return Columns(head, values, lines[:count], clocks, epoch and dated(epoch))
