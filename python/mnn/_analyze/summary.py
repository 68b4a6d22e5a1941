# SPDX-License-Identifier: GPL-3.0-or-later
"""The table that sums up a recording, and what is said beside it."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from .._units import decibels, decimals_for, engineering, measured, rounded, written
from .records import Findings, heard_signal, tone
from .rows import aligned, printable, where_any

MOST_ROWS = 20
_FIRST_OF_A_FAMILY = 5  # more of its tones are shown only where there is room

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


def foremost(found: Findings, most: int | None) -> list[heard_signal]:
    """Those on the air, the strongest first, with each family where its strongest would be."""
    ids = {line.id: each.id for each in found.signals if (line := lone_tone(each))}
    relatives: dict[int, list[int]] = {}
    for family in found.families:
        members = [ids[line.id] for line in family.tones if line.id in ids]
        relatives |= dict.fromkeys(members, members)

    def is_late(each: heard_signal) -> bool:
        return sum(other < each.id for other in relatives.get(each.id, [])) >= _FIRST_OF_A_FAMILY

    def place(each: heard_signal) -> tuple[int, int]:
        members = relatives.get(each.id, [each.id])
        return min(members), members.index(each.id)

    on_air = [each for each in found.signals if not each.artifact]
    return sorted(sorted(on_air, key=is_late)[:most], key=place)


def frequency_range(each: tone) -> tuple[float, float]:
    """Of its track, without the strays of its faintest points."""
    plain = each.frequencies[each.amplitudes >= min(each.amplitude, each.amplitudes.max()) / 4]
    return min(float(plain.min()), each.frequency), max(float(plain.max()), each.frequency)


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


def _remark(row: Row) -> str:
    if kind := row.signal.artifact:
        return f"the receiver's {'offset' if kind == 'dc' else kind}"
    if row.line is None:
        tones = [counted(len(row.signal.tones), "tone")] if row.signal.tones else []
        return ", ".join(["wideband"] * row.signal.wideband + tones)
    if row.part:
        return "a tone of the above"
    for family in row.found.families:
        if row.line in family.tones:
            order = family.orders[family.tones.index(row.line)]
            return f"{order} x {family.fundamental - row.line.center_freq:.5g} Hz"
    return ""


def rows_of(found: Findings, everything: bool) -> list[Row]:
    if not everything:
        return [Row(found, each) for each in foremost(found, MOST_ROWS)]
    return [
        Row(found, each, part)
        for each in [*foremost(found, None), *(s for s in found.signals if s.artifact)]
        for part in [None, *([] if lone_tone(each) else each.tones)]
    ]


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
    first = min(on_air, key=lambda each: each.id)
    where = measured(first.frequency, first.frequency_std, "Hz")
    return f"{text}. {'The strongest' if on_air[1:] else 'It'} is at {where}.\n"


def _receivers_own(found: Findings) -> str:
    """One line for the offset, the images and the spurs."""
    own = [each for each in found.signals if each.artifact]
    kinds = Counter(each.artifact for each in own)
    parts = [counted(kinds[kind], kind) for kind in ("image", "spur") if kinds[kind]]
    if offsets := [Row(found, each).level_db for each in own if each.artifact == "dc"]:
        at = f" at {len(offsets)} tunings" if offsets[1:] else ""
        parts.insert(0, f"an offset of {written(max(offsets), '.1f')} dB{at}")
    return f"\nNot on the air: {', '.join(parts)}.\n" if parts else ""


def summary(found: Findings, rest: str | None) -> str:
    """About twenty rows, where `rest` says how to see the others; without it, all."""
    on_air, rows = foremost(found, None), rows_of(found, rest is None)
    text = _headline(found, on_air) + ("\n" + table_of(rows) if rows else "")
    if rest and len(on_air) > len(rows):
        text += f"\nNot shown: {counted(len(on_air) - len(rows), 'weaker signal')}; {rest}.\n"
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
