# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame that starts from those before it is no less right."""

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import butter, sosfilt
from support import listen, noise, stored, tones

LENGTH = 512


def receiver(rng, frames):
    """Rows of noise that falls by 40 dB at the band's edges."""
    size = frames * LENGTH
    shaped = sosfilt(butter(6, 0.7, output="sos"), noise(rng, size)) + noise(rng, size, 1e-4)
    return shaped.reshape(frames, LENGTH)


def warm(frames, **options):
    return mnn.estimator(LENGTH, LENGTH, warm_start=True, **options).estimate_batch(frames)


def test_false_alarms_keep_their_probability_through_steps_of_the_gain(rng):
    gains = np.repeat(10 ** rng.uniform(-1, 1, 100), 60)[:, None]
    assert np.mean([len(r) > 0 for r in warm(gains * receiver(rng, 6000), pfa=0.01)]) < 0.013


def test_a_tone_is_seen_in_its_own_frames_and_no_others(rng):
    frames, on = receiver(rng, 1000), rng.random(1000) < 0.1
    on[300:400] = True
    frames[on] += tones(LENGTH, 70.3, np.sqrt(70 / LENGTH))
    seen = np.array([np.any(abs(r.frequencies - 70.3) < 0.5) for r in warm(frames)])
    assert seen[on].mean() > 0.98 and not seen[~on].any()


def test_a_line_that_is_often_missed_is_not_learned_as_noise(rng):
    frames = receiver(rng, 1000) + tones(LENGTH, 70.3, np.sqrt(20 / LENGTH))
    cold = mnn.estimator(LENGTH).estimate_batch(frames)
    assert sum(map(len, warm(frames))) > 0.95 * sum(map(len, cold)) > 200


@pytest.mark.parametrize("drift", [0, 0.5])
def test_standard_errors_stay_true(rng, drift):
    time = np.linspace(-0.5, 0.5, LENGTH)
    frames = receiver(rng, 600) + tones(LENGTH, 70.3, 3) * np.exp(1j * np.pi * drift * time**2)
    errors = [(r.frequencies[0] - 70.3) / r.frequency_std[0] for r in warm(frames) if len(r) == 1]
    assert len(errors) > 590 and np.std(errors) == pytest.approx(1, abs=0.15)


def test_a_neighbour_that_appears_within_a_bin_is_resolved(rng):
    frames = receiver(rng, 200) + tones(LENGTH, 70.3, 30)
    frames[100:] += tones(LENGTH, 70.8, 20j)
    counts = np.array([len(r) for r in warm(frames)])
    assert np.mean(counts == np.repeat([1, 2], 100)) > 0.97 and counts[100] == 2


def test_a_neighbour_that_fades_in_is_found_as_by_a_cold_start(rng):
    time, found = np.arange(128 * LENGTH) / LENGTH, np.zeros(2)
    for near in np.linspace(70.8, 71.0, 12):
        lines = 10**2.5 * np.exp(2j * np.pi * (70.3 * time + rng.random()))
        lines += 10 ** (np.minimum(time / 3, 40) / 20) * np.exp(2j * np.pi * near * time)
        frames = (lines / np.sqrt(LENGTH) + noise(rng, len(time))).reshape(-1, LENGTH)
        cold = mnn.estimator(LENGTH, LENGTH).estimate_batch(frames[100:])
        found += [sum(len(r) == 2 for r in each) for each in (warm(frames)[100:], cold)]
    assert found[0] > 0.95 * found[1] > 200


def test_lines_that_take_the_place_of_a_band_of_data_are_found(rng):
    band = sosfilt(butter(8, 40 / LENGTH, output="sos"), noise(rng, 60 * LENGTH, 50))
    frames, wanted = band.reshape(-1, LENGTH), np.arange(-16.6, 18, 3)
    frames[20:] = tones(LENGTH, wanted, np.sqrt(160 / LENGTH) * np.exp(7j * rng.random(12)))
    results = warm(frames + noise(rng, frames.size).reshape(frames.shape))
    assert np.mean([len(r) == 12 for r in results[26:]]) > 0.9


FRAMES = (receiver(np.random.default_rng(1), 700) + tones(LENGTH, [-90.2, 70.3], 0.25)).astype("c8")
WHOLE = [r.frequencies.tolist() for r in warm(FRAMES)]


@settings(max_examples=10)
@given(st.lists(st.integers(0, 700), max_size=4), st.integers(1, 3))
def test_results_depend_neither_on_threads_nor_on_batches(cuts, threads):
    finder = mnn.estimator(LENGTH, LENGTH, warm_start=True, threads=threads)
    batches = [finder.estimate_batch(part) for part in np.split(FRAMES, sorted(cuts))]
    assert [r.frequencies.tolist() for batch in batches for r in batch] == WHOLE


@pytest.mark.parametrize("threads", [1, 2])
def test_a_block_starts_warm_by_default(threads):
    top, block = gr.top_block(), mnn.line_spectrum_stream(LENGTH, None, LENGTH, threads=threads)
    top.connect(blocks.vector_source_c(FRAMES.ravel().tolist()), block)
    store = listen(top, block, "lines")
    top.run()
    assert [m["frequencies"].tolist() for m in stored(store)] == WHOLE


def test_a_restart_forgets_the_past():
    finder = mnn.estimator(LENGTH, LENGTH, warm_start=True)
    finder.estimate_batch(FRAMES[300:400])
    finder.restart()
    assert [r.frequencies.tolist() for r in finder.estimate_batch(FRAMES)] == WHOLE
