# SPDX-License-Identifier: GPL-3.0-or-later
"""A tone against the frequency that it should have."""

import math

import numpy as np

from .._backdrop import Floats
from .._units import decibels, decimals_for, engineering, written
from .records import Findings, tone
from .rows import hertz

_FAR_PPM = 200  # worse than the crystal of any receiver
_WEAK_SNR_DB = 25
_FAR_STRONGER = 10  # in amplitude


def nearest(found: Findings, reference: float) -> tone | None:
    distances = [abs(each.frequency - reference) for each in found.tones]
    return found.tones[distances.index(min(distances))] if distances else None


def allan_curve(each: tone, steps: tuple[int, ...]) -> tuple[Floats, Floats]:
    """Seconds and deviations, at these multiples of each power of ten that the track allows."""
    top = math.floor(math.log10(each.stop - each.start))
    taus = np.outer(10.0 ** np.arange(top - 7, top + 1), steps).ravel()
    taus = taus[taus < (each.stop - each.start) / 3]
    deviations = each.allan_deviation(taus)
    return taus[deviations > 0], deviations[deviations > 0]


def _signed(value: float, error: float, least_places: int) -> str:
    return written(value, f"+.{max(least_places, decimals_for(value, error))}f")


def channel_ratios(line: tone) -> tuple[Floats, Floats]:
    """Degrees and decibels against channel 0, with a row for each point and no column for it."""
    each = line.channel_amplitudes
    levels = 20 * np.log10(np.abs(each) + 1e-300)
    phases = np.unwrap(np.angle(each[:, 1:] * each[:, :1].conj()), axis=0)
    return np.degrees(phases), levels[:, 1:] - levels[:, :1]


def _against_the_first(line: tone) -> str:
    weights, text = line.amplitudes**2 + 1e-300, ""
    for channel, (phases, levels) in enumerate(zip(*(x.T for x in channel_ratios(line))), 1):
        phase, level = (np.average(x, weights=weights) for x in (phases, levels))
        spread = math.sqrt(np.average((phases - phase) ** 2, weights=weights))
        text += (
            f"Channel {channel} against channel 0: {math.remainder(phase, 360):+.2f} degrees "
            f"(varying by {spread:.2g} rms), {written(level, '+.2f')} dB\n"
        )
    return text


def report(found: Findings, reference: float) -> str:
    named = engineering(reference, "Hz", 15)
    if (line := nearest(found, reference)) is None:
        return f"There is no line to compare with {named}.\n"
    offset, ppm = line.frequency - reference, 1e6 / abs(reference)
    error = line.frequency_std * ppm
    # A clock that runs fast makes every frequency read low.
    clock = 1e6 * (reference / line.frequency - 1) if line.frequency else math.inf
    taus, deviations = allan_curve(line, (1,))

    def listed(values: Floats) -> str:
        return ", ".join(f"{value:.2g} at {engineering(t, 's')}" for t, value in zip(taus, values))

    stability = listed(deviations)
    return (
        f"The line nearest to {named} is at {hertz(line.frequency, line.frequency_std)} Hz.\n"
        f"Offset: {_signed(offset, line.frequency_std, 1)} Hz (+- {line.frequency_std:.2g})\n"
        f"If the receiver is right, the line is {'high' if offset > 0 else 'low'}: "
        f"its error is {_signed(offset * ppm, error, 2)} ppm (+- {error:.2g}).\n"
        f"If the line is right, the receiver's clock is {'fast' if clock > 0 else 'slow'}: "
        f"its error is {_signed(clock, error, 2)} ppm.\n"
        f"Drift: {line.drift:+.2g} Hz/s\n"
        f"Allan deviation: {stability or 'the track is too short'}\n"
        + (f"The measurement's floor: {listed(line.allan_floor(taus))}\n" if stability else "")
        + _against_the_first(line)
    )


def doubts(found: Findings, reference: float) -> list[str]:
    """Why the line that was taken may be the wrong one."""
    if (line := nearest(found, reference)) is None:
        return []
    notes = []
    if (ppm := 1e6 * abs(line.frequency / reference - 1)) > _FAR_PPM:
        notes.append(f"the line is far off, by {ppm:.0f} ppm; check --reference and --center")
    if line.snr_db < _WEAK_SNR_DB:
        notes.append(f"the line is weak, at an SNR of {line.snr_db:.0f} dB, and may be a spur")
    reach = max(abs(reference) * _FAR_PPM / 1e6, 2 * abs(line.frequency - reference))
    for other in found.tones[: line.id - 1]:
        ratio = other.amplitude / line.amplitude
        if abs(other.frequency - reference) < reach and ratio > _FAR_STRONGER:
            where = f"{hertz(other.frequency, other.frequency_std)} Hz"
            return [*notes, f"the line is {decibels(ratio):.0f} dB weaker than one at {where}"]
    return notes
