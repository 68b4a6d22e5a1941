# SPDX-License-Identifier: GPL-3.0-or-later
"""The table that sums up a recording, and what is said beside it."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from .._units import decibels, decimals_for, engineering, measured, written
from .results import analysis, tone, tone_family, wideband_activity
from .rows import aligned, band_columns, hertz, where_any

MOST_ROWS, _MOST_BANDS = 20, 3
_FIRST_OF_A_FAMILY = 5  # more of its tones are shown only where there is room

ADVICE = (
    "Nothing stands out of the noise. For a weak carrier, zoom in on it with --band. "
    "Check --channel and --format too.\n"
)


def _families_of(found: analysis) -> dict[int, tone_family]:
    return {member.id: family for family in found.families for member in family.tones}


def foremost(found: analysis, most: int | None) -> list[tone]:
    """The strongest first, with each family together where its strongest tone would be."""
    families = _families_of(found)

    def rank_in_family(each: tone) -> int:
        relatives = families[each.id].tones if each.id in families else []
        return sum(other.id < each.id for other in relatives)

    def place(each: tone) -> tuple[int, float]:
        relatives = families[each.id].tones if each.id in families else [each]
        return min(other.id for other in relatives), abs(each.frequency - each.center_freq)

    chosen = sorted(found.tones, key=lambda each: rank_in_family(each) >= _FIRST_OF_A_FAMILY)
    return sorted(chosen[:most], key=place)


def frequency_range(each: tone) -> tuple[float, float]:
    """Of its track, without the strays of its faintest points."""
    plain = each.frequencies[each.amplitudes >= min(each.amplitude, each.amplitudes.max()) / 4]
    return min(float(plain.min()), each.frequency), max(float(plain.max()), each.frequency)


def _when(signals: Sequence[tone | wideband_activity], found: analysis) -> dict[str, list[str]]:
    places = max(3, decimals_for(0, found.frame_time / 10) - 1)
    return {
        "From (s)": [f"{signal.start:.{places}f}" for signal in signals],
        "To (s)": [f"{signal.stop:.{places}f}" for signal in signals],
        "Count": [str(len(signal.intervals)) for signal in signals],
    }


def _notable_drift(each: tone) -> float:
    """A drift that takes it over its own width, and over most of its range."""
    moved = abs(each.drift) * (each.stop - each.start)
    wide = np.ptp(frequency_range(each))
    return each.drift if moved > max(each.count / each.duration, wide / 2) else 0


def _notable_decay(each: tone) -> float:
    return each.decay if abs(each.decay) * each.duration / each.count > 1 else 0


def _tones_table(tones: list[tone], found: analysis) -> str:
    columns = {
        "Frequency (Hz)": [hertz(each.frequency, each.frequency_std) for each in tones],
        "+- (Hz)": [f"{each.frequency_std:.2g}" for each in tones],
        "Level (dB)": [written(decibels(each.amplitude), ".1f") for each in tones],
        "SNR (dB)": [written(each.snr_db, ".1f") for each in tones],
        **_when(tones, found),
        "Range (Hz)": [_spread(each) for each in tones],
    }
    shapes = {
        "Drift (Hz/s)": list(map(_notable_drift, tones)),
        "Decay (1/s)": list(map(_notable_decay, tones)),
    }
    harmonics = {
        member.id: f"{order} x {family.fundamental - member.center_freq:.5g} Hz"
        for family in found.families
        for order, member in zip(family.orders, family.tones)
    }
    orders = {"Harmonic": [harmonics.get(each.id, "") for each in tones]}
    return aligned(columns | where_any(shapes) | (orders if any(orders["Harmonic"]) else {}))


def _spread(each: tone) -> str:
    low, high = frequency_range(each)
    return f"{float(f'{high - low:.3g}'):g}" if high - low > 2 * each.frequency_std else "0"


def _counted(count: int, one: str, many: str = "") -> str:
    return f"{count or 'no'} {one if count == 1 else many or one + 's'}"


def _headline(found: analysis) -> str:
    parts = [_counted(len(found), "tone")]
    if found.families:
        parts[0] += f" with {_counted(len(found.families), 'family', 'families')} of harmonics"
    if found.wideband:
        parts.append(_counted(len(found.wideband), "wideband signal"))
    text = f"In {engineering(found.stop - found.start, 's', 4)}: {', and '.join(parts)}."
    if found.tones:
        first = found.tones[0]
        text += f" The strongest is {measured(first.frequency, first.frequency_std, 'Hz')}."
    return text + "\n"


def summary(found: analysis, rest: str | None) -> str:
    """About twenty rows, where `rest` says how to see the others; without it, all."""
    bands = found.wideband[: _MOST_BANDS if rest else None]
    tones = foremost(found, MOST_ROWS - len(bands) if rest else None)
    text = _headline(found)
    if tones:
        text += "\n" + _tones_table(tones, found)
    if bands:
        edges = [(band.low, band.high, band.power) for band in bands]
        text += "\n" + aligned(band_columns(edges, found.real_input) | _when(bands, found))
    left = {"tone": len(found) - len(tones), "wideband signal": len(found.wideband) - len(bands)}
    if counts := [_counted(count, "weaker " + kind) for kind, count in left.items() if count]:
        text += f"\nNot shown: {' and '.join(counts)}; {rest}.\n"
    return text


def status_notes(statuses: Counter[str]) -> list[str]:
    meanings = {
        "invalid_input": "hold NaN or infinity and gave no lines; check --format",
        "line_limit": "have more lines than --max-lines; the strongest are given",
        "iteration_limit": "met the limit on work; their best fits are given",
    }
    return [
        f"{statuses[s]} of {statuses.total()} frames {meanings[s]}" for s in meanings if statuses[s]
    ]
