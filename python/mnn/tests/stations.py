# SPDX-License-Identifier: GPL-3.0-or-later
"""A simulated band, whose stations and times are known."""

from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt
from support import noise

RATE, SECONDS = 48000, 8
TIME = np.arange(RATE * SECONDS) / RATE


class Station(NamedTuple):
    frequency: float
    intervals: list
    samples: np.ndarray


def during(intervals):
    return sum((start <= TIME) & (TIME < stop) for start, stop in intervals)


def low_noise(rng, hertz):
    """Real, of unit power."""
    samples = sosfilt(butter(6, hertz, fs=RATE, output="sos"), rng.normal(size=len(TIME)))
    return samples / samples.std()


def symbols(rng, baud, levels):
    return rng.choice(levels, baud * SECONDS + 1)[(TIME * baud).astype(int)]


def turned(hertz):
    return np.exp(2j * np.pi * np.cumsum(hertz + 0 * TIME) / RATE)


def shaped(values, hertz):
    return sosfilt(butter(6, hertz, fs=RATE, output="sos"), values)


ENVELOPES = {
    "carrier": lambda rng: 1,
    "am": lambda rng: 1 + 0.4 * low_noise(rng, 1200),
    "fm": lambda rng: turned(600 * low_noise(rng, 500)),
    "fsk": lambda rng: turned(shaped(symbols(rng, 1200, [-420, 420]), 900)),
    "qpsk": lambda rng: shaped(symbols(rng, 2000, [1, 1j, -1, -1j]), 1100),
}


def station(rng, kind, frequency, intervals, amplitude=0.3):
    samples = amplitude * ENVELOPES[kind](rng) * turned(frequency) * during(intervals)
    return Station(frequency, intervals, samples)


def received(rng, stations):
    return (sum(each.samples for each in stations) + noise(rng, len(TIME), 0.01)).astype("c8")


def busy_band(rng):
    """The samples, and their stations in order of frequency."""
    stations = [
        station(rng, "fm", -15000, [(0.6, 2.2), (4.5, 6.5)]),
        station(rng, "carrier", -6000, [(1, 7)], 0.05),
        station(rng, "qpsk", 4000, [(1.5, 1.9), (3, 3.4), (6.8, 7.2)]),
        station(rng, "am", 14000, [(2.6, 5.4)]),
    ]
    return received(rng, stations), stations


def by_frequency(signals):
    return sorted(signals, key=lambda each: each.frequency)
