# SPDX-License-Identifier: GPL-3.0-or-later
"""A text file's sample rate, from its times or from what its titles state."""

import math
import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal

import numpy as np

from .recording import InputError, Samples, agreed
from .spelling import SECONDS
from .table import CLOCK, Table

OR_RATE = "--rate HZ takes the rows as evenly spaced"

DAY = 86400
_SHEET_DAYS = 29221, 73051  # a spreadsheet's numbers for 1980 and 2100
_BLOCK = 1 << 17
_HERTZ = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_STATEMENT = (
    r"(?<![^\W_])(?:(?P<rate>sampl\w*[ _]?(?:rate|freq\w*)|samp_?rate|srate|fs|abtastrate)"
    r"|sampl\w*[ _]?(?:interval|period)|delta[ _]?[xt]|dt|x[ _]?increment|time[ _]?step)"
    r"(?:[ _]*[(\[]?(?P<before>[a-zμ/]{1,5})[)\]]?)??[\s:=,;|\"']*"
    r"(?P<number>\d{1,3}(?:[ GROUP]\d{3})+(?![\d])(?:MARK\d+)?|\d+(?:[.MARK]\d*)?(?:e[-+]?\d+)?)"
    r"[\s,;|\"']*(?P<after>[a-zμ/]*)"
)


def clock_seconds(cells: list[str], lines: list[int]) -> list[str]:
    """Clock times as seconds from the first whole one, with the digits that they had."""
    seconds: list[Decimal] = []
    for line, cell in zip(lines, cells):
        if not (match := CLOCK.fullmatch(cell)):
            raise InputError(f'line {line} has "{cell}" among clock times; mend or remove it')
        time = 3600 * int(match[2]) + 60 * int(match[3]) + Decimal(match[4].replace(",", "."))
        try:
            day = date.fromisoformat((match[1] or "").replace("/", "-")).toordinal()
        except ValueError:  # other dates are ambiguous
            day = 0
        seconds.append(day * DAY + time)
    return [f"{time - int(seconds[0]):f}" for time in seconds]


def _rounding(cells: list[str]) -> Callable[[Samples], Samples]:
    """Gives the worth of each time's last digit, had no zeros been dropped."""
    numbers = [Decimal(cell).as_tuple() for cell in cells]
    digits = max(len(number.digits) for number in numbers)
    finest = 10.0 ** max(-300, min(int(number.exponent) for number in numbers))

    def worth(times: Samples) -> Samples:
        leading = np.floor(np.log10(np.maximum(np.abs(times), finest)))
        return np.asarray(np.maximum(10.0 ** (leading + 1 - digits), finest))

    return worth


def step_of(times: Samples, cells: list[str], lines: Samples) -> float:
    """The step of the even times that these are rounded from, as some `cells` are written."""
    if len(times) < 2:
        raise InputError("one row has no sample rate")
    worth, some = _rounding(cells), np.arange(0, len(times), 1 + len(times) // _BLOCK)
    weights = 1 / np.maximum(worth(times[some]), 1e-3 * worth(times[some]).max())
    step, start = np.polyfit(some, times[some] - times[0], 1, w=weights / weights.max())
    single = min(1.2e-7 * np.abs(times[[0, -1]]).max(), 0.45 * step)  # they may have been floats
    few = np.count_nonzero(times[1:] != times[:-1]) < min(len(times), 8) - 1
    uneven, worst, odd = False, -math.inf, 0
    for first in range(0, len(times) - 1, _BLOCK):
        block = times[first : first + _BLOCK + 1]
        rounding, steps = worth(block), np.diff(block)
        coarser = np.maximum(rounding[1:], rounding[:-1])
        stalled = (steps < 0) | ((steps == 0) & (few | (coarser < 1.05 * step)))
        if stalled.any():
            line = lines[first + stalled.argmax() + 1]
            raise InputError(f"the times are uneven: line {line} does not advance; {OR_RATE}")
        gaps = steps > np.maximum(1.9 * step, 1.01 * coarser)
        off = np.abs(block - times[0] - start - step * (first + np.arange(len(block))))
        # A clock may wander, so long as each time still belongs to its own sample.
        uneven |= (off > np.maximum(np.maximum(0.75 * rounding, single), 0.5 * step)).any()
        excess = np.where(gaps, math.inf, np.abs(steps - step) - coarser)
        if excess.max() > worst:
            worst, odd = excess.max(), first + int(excess.argmax())
    if uneven or worst == math.inf:
        raise InputError(
            f"the times {'have a gap' if worst == math.inf else 'are uneven'}: line "
            f"{lines[odd + 1]} steps by {times[odd + 1] - times[odd]:.6g} where most step by "
            f"{step:.3g}; {OR_RATE}"
        )
    return float(step)


def _is_round(step: float) -> bool:
    """As a step or a rate that somebody chose."""
    return any(math.isclose(x, float(f"{x:.2g}"), rel_tol=1e-4) for x in (step, 1 / step))


def counts_days(first: float, step: float, dated: bool) -> bool:
    """Whether times with no unit are a spreadsheet's dates. `dated`: the heading says so."""
    if not _SHEET_DAYS[0] < first < _SHEET_DAYS[1]:
        return False
    as_days, as_seconds = _is_round(step * DAY), _is_round(step)
    if as_days == as_seconds and not dated:
        raise InputError(
            f"the times from {first:g} on may be seconds or a spreadsheet's days; "
            f'put "(s)" or "(days)" in their heading, or {OR_RATE}'
        )
    return as_days or not as_seconds


def _rate_in(line: str, mark: str) -> float | None:
    group = "." if mark == "," else ","
    pattern = _STATEMENT.replace("GROUP", group).replace("MARK", re.escape(mark))
    if not (match := re.search(pattern, line, re.I)):
        return None
    digits = match["number"].replace(" ", "")
    if re.fullmatch(rf"[1-9]\d*(?:[{group}]\d{{3}})+(?:[{mark}]\d+)?", digits):
        digits = digits.replace(group, "")
    value, unit = float(digits.replace(",", ".")), (match["before"] or match["after"]).lower()
    if not value > 0:
        return None
    if not match["rate"]:
        return 1 / (value * SECONDS[unit or "s"]) if (unit or "s") in SECONDS else None
    prefix = re.fullmatch(r"([kmg]?)(?:hz|sps|sa?/s|samples(?:/s\w*)?|)", unit)
    return value * _HERTZ[prefix[1]] if prefix else None


def stated_rate(table: Table) -> float | None:
    # Rigol oscilloscopes number the rows, and put the step under the word Increment.
    for above, below in zip(table.titles, table.titles[1:]):
        for name, value in zip(above, below):
            if name.lower() == "increment" and re.fullmatch(r"\d+([.,]\d*)?([eE][-+]?\d+)?", value):
                step = float(value.replace(",", "."))
                return 1 / step if step else None
    rates = {f'"{line.strip()[:40]}"': _rate_in(line, table.mark) for line in table.preamble}
    found = agreed({line: rate for line, rate in rates.items() if rate}, "sample rate", "--rate HZ")
    return found and found[1]
