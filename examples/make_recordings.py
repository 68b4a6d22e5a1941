# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the simulated recordings of docs/recipes.md into the current folder."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from gnuradio import blocks, gr, mnn
from numpy.typing import NDArray

rng = np.random.default_rng(1)


def clock(rate: int, seconds: float) -> NDArray[np.float64]:
    return np.arange(round(rate * seconds)) / rate


def wave(hertz: Any, rate: int, seconds: float) -> NDArray[Any]:
    """The frequency may be an array, with a value for each sample."""
    return np.array(np.exp(2j * np.pi * np.cumsum(hertz + 0 * clock(rate, seconds)) / rate))


def noisy(samples: NDArray[Any], level: float) -> NDArray[Any]:
    hiss = rng.normal(0, level, 2 * len(samples)).view(complex)
    mix: NDArray[Any] = samples + (hiss if np.iscomplexobj(samples) else hiss.real)
    return mix


def beacon(name: str) -> None:
    """162.55 MHz on a receiver at 162.5 MHz whose clock is 23.4 ppm fast."""
    offset = 162.55e6 / (1 + 23.4e-6) - 162.5e6
    noisy(0.1 * wave(offset, 250_000, 4), 0.05).astype("c8").tofile(name)


def night(name: str) -> None:
    """Eight hours of a 10 MHz carrier through the ionosphere, as the logger writes them."""
    hours = clock(8, 8 * 3600) / 3600
    doppler = 0.03 * np.sin(9 * hours) + 0.4 * np.exp(-(((hours - 6.5) / 0.4) ** 2))
    top, finder = gr.top_block(), mnn.line_spectrum_stream(128, None, 8, 10e6)
    top.connect(blocks.vector_source_c(noisy(wave(doppler, 8, 8 * 3600), 0.2).tolist()), finder)
    top.msg_connect(finder, "lines", mnn.line_logger(name), "lines")
    top.run()


def keys(name: str) -> None:
    """The telephone keys 1, 5 and 9."""
    pause = np.zeros(12000)
    pairs = [(697, 1209), (770, 1336), (852, 1477)]
    presses = [0.2 * (wave(low, 8000, 0.2) + wave(high, 8000, 0.2)).real for low, high in pairs]
    samples = np.concatenate([part for press in presses for part in (pause, press)] + [pause])
    soundfile.write(name, noisy(samples, 0.003), 8000)


def satellite(name: str) -> None:
    """A keyed beacon that passes overhead."""
    time = clock(12000, 60) - 30
    keyed = np.repeat(rng.random(300) < 0.6, 2400)
    doppler = -3500 * time / np.hypot(time, 25)
    noisy(0.1 * keyed * wave(doppler, 12000, 60), 0.05).astype("c8").tofile(name)


def whistle(name: str) -> None:
    """A voice under a whistle."""
    time = clock(8000, 8)
    pitch = wave(150 + 20 * np.sin(2.1 * time) + 15 * np.sin(13 * time), 8000, 8)
    voice = sum(0.1 / k * pitch**k for k in range(1, 20)) * np.sin(3 * np.pi * time).clip(0)
    soundfile.write(name, noisy((voice + 0.3 * wave(1234, 8000, 8)).real, 0.001), 8000)


def loopback(name: str) -> None:
    """A test tone through a sound card that bends it a little."""
    tone = 0.7 * wave(997, 48000, 1).real
    soundfile.write(name, noisy(tone + 1e-4 * tone**2 - 2e-4 * tone**3, 1e-5), 48000, "PCM_24")


def pair(name: str) -> None:
    """Two tones 3 Hz apart, where an FFT bin is 10 Hz."""
    tones = 0.3 * wave(1000, 8000, 0.1) + 0.2j * wave(1003, 8000, 0.1)
    soundfile.write(name, noisy(tones.real, 0.001), 8000)


def band(name: str) -> None:
    """Ten seconds of 2 m: a beacon, two overs of FM, and three packets."""
    rate = 96_000
    time = clock(rate, 10)

    def during(*intervals: tuple[float, float]) -> Any:
        return sum((start <= time) & (time < stop) for start, stop in intervals)

    def smooth(values: NDArray[Any], points: int) -> NDArray[Any]:
        return np.convolve(values, np.hanning(points) / np.hanning(points).sum(), "same")

    voice = 9000 * smooth(rng.normal(size=len(time)), 50)
    bits = smooth(np.repeat(rng.choice([-1700, 1700], 48_000), 20), 30)
    stations = [
        0.01 * wave(-30e3, rate, 10) * np.repeat(rng.random(100) < 0.6, 9600),
        0.1 * wave(voice - 5e3, rate, 10) * during((0.8, 3.5), (5, 8.6)),
        0.04 * wave(bits + 25e3, rate, 10) * during((2, 2.4), (4.1, 4.5), (9, 9.4)),
    ]
    noisy(np.sum(stations, axis=0), 0.01).astype("c8").tofile(name)


def oscillator(name: str) -> None:
    """A carrier whose phase walks, and which the mains modulates."""
    time = clock(48_000, 20)
    phase = np.cumsum(rng.normal(0, 2e-5, len(time))) + 2e-3 * np.sin(2 * np.pi * 50 * time)
    noisy(0.5 * wave(5000, 48_000, 20) * np.exp(1j * phase), 1e-4).astype("c8").tofile(name)


def cables(name: str) -> None:
    """One tone through two paths, of which the second warms up."""
    tone, warming = wave(1000, 8000, 30), 0.2 * -np.expm1(-clock(8000, 30) / 10)
    paths = np.column_stack([0.5 * tone, 0.25 * tone * np.exp(1j * (0.6 + warming))])
    soundfile.write(name, noisy(paths.real.ravel(), 0.001).reshape(-1, 2), 8000)


RECORDINGS = {
    "beacon.cf32": beacon,
    "carrier.csv": night,
    "keys.wav": keys,
    "pass.cf32": satellite,
    "whistle.wav": whistle,
    "loopback.wav": loopback,
    "pair.wav": pair,
    "band.cf32": band,
    "oscillator.cf32": oscillator,
    "cables.wav": cables,
}

if __name__ == "__main__":
    for name in filter(lambda name: Path(name).exists(), RECORDINGS):
        sys.exit(f"{name} exists; run this in an empty folder")
    for name, write in RECORDINGS.items():
        write(name)
