# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines over the spectrum, and against time."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._backdrop import Floats, fft_power, power_db
from .._units import decibels
from .frames import Batch, Plan

_MOST_DOTS = 100_000
_MOST_TUNINGS = 32
_FRAMES_AVERAGED = 64


class Plot:
    """Keeps ever fewer of the frames as the recording goes on."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._stride = 1
        self._dots: list[tuple[int, float, float, float]] = []  # frame, time, Hz, dB
        self._spectra: dict[float, tuple[Floats, Floats, int]] = {}
        self._next_spectrum = 0
        self._frames = 0

    def add(self, batch: Batch) -> None:
        self._frames += len(batch.results)
        times = batch.times()
        for i in range(-batch.first % self._stride, len(times), self._stride):
            lines = batch.results[i].lines
            self._dots += [(batch.first + i, times[i], f, decibels(abs(a))) for f, a in lines]
        while len(self._dots) > _MOST_DOTS:
            self._stride *= 2
            self._dots = [dot for dot in self._dots if dot[0] % self._stride == 0]

        center = batch.capture.center
        if center not in self._spectra:
            self._next_spectrum = batch.first
        while self._next_spectrum < self._frames:
            if center in self._spectra or len(self._spectra) < _MOST_TUNINGS:
                cycles, power = fft_power(batch.frames[self._next_spectrum - batch.first])
                _, total, count = self._spectra.get(center, (cycles, 0 * power, 0))
                self._spectra[center] = (cycles, total + power, count + 1)
            self._next_spectrum += 1 + (self._plan.frames or self._frames) // _FRAMES_AVERAGED

    def save(self, path: Path, title: str, band: list[float] | None) -> None:
        long = self._frames > 1
        figure = Figure(figsize=(11, 8 if long else 5), layout="constrained")
        axes = figure.subplots(2 if long else 1, sharex=True, squeeze=False)[:, 0]
        _, times, frequencies, levels = np.reshape(self._dots, (-1, 4)).T
        self._draw_spectrum(axes[0], frequencies, levels)
        axes[0].set_title(title, parse_math=False)
        if long:
            dots = axes[1].scatter(frequencies, times, c=levels, s=8, linewidths=0)
            figure.colorbar(dots, ax=axes[1], label="Level (dB)")
            axes[1].set_ylabel("Time (s)")
            axes[1].grid(alpha=0.3)
        axes[-1].set_xlabel("Frequency (Hz)")
        if band and np.isfinite(band).all():
            axes[0].set_xlim(band)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of letters in the title that the font lacks
            figure.savefig(path, dpi=110)

    def _draw_spectrum(self, axes: Any, frequencies: Floats, levels: Floats) -> None:
        floors = list(levels)
        for i, (center, (cycles, total, count)) in enumerate(self._spectra.items()):
            backdrop = power_db(total / count)
            hertz = center + cycles * self._plan.rate
            axes.plot(hertz, backdrop, c="0.55", lw=0.7, label=None if i else "FFT")
            floors.append(np.percentile(backdrop, 5))
        bottom = min(floors) - 10
        if self._frames == 1:
            axes.vlines(frequencies, bottom, levels, "C3", lw=1)
        axes.plot(frequencies, levels, ".", c="C3", ms=9 if self._frames == 1 else 3, label="Lines")
        axes.set_ylim(bottom=bottom)
        axes.set_ylabel("Level (dB)")
        axes.grid(alpha=0.3)
        axes.legend(loc="upper right")
