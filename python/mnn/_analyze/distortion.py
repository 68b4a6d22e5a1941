# SPDX-License-Identifier: GPL-3.0-or-later
"""--measure: the figures as text, and as labels on the spectrum."""

import argparse
import json
import math
import sys
from pathlib import Path
from typing import Any

from .._backdrop import fft_power, power_db
from .._files.recording import InputError, Recording, Samples
from .._native import measure, measurement
from .._units import decibels, engineering
from .frames import spans_of
from .plan import Plan
from .rows import aligned

LONGEST_FRAME = 1 << 16

_FIGURES = {
    "fundamental": ("Fundamental", "{:.10g} Hz"),
    "amplitude": ("Amplitude", "{:.6g}"),
    "second_tone": ("Second tone", "{:.10g} Hz"),
    "second_amplitude": ("Its amplitude", "{:.6g}"),
    "thd_db": ("THD", "{:.2f} dB"),
    "snr_db": ("SNR", "{:.2f} dB"),
    "sinad_db": ("SINAD", "{:.2f} dB"),
    "sfdr_db": ("SFDR", "{:.2f} dB"),
    "spur_frequency": ("Worst spur", "{:.10g} Hz"),
    "enob": ("ENOB", "{:.2f} bits"),
    "image_db": ("Image", "{:.2f} dBc"),
    "im3_db": ("IM3", "{:.2f} dBc"),
}


def _figures(result: measurement) -> dict[str, str]:
    known = {name: getattr(result, name) for name in _FIGURES}
    text = {name: _FIGURES[name][1].format(v) for name, v in known.items() if not math.isnan(v)}
    if "thd_db" in text:
        text["thd_db"] += f" ({100 * 10 ** (result.thd_db / 20):.3g}%)"
    if result.spur_under_noise and "sfdr_db" in text:
        text["sfdr_db"] += " or more; no spur stands out of the noise"
        text.pop("spur_frequency", None)
    return {_FIGURES[name][0]: value for name, value in text.items()}


def _table(result: measurement) -> str:
    text = "".join(f"{name:14}{value}\n" for name, value in _figures(result).items())
    if harmonics := result.harmonics:
        columns = {
            "Frequency (Hz)": [f"{h.frequency:.10g}" for h in harmonics],
            "Harmonic": [str(h.order) for h in harmonics],
            "Level (dBc)": ["-" if math.isnan(h.dbc) else f"{h.dbc:.2f}" for h in harmonics],
            "": [
                "overlapped" if h.overlapped else "under the noise" if h.under_noise else ""
                for h in harmonics
            ],
        }
        text += "\n" + "".join(row.rstrip() + "\n" for row in aligned(columns).splitlines())
    return text + "".join(f"Warning: {warning}\n" for warning in result.warnings)


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _record(output: str, place: dict[str, object], result: measurement) -> str:
    fields = place | {"status": result.status}
    fields |= {name: _finite(getattr(result, name)) for name in _FIGURES}
    if output == "csv":
        heading = ",".join(fields) + "\n" if place["frame"] == 0 else ""
        return heading + ",".join("" if v is None else str(v) for v in fields.values()) + "\n"
    fields["harmonics"] = [
        {"order": h.order, "frequency": h.frequency, "dbc": _finite(h.dbc)}
        | {"tone": h.tone, "under_noise": h.under_noise, "overlapped": h.overlapped}
        for h in result.harmonics
    ]
    return json.dumps(fields | {"warnings": result.warnings}) + "\n"


def _marks(result: measurement) -> list[tuple[float, float, str]]:
    """Each label with its frequency and its level."""
    tones = [decibels(result.amplitude), decibels(result.second_amplitude)]
    marks = [(result.fundamental, tones[0], engineering(result.fundamental, "Hz", 8))]
    if math.isfinite(result.second_tone):
        marks.append((result.second_tone, tones[1], ""))
    for h in result.harmonics:
        if not h.overlapped:
            label = f"({h.order})" if h.under_noise else str(h.order)
            marks.append((h.frequency, tones[h.tone] + h.dbc, label))
    return marks


def _plot(
    arguments: argparse.Namespace, samples: Samples, center: float, rate: float, m: measurement
) -> None:
    from matplotlib.figure import Figure  # slow to load

    from .drawing import frequency_axis, save

    figure = Figure(figsize=(11, 6), layout="constrained")
    axes = figure.subplots()
    cycles, power = fft_power(samples)
    hertz, levels, marks = center + cycles * rate, power_db(power), _marks(m)
    axes.plot(hertz, levels, c="0.6", lw=0.7, label="Hann FFT")
    bottom = min(float(sorted(levels)[len(levels) // 10]), *(mark[1] for mark in marks)) - 10
    bottom = max(bottom, marks[0][1] - 220)
    frequencies, heights, _ = zip(*marks)
    axes.vlines(frequencies, bottom, heights, "C3", lw=1)
    axes.plot(frequencies, heights, "o", c="C3", ms=5, label="Harmonics; ( ) under the noise")
    for frequency, level, label in marks:
        axes.annotate(label, (frequency, level), (4, 5), textcoords="offset points")
    if math.isfinite(m.spur_frequency) and not m.spur_under_noise:
        label = f"Worst spur: {-m.sfdr_db:.1f} dBc at {engineering(m.spur_frequency, 'Hz', 7)}"
        spur = (m.spur_frequency, marks[0][1] - m.sfdr_db)
        axes.plot(*spur, "s", c="C0", ms=13, mfc="none", mew=1.5, label=label)
    shown = {"THD", "SNR", "SINAD", "SFDR", "ENOB", "Image", "IM3"}
    figures = [f"{name} {v.split(';')[0]}" for name, v in _figures(m).items() if name in shown]
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, title="\n".join(figures))
    axes.set_ylim(bottom, marks[0][1] + 12)
    axes.set_ylabel("Level (dB)")
    axes.grid(alpha=0.3)
    highest = max(abs(f - center) for f in [*frequencies, m.spur_frequency] if math.isfinite(f))
    reach = 1.3 * highest if highest < rate / 8 else rate
    frequency_axis(axes, max(hertz[0], center - reach), min(hertz[-1], center + reach))
    save(figure, Path(arguments.plot), arguments.file)


def report_distortion(
    arguments: argparse.Namespace, recording: Recording, plan: Plan, options: dict[str, Any]
) -> None:
    """A table is of the first frame, unless each is asked for. So is the plot."""
    number, measured, status = 0, False, ""
    for stretch, offsets, frames in spans_of(recording, plan):
        for offset, samples in zip(offsets, frames):
            center, time = stretch.capture.center, recording.time_of(offset, stretch.capture)
            result = measure(samples, stretch.rate, center, **options)
            status = result.status
            if arguments.output == "table":
                text = f"\nFrame {number}, from sample {offset} ({time:.6g} s), {status}\n"
                text += _table(result)
            else:
                place = {"frame": number, "offset": offset, "time": time}
                text = _record(arguments.output, dict(place), result)
                if arguments.output == "csv" and not measured:  # which has no column for them
                    sys.stderr.writelines(f"mnn_analyze: {line}\n" for line in result.warnings)
            print(text, end="", flush=True)
            if not measured and math.isfinite(result.fundamental):
                measured = True
                if arguments.plot:
                    _plot(arguments, samples, center, stretch.rate, result)
            if measured and arguments.output == "table" and not arguments.per_frame:
                return
            number += 1
    if not measured:
        cause = (
            "it holds NaN or infinity" if status == "invalid_input" else "no test tone was found"
        )
        raise InputError(f"nothing was measured: {cause}")
