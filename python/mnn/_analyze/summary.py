# SPDX-License-Identifier: GPL-3.0-or-later
"""The table that sums up a recording, and what is said beside it."""

import heapq
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._units import decibels, decimals_for, engineering, measured, rounded, written
from .records import Findings, heard_signal, tone
from .rows import aligned, printable, where_any

MOST_ROWS = 20
_STRONGEST_LINES = 8  # are always shown, whichever signals own them
_LEAST_COMB = 4  # tones

ADVICE = (
    "Nothing stands out of the noise. For a weak carrier, zoom in on it with --band. "
    "Check --channel and --format too.\n"
)


class Row(NamedTuple):
    """A signal, or one of the tones that are a part of it."""

    found: Findings
    signal: heard_signal
    part: tone | None = None

    @property
    def line(self) -> tone | None:
        return self.part or lone_tone(self.signal)

    @property
    def shown(self) -> tone | heard_signal:
        return self.part or self.signal

    @property
    def level_db(self) -> float:
        """That of a line with the same power."""
        power = self.signal.power * (2 if self.found.real_input else 1)
        return decibels(self.line.amplitude if self.line else math.sqrt(power))


def lone_tone(signal: heard_signal) -> tone | None:
    """The tone that a signal is, if it is nothing else."""
    return signal.tones[0] if len(signal.tones) == 1 and not signal.wideband else None


def _is_modulation(line: tone, signal: heard_signal, real: bool) -> bool:
    """Whether it is a small part of a transmission: a preamble, or a sideband of keyed FM."""
    brief = line.duration < 0.75 * signal.duration
    keyed = signal.wideband and signal.count > 1 and len(signal.tones) >= _LEAST_COMB
    energy = line.amplitude**2 * line.duration / (2 if real else 1)
    share = 0.25 if keyed else 0.1 if brief else 0
    return energy < share * signal.power * signal.duration and not _notable_decay(line) > 0


def _strongest_lines(found: Findings, count: int = _STRONGEST_LINES) -> set[int]:
    ids = (
        line.id
        for each in found.signals
        for line in each.tones
        if not (each.artifact or _is_modulation(line, each, found.real_input))
    )
    return set(heapq.nsmallest(count, ids))


def foremost(found: Findings, most: int | None) -> list[heard_signal]:
    """Those on the air that have the most energy or the highest level, or own a strongest line.

    The most energy comes first, and each family stands where its first member would.
    """
    on_air = [each for each in found.signals if not each.artifact]
    lines = _strongest_lines(found)
    by_level = sorted(on_air, key=lambda each: -each.power)
    ranks = {each.id: rank for rank, each in enumerate(by_level)}
    for rank, each in enumerate(on_air):
        owner = any(line.id in lines for line in each.tones)
        ranks[each.id] = -1 if owner else min(rank, ranks[each.id])
    ids = {line.id: each.id for each in on_air if (line := lone_tone(each))}
    places = {each.id: (each.id, 0) for each in on_air}
    for family in found.families:
        members = [ids[line.id] for line in family.tones if line.id in ids]
        places |= {id: (min(members), order) for order, id in enumerate(members)}
    return sorted(sorted(on_air, key=lambda s: ranks[s.id])[:most], key=lambda s: places[s.id])


def frequency_range(each: tone) -> tuple[float, float]:
    """Of its track, without the strays of its faintest points."""
    strong = each.frequencies[each.amplitudes >= min(each.amplitude, each.amplitudes.max()) / 4]
    return min(float(strong.min()), each.frequency), max(float(strong.max()), each.frequency)


def _notable_drift(each: tone | None) -> float:
    """A drift that takes it over its own width, and over most of its range."""
    if each is None:
        return 0
    moved = abs(each.drift) * (each.stop - each.start)
    wide = np.ptp(frequency_range(each))
    return each.drift if moved > max(each.count / each.duration, wide / 2) else 0


def _notable_decay(each: tone | None) -> float:
    return each.decay if each and abs(each.decay) * each.duration / each.count > 1 else 0


def _width(row: Row) -> str:
    """A line has the range of its track, which is 0 if it is steady."""
    low, high = frequency_range(row.line) if row.line else (row.signal.low, row.signal.high)
    return f"{float(f'{high - low:.2g}'):.10g}" if high - low > 2 * row.shown.frequency_std else "0"


def _hertz(value: float) -> str:
    return engineering(value, "Hz", 5)


def _spacing(row: Row) -> str:
    """What most of a signal's tones have in common."""
    own = {each.id for each in row.signal.tones}
    for family in row.found.families:
        if 2 * sum(each.id in own for each in family.tones) > max(len(own), 3):
            return f", harmonics of {_hertz(family.fundamental - family.tones[0].center_freq)}"
    gaps = np.diff(sorted(each.frequency for each in row.signal.tones))
    if len(own) < _LEAST_COMB or not (usual := float(np.median(gaps))) > 0:
        return ""
    even = np.abs(gaps / usual - 1) < 0.02
    return f", {_hertz(gaps[even].mean())} apart" if even.mean() > 0.6 else ""


def _remark(row: Row) -> str:
    if kind := row.signal.artifact:
        return f"the receiver's {'offset' if kind == 'dc' else kind}"
    if row.line is None:
        tones = [counted(len(row.signal.tones), "tone") + _spacing(row)] if row.signal.tones else []
        return ", ".join(["wideband"] * row.signal.wideband + tones)
    remarks = ["a tone of the above"] if row.part else []
    for family in row.found.families:
        if row.line in family.tones:
            order = family.orders[family.tones.index(row.line)]
            remarks.append(f"{order} x {family.fundamental - row.line.center_freq:.5g} Hz")
    return ", ".join(remarks)


def _parts(signal: heard_signal, wanted: set[int] | None) -> list[tone]:
    """The tones to list under a signal. Its own row stands for a lone tone or its carrier."""
    parts = [each for each in signal.tones if wanted is None or each.id in wanted]
    if parts and wanted is not None:
        first = parts[0]
        near = 4 * signal.frequency_std if signal.wideband else 0.2 / first.duration
        dominant = all(each.amplitude < first.amplitude / 4 for each in parts[1:])
        if dominant and abs(first.frequency - signal.frequency) <= near:
            parts = parts[1:]
    return [] if lone_tone(signal) else parts


def rows_of(found: Findings, everything: bool) -> list[Row]:
    signals = foremost(found, None if everything else MOST_ROWS)
    signals += [each for each in found.signals if each.artifact and everything]
    room = MOST_ROWS - sum(not lone_tone(each) for each in signals)
    wanted = None if everything else _strongest_lines(found, max(room, _STRONGEST_LINES))
    return [Row(found, each, part) for each in signals for part in [None, *_parts(each, wanted)]]


def left_out(found: Findings, rows: list[Row]) -> str:
    """The signals on the air that have no row, or an empty text."""
    shown = {row.signal.id for row in rows}
    levels = [Row(found, s).level_db for s in found.signals if not (s.artifact or s.id in shown)]
    highest = f"{'of up to' if levels[1:] else 'of'} {written(max(levels, default=0), '.1f')} dB"
    return f"{counted(len(levels), 'more signal')}, {highest}" if levels else ""


def table_of(rows: list[Row], with_files: bool = False) -> str:
    places = max(3, *(decimals_for(0, row.found.frame_time / 10) - 1 for row in rows))
    shown = [row.shown for row in rows]
    columns = {
        "Frequency (Hz)": [rounded(each.frequency, each.frequency_std) for each in shown],
        "+- (Hz)": [f"{float(f'{each.frequency_std:.2g}'):g}" for each in shown],
        "Level (dB)": [written(row.level_db, ".1f") for row in rows],
        "SNR (dB)": [written(each.snr_db, ".0f") for each in shown],
        "From (s)": [f"{each.start:.{places}f}" for each in shown],
        "To (s)": [f"{each.stop:.{places}f}" for each in shown],
        "Count": [str(each.count) for each in shown],
        "Width (Hz)": list(map(_width, rows)),
    }
    columns |= where_any(
        {
            "Drift (Hz/s)": [_notable_drift(row.line) for row in rows],
            "Decay (1/s)": [_notable_decay(row.line) for row in rows],
        }
    )
    if any(remarks := list(map(_remark, rows))):
        columns["Remark"] = remarks
    if with_files:
        columns["File"] = [printable(row.found.name) for row in rows]
    return aligned(columns)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count or 'no'} {one if count == 1 else many or one + 's'}"


def _headline(found: Findings, on_air: list[heard_signal]) -> str:
    text = f"In {engineering(found.stop - found.start, 's', 4)}: {counted(len(on_air), 'signal')}"
    if not on_air:
        return f"{text}{'' if found.tones else ' and no tones'}.\n"
    if found.families:
        text += f", with {counted(len(found.families), 'family', 'families')} of harmonics"
    first: heard_signal | tone = min(on_air, key=lambda each: each.id)
    subject = "The strongest" if on_air[1:] else "It"
    if isinstance(first, heard_signal) and first.tones and not first.wideband:
        # No line need lie at the centre of several.
        if abs(first.tones[0].frequency - first.frequency) > (first.high - first.low) / 10:
            subject = "The strongest one's main tone" if on_air[1:] else "Its main tone"
        first = first.tones[0]
    return f"{text}. {subject} is at {measured(first.frequency, first.frequency_std, 'Hz')}.\n"


def _receivers_own(found: Findings) -> str:
    """One line for the offset, the images and the spurs."""
    own = [each for each in found.signals if each.artifact]
    kinds = Counter(each.artifact for each in own)
    parts = []
    for kind in filter(kinds.get, ("image", "spur")):
        first = next(each for each in own if each.artifact == kind)
        where = measured(first.frequency, first.frequency_std, "Hz")
        which = " with the strongest" if kinds[kind] > 1 else ""
        parts.append(f"{counted(kinds[kind], kind)}{which} at {where}")
    if offsets := [Row(found, each).level_db for each in own if each.artifact == "dc"]:
        at = f" at {len(offsets)} tunings" if offsets[1:] else ""
        parts.insert(0, f"an offset of {written(max(offsets), '.1f')} dB{at}")
    return f"\nNot on the air: {', '.join(parts)}.\n" if parts else ""


def summary(found: Findings, rest: str | None) -> str:
    """About twenty rows, where `rest` says how to see the others; without it, all."""
    on_air, rows = foremost(found, None), rows_of(found, rest is None)
    text = _headline(found, on_air) + ("\n" + table_of(rows) if rows else "")
    if rest and (hidden := left_out(found, rows)):
        text += f"\nNot shown: {hidden}; {rest}.\n"
    return text + (_receivers_own(found) if rest else "")


def status_notes(statuses: Counter[str]) -> list[str]:
    meanings = {
        "invalid_input": "hold NaN or infinity and gave no lines; check --format",
        "line_limit": "have more lines than --max-lines; the strongest are given",
        "iteration_limit": "met the limit on work; their best fits are given",
    }
    return [
        f"{statuses[s]} of {statuses.total()} frames {meanings[s]}" for s in meanings if statuses[s]
    ]
