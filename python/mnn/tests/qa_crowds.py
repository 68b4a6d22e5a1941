# SPDX-License-Identifier: GPL-3.0-or-later
"""Hard frames keep their count: lines among other lines, of many shapes."""

import numpy as np
import pytest
from gnuradio import mnn
from qa_receivers import LENGTH, TIME
from scipy.signal import butter, lfilter
from support import noise, phases, tones


def vibrato(rng, radians):
    return np.exp(1j * radians * np.sin(2 * np.pi * (rng.uniform(0.4, 1.3) * TIME + rng.random())))


ENVELOPES = {
    "start": lambda rng: TIME > rng.uniform(-0.3, 0.2),
    "burst": lambda rng: abs(TIME - rng.uniform(-0.15, 0.15)) < rng.uniform(0.12, 0.3),
    "decay": lambda rng: np.exp(-rng.uniform(1, 8) * (TIME + 0.5)),
    "drift": lambda rng: np.exp(1j * np.pi * rng.uniform(-4, 4) * TIME**2),
    "vibrato": lambda rng: vibrato(rng, rng.uniform(0.3, 1.2)),
}


def steady(rng, length, bins, power, levels=1):
    return tones(length, bins, levels * phases(rng, len(bins))) + noise(rng, length, power), bins


def exact_share(rng, scene, count, reach):
    """Of the frames that have the right count, and each line within `reach` bins."""
    frames, truths = zip(*(scene(rng) for _ in range(count)))
    results = mnn.estimator(len(frames[0]), len(frames[0]), threads=2).estimate_batch(frames)
    return np.mean(
        [
            len(result) == len(bins) and np.all(abs(result.frequencies - bins) < reach)
            for result, bins in zip(results, truths)
        ]
    )


@pytest.mark.parametrize("envelope", ENVELOPES)
def test_an_unsteady_line_beside_a_steady_one_is_one_line(rng, envelope):
    def pair(rng):
        bins = [100.3, 100.3 + rng.uniform(4, 12)]
        both = tones(LENGTH, bins[0], phases(rng, 1)) * ENVELOPES[envelope](rng)
        return both + tones(LENGTH, bins[1], rng.uniform(0.3, 1.5)) + noise(rng, LENGTH, 3e-3), bins

    assert exact_share(rng, pair, 300, 1) > 0.9


def faint_tone(rng):
    return steady(rng, LENGTH, rng.uniform(-400, 400, 1), 50)


def faint_burst(rng):
    return tones(LENGTH, 100.3, 0.6) * (abs(TIME) < 0.12) + noise(rng, LENGTH), [100.3]


def faint_tone_on_a_tilt(rng):
    return lfilter([1], [1, -0.7], noise(rng, 128))[64:] + tones(64, 19.2, 0.6), [19.2]


def noisy_half_bin_pair(rng):
    return steady(rng, 32, rng.uniform(-8, 7) + np.array([0, 0.5, 8.6]), 0.3)


def sixteenth_bin_pair(rng):
    return steady(rng, 32, rng.uniform(-8, 8) + np.array([0, 1 / 16]), 2e-6)


def cluster(rng):
    return steady(rng, LENGTH, 200 + np.cumsum(rng.uniform(0.5, 1.3, rng.integers(3, 8))), 1e-3)


def crowded_short_frame(rng):
    return steady(rng, 64, np.cumsum(1 + rng.exponential(0.4, 10)) - 8, 1e-6)


def even_comb(rng):
    bins = 100 + rng.uniform(1.7, 2.2) * np.arange(rng.integers(20, 40))
    return steady(rng, LENGTH, bins, 10 ** rng.uniform(-5, -2))


def ragged_comb(rng):
    bins = 100 + np.cumsum(rng.uniform(1.5, 3, 25))
    return steady(rng, LENGTH, bins, 1e-4, 10 ** rng.uniform(-1.5, 0, 25))


def sloping_comb(rng):
    count = rng.integers(20, 60)
    bins = 100 + rng.uniform(1.5, 4) * np.arange(count)
    return steady(rng, LENGTH, bins, 1e-5, np.logspace(0, -rng.uniform(1, 2.5), count))


def spur_by_vibrato(rng):
    spur, bins = steady(rng, LENGTH, [rng.uniform(108, 125)], 1e-5, 0.01)
    return tones(LENGTH, 100.3) * vibrato(rng, rng.uniform(0.5, 2)) + spur, [100.3, *bins]


def keyed_chord(rng):
    bins, start = 100 + np.cumsum(rng.uniform(5, 14, 3)), rng.uniform(-0.5, -0.1)
    gate = (start < TIME) & (TIME < start + rng.uniform(0.3, 0.6))
    return tones(LENGTH, bins, phases(rng, 3)) * gate + noise(rng, LENGTH, 3e-3), bins


def ring_downs(rng, offsets, weakest):
    bins, count = 100 + offsets, len(offsets)
    modes = np.exp(np.outer(TIME + 0.5, 2j * np.pi * bins - rng.uniform(0.5, 8, count)))
    levels = phases(rng, count) * rng.uniform(weakest, 1, count)
    return modes @ levels + noise(rng, LENGTH, 10 ** rng.uniform(-5, -3)), bins


def six_ring_downs(rng):
    return ring_downs(rng, np.cumsum(rng.uniform(3, 9, 6)), 0.3)


def twelve_ring_downs(rng):
    return ring_downs(rng, np.cumsum(rng.uniform(3, 12, 12)), 0.1)


# What a user may expect. Lines that stand clear of the noise are right in nine frames of ten.
CLEAR = [six_ring_downs, twelve_ring_downs, ragged_comb, spur_by_vibrato, keyed_chord]
# Lines under a bin apart, and combs that fall steeply, are right in three of four.
CLOSE = [sixteenth_bin_pair, cluster, sloping_comb]
# At the limit of detection or of resolution, three of five are.
MARGINAL = [faint_tone, faint_burst, faint_tone_on_a_tilt, noisy_half_bin_pair, even_comb]
REACH = {six_ring_downs: 1, twelve_ring_downs: 1, keyed_chord: 0.7}
REACH |= {spur_by_vibrato: 2, faint_burst: 2, noisy_half_bin_pair: 0.5}


@pytest.mark.parametrize(
    "scene, least",
    [
        *((scene, 0.9) for scene in [*CLEAR, crowded_short_frame]),
        *((scene, 0.75) for scene in CLOSE),
        *((scene, 0.6) for scene in MARGINAL),
    ],
)
def test_the_share_of_exact_frames(rng, scene, least):
    assert exact_share(rng, scene, 1500, REACH.get(scene, 0.4)) > least


def test_a_click_that_rings_in_a_short_frame_is_no_crowd_of_lines(rng):
    def ringing():
        impulse = 100.0 * (np.arange(48) == rng.integers(12) * rng.integers(2))
        return lfilter(*butter(1, 0.15), impulse) * tones(48, rng.uniform(0, 48))

    counts = np.array([len(mnn.estimate(ringing() + noise(rng, 48, 1e-3))) for _ in range(1000)])
    assert np.mean(counts <= 1) > 0.8 and np.mean(counts <= 3) > 0.95


def test_a_crowd_of_ring_downs_does_not_run_out_of_work(rng):
    samples, _ = ring_downs(rng, np.cumsum(rng.uniform(8, 20, 50)), 0.3)
    assert mnn.estimate(samples).status == "ok"


def test_a_long_frame_is_allowed_work_for_its_many_bands(rng):
    length = 2**18
    gains = 1 + 30 * (np.arange(length) % 300 < 60)
    samples = np.fft.ifft(gains * np.fft.fft(noise(rng, length))) + tones(length, 1000.3)
    assert mnn.estimate(samples, max_lines=4).status == "ok"
