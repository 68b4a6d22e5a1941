# SPDX-License-Identifier: GPL-3.0-or-later
"""One frame's lines."""

from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._backdrop import fft_power, power_db
from .._native import spectrum
from .._units import measured
from .drawing import RED, frequency_axis, new_figure, save

_MOST_LABELS = 20


def draw_frame(
    result: spectrum, path: str | PathLike[str] | None, samples: ArrayLike | None
) -> Figure:
    figure = new_figure(path, 5)
    axes = figure.subplots()
    levels = 20 * np.log10(np.maximum(np.abs(result.amplitudes), 1e-150))
    # A line with an SNR of 1 over the frame would read this.
    noise = result.noise_power / result.frame_len * (4 if result.real_input else 1)
    floor = max(10 * np.log10(max(noise, 1e-300)), levels.max(initial=-3000) - 160)
    if samples is not None:
        cycles, power = fft_power(np.asarray(samples))
        hertz = result.center_freq + cycles * result.samp_rate
        axes.plot(hertz, power_db(power), c="0.6", lw=0.7, label="Hann FFT")
    axes.axhline(floor, c="0.4", ls="--", lw=0.8, label="Noise")
    for i, (low, high, _) in enumerate(result.wideband):
        axes.axvspan(low, high, color="C1", alpha=0.15, lw=0, label=None if i else "Wideband")
    axes.vlines(result.frequencies, floor, levels, RED, lw=0.8)
    axes.errorbar(result.frequencies, levels, None, result.frequency_std, "o", c=RED, label="Lines")
    for i in np.argsort(-levels)[:_MOST_LABELS]:
        label = measured(result.frequencies[i], result.frequency_std[i], "Hz")
        style = {"textcoords": "offset points", "rotation": 90, "ha": "center", "size": 8}
        axes.annotate(label, (result.frequencies[i], levels[i]), (0, 6), **style)
    axes.set_ylim(floor - 15, floor + 1.5 * max(levels.max(initial=floor) - floor, 20))
    axes.set_ylabel("Level (dB)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    half = result.samp_rate / 2
    frequency_axis(
        axes, result.center_freq - half * (not result.real_input), result.center_freq + half
    )
    save(figure, Path(path) if path else None, "")
    return figure
