# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the tones in a signal, far finer than an FFT bin."""

from ._native import estimate, estimator, spectrum

__all__ = ["estimate", "estimator", "spectrum"]
