#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""Find two tones half a bin apart, with no flowgraph."""

import numpy as np
from gnuradio import mnn

rate = 48000.0
time = np.arange(1024) / rate
noise = np.random.default_rng(1).normal(scale=0.01, size=time.size)
samples = np.cos(2 * np.pi * 1000 * time) + 0.5 * np.cos(2 * np.pi * 1023 * time) + noise

result = mnn.estimate(samples, samp_rate=rate)
for (frequency, amplitude), error in zip(result.lines, result.frequency_std):
    print(f"{frequency:.2f} Hz +- {error:.2f}, amplitude {abs(amplitude):.3f}")
