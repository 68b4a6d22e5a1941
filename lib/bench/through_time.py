# SPDX-License-Identifier: GPL-3.0-or-later
"""Benchmarks of the search through time: scaling, faint lines, the monitor and phase noise."""

import argparse
import ctypes
import resource
import time
from collections.abc import Callable
from ctypes.util import find_library
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mnn
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

rng = np.random.default_rng(1)
fftw = ctypes.CDLL(find_library("fftw3f"))


def seconds(job: Callable[..., Any], *arguments: Any) -> float:
    """Of all threads together."""
    start = time.process_time()
    job(*arguments)
    return time.process_time() - start


def noise(size: int) -> NDArray[Any]:
    return np.array(rng.standard_normal(2 * size, np.float32).view("c8") * np.sqrt(0.5))


def music(duration: int) -> NDArray[Any]:
    """Eight notes a second at 16 kS/s, each with five partials that ring down."""
    samples, clock = 1e-3 * rng.normal(size=16000 * (duration + 1)), np.arange(16000) / 16000
    for start in range(0, 16000 * duration, 2000):
        pitch = 110 * 2 ** (rng.integers(40) / 12)
        for k in range(1, 6):
            partial = np.sin(2 * np.pi * k * pitch * clock) * np.exp(-(5 + k) * clock)
            samples[start : start + 16000] += 0.1 / k * partial
    return np.array(samples, "f4")


def carriers(duration: int) -> NDArray[Any]:
    """A thousand at 1 MS/s, which repeat each second."""
    bins = np.zeros(1_000_000, complex)
    bins[1000 * np.arange(1000) + rng.integers(800, size=1000)] = 0.3 * np.exp(
        7j * rng.random(1000)
    )
    second = np.fft.ifft(bins, norm="forward").astype("c8")
    return np.array(np.tile(second, duration) + noise(duration * len(second)))


def bursts(duration: int) -> NDArray[Any]:
    """Forty a second at 250 kS/s, each 5 ms long on one of twenty channels."""
    samples, clock = noise(250_000 * duration), np.arange(1250)
    for start in range(0, len(samples) - 1250, 6250):
        samples[start : start + 1250] += 3 * np.exp(0.3j * (rng.integers(20) - 9.5) * clock)
    return samples


def scaling() -> None:
    kinds = ("music", music, 16e3, 30), ("bursts", bursts, 25e4, 4), ("carriers", carriers, 1e6, 4)
    for name, make, rate, short in kinds:
        costs = [seconds(mnn.analyze, make(duration), rate) for duration in (short, 10 * short)]
        print(
            f"{name}: {costs[0]:.1f} s for {short} s, and {costs[1] / costs[0]:.1f} times that",
            "for ten times the length",
        )


def viterbi(samples: NDArray[Any], frame: int) -> float:
    """The power along the best path through a spectrogram, in steps of up to one cell."""
    powers = abs(np.fft.fft(samples.reshape(-1, frame), 2 * frame)) ** 2 / frame
    best = np.zeros(2 * frame)
    for row in powers:
        best = ndimage.maximum_filter1d(best, 3, mode="wrap") + row
    return float(best.max())


def faint() -> None:
    """A carrier whose frequency bends by up to 40 Hz in 33 s at 8 kS/s."""
    size, trials, frames = 1 << 18, 40, (1024, 2048, 4096, 8192)
    clock = np.linspace(-1, 1, size)
    limits = {}
    for frame in frames:  # Gumbel's law, at a probability of 1e-4
        scores = [viterbi(noise(size), frame) for _ in range(100)]
        limits[frame] = np.mean(scores) + 6.7 * np.std(scores)
    print("C/N0 (dB-Hz)  mnn.analyze  Viterbi at its best frame length")
    for level in (3, 5, 7, 9, 11):
        ours, theirs = 0, np.zeros(len(frames))
        for _ in range(trials):
            hertz = np.polyval(rng.uniform(-1, 1, 3) * [10, 15, 3000], clock)
            wave = np.exp(2j * np.pi * np.cumsum(hertz) / 8000)
            samples = (np.sqrt(10 ** (level / 10) / 8000) * wave + noise(size)).astype("c8")
            found = mnn.analyze(samples, 8000)
            ours += any(abs(tone.frequency - hertz.mean()) < 25 for tone in found)
            theirs += [viterbi(samples, frame) > limits[frame] for frame in frames]
        print(f"{level:12}  {ours / trials:11.2f}  {theirs.max() / trials:7.2f}")


def band(rate: int, duration: int) -> NDArray[Any]:
    """Twelve stations that come and go: carriers, and FM of two widths."""
    samples, size = noise(rate * duration), rate * duration
    for k in range(12):
        voice = signal.resample(rng.normal(size=size // 600), size) * rate / 2000 * (k % 3)
        wave = np.exp(2j * np.pi * np.cumsum(voice + (k - 5.4) * rate / 14) / rate)
        samples += (0.5 * wave * np.repeat(rng.random(duration) < 0.6, rate)).astype("c8")
    return samples


def spurs(rate: int, duration: int) -> NDArray[Any]:
    """Sixty of them, 20 to 40 dB under the noise, from a clock that wanders by 1e-6."""
    clock = np.arange(rate * duration) / rate
    clock += 1e-6 * np.sin(clock)
    samples = noise(len(clock))
    for place in rng.uniform(-0.45, 0.45, 60) * rate:
        turns = (place * clock % 1).astype("f4")
        samples += 10 ** rng.uniform(-2, -1) * np.exp(2j * np.pi * turns)
    return samples


def four_times_padded(samples: NDArray[Any]) -> None:
    """The unit of cost: FFTW's best plan for 4096 points, once for each 1024 samples."""
    padded, bins = np.zeros((2, 4096), "c8")
    fftw.fftwf_plan_dft_1d.restype = ctypes.c_void_p
    plan = ctypes.c_void_p(fftw.fftwf_plan_dft_1d(4096, padded.ctypes, bins.ctypes, -1, 0))
    for _ in range(len(samples) // 1024):
        fftw.fftwf_execute(plan)
    fftw.fftwf_destroy_plan(plan)


def thresholded(samples: NDArray[Any]) -> None:
    """A burst tagger's work: Hann frames that overlap by half, against a running floor."""
    window, floor = np.hanning(1024).astype("f4"), np.ones(1024, "f4")
    for first in range(0, len(samples) - 32767, 32768):
        frames = np.lib.stride_tricks.sliding_window_view(samples[first : first + 33280], 1024)
        powers = np.abs(fft.fft(frames[::512] * window)) ** 2
        np.nonzero(powers > 20 * floor)
        floor += 0.1 * (powers.mean(axis=0) - floor)


def live(samples: NDArray[Any], rate: float, tones: bool = True) -> None:
    reader = mnn.analyzer(rate)
    if not tones:
        reader._native.hurry()
    for piece in np.array_split(samples, 50):
        reader.feed(piece)
    reader.flush()


def monitor(*paths: str) -> None:
    """The shortest of three runs, on simulated bands and on I/Q recordings."""
    bands = {"twelve stations": band(2_400_000, 5), "sixty spurs": spurs(2_400_000, 5)}
    cases = [(name, samples, 2.4e6) for name, samples in bands.items()]
    for path, rate in (each.rsplit("@", 1) for each in paths):
        cases.append((Path(path).name, np.fromfile(path, "c8"), float(rate)))
    print("Signal  Recorded (FFTs)  Live (FFTs)  Live (cores)  Boxes over a threshold's time")
    for name, samples, rate in cases:
        unit, baseline, recorded, followed, boxes = (
            min(seconds(job, samples, *more) for _ in range(3))
            for job, *more in (
                (four_times_padded,),
                (thresholded,),
                (mnn.analyze, rate),
                (live, rate),
                (live, rate, False),
            )
        )
        cores = followed * rate / len(samples)
        print(f"{name}  {recorded / unit:.0f}  {followed / unit:.0f}  {cores:.2f}", end="  ")
        print(f"{boxes / baseline:.1f}")


def day() -> None:
    """Four carriers, each of which is on for a few seconds at a time."""
    reader, clock = mnn.analyzer(1000, latency=30), np.arange(3_600_000)
    for hour in range(1, 25):
        keys = np.repeat(rng.random((4, 720)) < 0.5, 5000, axis=1)
        reader.feed(noise(len(clock)) + sum(keys[k] * np.exp(1.3j * k * clock) for k in range(4)))
        if hour % 6 == 0:
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
            print(f"after {hour} hours at 1 kS/s: {peak:.0f} MB")


def phase_noise() -> None:
    size = 1 << 24
    samples = (np.exp(0.3j * np.arange(size)) + 1e-3 * noise(size)).astype("c8")
    ours = seconds(mnn.phase_noise, samples, 1e6)
    theirs = seconds(
        lambda: signal.welch(np.unwrap(np.angle(samples)), 1e6, nperseg=1 << 18, detrend="linear")
    )
    print(f"phase noise of 2^24 samples: {ours / theirs:.2f} of the time of SciPy's welch")


if __name__ == "__main__":
    jobs: dict[str, Callable[..., None]] = {
        job.__name__: job for job in (scaling, faint, monitor, day, phase_noise)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=jobs)
    parser.add_argument("recordings", nargs="*", metavar="FILE.cf32@RATE", help="for the monitor")
    arguments = parser.parse_args()
    jobs[arguments.name](*arguments.recordings)
