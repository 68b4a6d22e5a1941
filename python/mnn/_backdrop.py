# SPDX-License-Identifier: GPL-3.0-or-later
"""The ordinary FFT spectrum that plots draw behind the lines."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_LEAST_POINTS = 8192


@lru_cache(maxsize=1)
def _hann(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1]


def fft_power(frames: NDArray[Any]) -> tuple[Floats, Floats]:
    """Cycles per sample, and the rows' mean power there, scaled so that a line reads |a|^2."""
    length = frames.shape[-1]
    padding = 4 if length <= 1 << 12 else 2 if length <= 1 << 17 else 1
    points = max(_LEAST_POINTS, padding * length)
    window = _hann(length)
    tapered = np.where(np.isfinite(frames), np.atleast_2d(frames), 0) * window
    if np.iscomplexobj(frames):
        cycles = np.fft.fftshift(np.fft.fftfreq(points, 1.0))
        spectra = np.fft.fftshift(np.fft.fft(tapered, points), axes=-1)
    else:
        cycles = np.fft.rfftfreq(points, 1.0)
        spectra = 2 * np.fft.rfft(tapered, points)
    return cycles, np.mean(spectra.real**2 + spectra.imag**2, axis=0) / window.sum() ** 2


def power_db(power: Floats) -> Floats:
    levels: Floats = 10 * np.log10(np.maximum(power, max(power.max() * 1e-16, 1e-300)))
    return levels
