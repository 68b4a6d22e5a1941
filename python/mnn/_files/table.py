# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the table of numbers in a text file."""

import csv
import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from .recording import InputError
from .spelling import ODD_CHARACTERS, in_seconds, plain_times

DELIMITERS = (";", "\t", "|", ",", " ")
_NUMBER = re.compile(r"[-+]?(?:\d[\d.,]*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_UNSIGNED = _NUMBER.pattern.removeprefix("[-+]?")
_COMPLEX = re.compile(
    rf"\(?(?:({_NUMBER.pattern})(?=[-+])\+?)?({_NUMBER.pattern})[ij]\)?", re.ASCII
)
CLOCK = re.compile(
    r"(?:(\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ])?"
    r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?:Z|[-+]\d\d:?\d\d)?"
)
# Negative numbers as accountants write them. They mark a column, and are refused.
_MISPRINT = re.compile(rf"\({_NUMBER.pattern}\)|{_UNSIGNED}-", re.ASCII)
_VALUE = re.compile("|".join(p.pattern for p in (_NUMBER, _COMPLEX, CLOCK, _MISPRINT)), re.ASCII)
# Spaces that are inside a value, as in 1 + 2i.
_SPACED_COMPLEX = re.compile(rf"(?<=\d) *([-+]) +(?={_UNSIGNED}[ij]\b)")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_TWO_NUMBERS = re.compile(r'^[\d,eE+-]*\d"? +"?[-+]?\d[\d,"]*$')
_THOUSANDS_SPACE = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")
_BAD_NUMBER = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|null|#.*[!?0a]|.*\d[.,]\d.*", re.I)
_ROWS_TO_SNIFF = 400
JOINED = "\x1e"  # stands for a line break inside quotes

Row = tuple[int, list[str]]  # the line's number, and its cells


@dataclass
class Table:
    titles: list[list[str]]  # the rows above the numbers
    preamble: list[str]  # the same as lines of text
    mark: str  # for decimals
    names: list[str]  # what stands above each column of numbers
    columns: list[list[str]]  # with decimal points
    lines: list[int]
    notes: list[str]
    delimiter: str
    places: tuple[int, ...]  # of the columns among the cells


def split_rows(lines: list[tuple[int, str]], delimiter: str) -> list[Row]:
    rows = []
    for number, line in lines:
        if delimiter == " ":
            cells = re.sub(r"\s+([(\[][^-+.,\d])", r"\1", line).split()  # a unit stays put
        elif '"' in line:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            cells = (
                _THOUSANDS_SPACE.sub("", line) if delimiter in line and delimiter != "," else line
            ).split(delimiter)
        cells = [cell.strip(" \t'\"") for cell in cells]
        if any(cells):
            rows.append((number, cells))
    return rows


def _numeric(cells: list[str]) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(cells) if _VALUE.fullmatch(cell))


def _usual_columns(rows: list[Row]) -> tuple[int, ...]:
    patterns = Counter(filter(None, (_numeric(cells) for _, cells in rows)))
    if not patterns:
        return ()
    usual = patterns.most_common(1)[0][0]
    # A further column that most rows lack is a column with gaps, unless hardly any has it.
    many = patterns.total() / 5
    wider = [p for p, n in patterns.items() if p[: len(usual)] == usual and n > many]
    return max(wider, key=len, default=usual)


def _first_row(rows: list[Row], whole: list[bool], column: int) -> int:
    """Rows such as "Channels,1" are titles if other text parts them from unlabelled rows."""
    unlabelled = [w and not any(cells[:column]) for w, (_, cells) in zip(whole, rows)]
    if 2 * sum(unlabelled) < sum(whole):
        return whole.index(True)
    first = unlabelled.index(True)
    while first > 0 and whole[first - 1]:
        first -= 1
    return first


def _comma_is_decimal(lines: list[tuple[int, str]], decimal: str | None) -> bool:
    """Rows like 1,5 are one column or two."""
    body = [line.strip() for _, line in lines if _NUMBER.fullmatch(line.strip())]
    if not body:
        return all(_COMPLEX.fullmatch(line.strip()) for _, line in lines[-2:]) and decimal == ","
    if len(body) <= 0.9 * sum(bool(re.match(r"\s*[-+.]?\d", line)) for _, line in lines):
        return False
    if decimal or any("." in line or line.count(",") > 1 for line in body):
        return decimal == ","
    if not all("," in line for line in body) or any(re.search(r",0\d", line) for line in body):
        return True
    titles = [line for _, line in lines if not _NUMBER.fullmatch(line.strip())]
    if titles and titles[-1].count(",") == 1:
        return False
    raise InputError(
        f'"{body[0]}" may be one number or two; say --decimal , for one or --decimal . for two'
    )


def _delimiter(lines: list[tuple[int, str]], decimal: str | None) -> str:
    """The first that parts numbers in most rows. With none, there is one column."""
    sample = lines[-_ROWS_TO_SNIFF:]
    splits = {
        d: [cells for _, cells in split_rows(sample, d) if _numeric(cells)] for d in DELIMITERS
    }
    most = max(map(len, splits.values()))
    for delimiter, rows in splits.items():
        cut = [cells for cells in rows if len(cells) > 1]
        if 2 * len(cut) <= most:
            continue
        # A comma that leaves spaces inside cells is not what parts the numbers.
        if delimiter == "," and any(_TWO_NUMBERS.search(cell) for cell in cut[-1]):
            continue
        if delimiter != "," or not _comma_is_decimal(lines[:_ROWS_TO_SNIFF], decimal):
            return delimiter
    return ";"


def _parts(cell: str) -> list[str]:
    """The plain numbers in a cell. A clock time has none."""
    if cell[-1] in "ij)" and (match := _COMPLEX.fullmatch(cell)):
        return [match[1] or "0", match[2]]
    return [] if ":" in cell else [cell]


def _decimal_mark(cells: list[str]) -> str:
    commas = [cell for cell in cells if "," in cell]
    if not commas:
        return "."
    if mixed := [cell for cell in commas if "." in cell]:
        return max(",.", key=mixed[0].rfind)
    if all(map(_MAY_BE_THOUSANDS.fullmatch, commas)):
        if any("." in cell for cell in cells):
            return "."
        raise InputError(
            f'the comma in "{commas[0]}" may mark decimals or thousands; '
            "say --decimal , or --decimal ."
        )
    return ","


def _with_points(column: list[str], lines: list[int], mark: str) -> list[str]:
    group = "." if mark == "," else ","
    grouped = re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    cells = []
    for line, cell in zip(lines, column):
        parts = _parts(cell)
        if any(p.count(mark) > 1 or (group in p and not grouped.fullmatch(p)) for p in parts):
            raise InputError(
                f'line {line}: "{cell}" is not a number with "{mark}" as its decimal mark; '
                "--decimal sets the mark"
            )
        if len(parts) == 2:
            cell = f"{parts[0]}{'' if parts[1][0] in '+-' else '+'}{parts[1]}j"
        cells.append(cell.replace(group, "").replace(mark, ".") if parts else cell)
    return cells


def _numbered(text: str, number: int) -> list[tuple[int, str]]:
    lines = []
    for line in text.split("\n"):
        if line.strip(" \t,;|"):
            lines.append((number, line.replace(JOINED, " ")))
        number += 1 + line.count(JOINED)
    return lines


def find_table(
    text: str, decimal: str | None, delimiter: str | None = None, first_line: int = 1
) -> Table:
    """In text whose lines end in a line feed alone."""
    text = unicodedata.normalize("NFKC", text).translate(ODD_CHARACTERS)
    lines = _numbered(plain_times(_SPACED_COMPLEX.sub(r"\1", text)), first_line)
    try:
        delimiter = delimiter or _delimiter(lines, decimal)
        rows = split_rows(lines, delimiter)
    except csv.Error as error:
        raise InputError(f"this is not a table: {error}") from error
    timed = in_seconds([cells for _, cells in rows])
    found = [_numeric(cells) for _, cells in rows]
    wanted = _usual_columns(rows)
    if not wanted:
        raise InputError("there is no column of numbers; --format names another kind of file")
    whole = [set(wanted) <= set(columns) for columns in found]
    first = _first_row(rows, whole, wanted[0])
    notes = []
    if first > 0 and set(found[first - 1]) & set(wanted):
        number, cells = rows[first - 1]
        others = [cells[i] if i < len(cells) else "" for i in wanted if i not in found[first - 1]]
        if all(map(_BAD_NUMBER.fullmatch, others)):
            first -= 1  # no title, but a damaged first row
        else:
            notes.append(f"line {number} was taken as a title")
    last = max(i for i, columns in enumerate(found) if set(columns) & set(wanted))
    for (number, cells), complete, columns in list(zip(rows, whole, found))[first : last + 1]:
        surplus = complete and columns[-1] > wanted[-1] and number != rows[first][0]
        if not complete or surplus or any(_MISPRINT.fullmatch(cells[i]) for i in wanted):
            raise InputError(
                f"line {number} has a gap, text or another count of numbers: "
                f'"{" ".join(cells)[:60]}"; mend or remove it'
            )

    titles = [cells for _, cells in rows[:first]]
    body = rows[first : last + 1]
    numbers = [number for number, _ in body]
    raw = [[cells[i] for _, cells in body] for i in wanted]
    plain = [part for column in raw for cell in column for part in _parts(cell)]
    mark = decimal or _decimal_mark(plain)
    # A heading reaches the last column, and may have a row of units under it.
    headings = [row for row in titles[-2:] if len(row) > wanted[-1] and row[wanted[-1]]]
    names = [" ".join(row[i] for row in headings).strip(" #") for i in wanted]
    names = ["time s" if i in timed else name for i, name in zip(wanted, names)]
    if rows[last + 1 :]:
        notes.append(f"the text from line {rows[last + 1][0]} on is left out")
    preamble = [line for number, line in lines if number < numbers[0]]
    values = [_with_points(column, numbers, mark) for column in raw]
    return Table(titles, preamble, mark, names, values, numbers, notes, delimiter, wanted)
