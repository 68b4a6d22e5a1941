# SPDX-License-Identifier: GPL-3.0-or-later
"""Gives the analyses that earlier versions pickled the fields that they lack."""

import math

import numpy as np

from .records import Findings, heard_signal, signal_event, tone


def _summed(id: int, events: list[signal_event], tones: list[tone]) -> heard_signal:
    table = np.array([event[:-1] for event in events])
    seconds = table[:, 1] - table[:, 0]
    energy = seconds * table[:, 6]
    frequency, error, low, high, _, snr_db = np.average(table[:, 2:], 0, energy + 1e-300).tolist()
    start, stop, duration = events[0].start, float(table[:, 1].max()), float(seconds.sum())
    power = float(energy.sum()) / max(duration, 1e-300)
    whole = start, stop, frequency, error, low, high, power, snr_db
    return heard_signal(id, *whole, duration, len(events), events, tones, wideband=not tones)


def _signals_of_version_1(found: Findings) -> list[heard_signal]:
    """Each tone and each wideband activity is one. The latter's SNR was not stored."""
    parts: list[tuple[list[signal_event], list[tone]]] = []
    for each in found.tones:
        events = []
        for start, stop, frequency, error, amplitude in each.events:
            power, half = amplitude**2 / (2 if found.real_input else 1), 1 / (stop - start)
            snr_db = each.snr_db - 10 * math.log10(2 * half * each.duration)
            band = frequency - half, frequency + half
            events.append(signal_event(start, stop, frequency, error, *band, power, snr_db))
        parts.append((events, [each]))
    for low, high, power, intervals in found.wideband:
        rest = (low + high) / 2, (high - low) / 10, low, high, power, math.nan
        parts.append(([signal_event(*interval, *rest) for interval in intervals], []))
    parts.sort(key=lambda part: -sum(e.power * (e.stop - e.start) for e in part[0]))
    return [_summed(id, *part) for id, part in enumerate(parts, 1)]


def migrate(found: Findings) -> None:
    if "signals" not in vars(found):
        found.signals = _signals_of_version_1(found)
    # Version 2 stated these two only in a signal's tones and in the wideband activity.
    wide = {band.power for band in found.wideband}
    for signal in found.signals:
        if "wideband" not in vars(signal):
            own = bool(signal.tones) and all(each.artifact for each in signal.tones)
            vars(signal)["artifact"] = signal.tones[0].artifact if own else None
            vars(signal)["wideband"] = signal.power in wide
