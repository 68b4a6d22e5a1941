# SPDX-License-Identifier: GPL-3.0-or-later
"""The automatic notch removes what lasts, and nothing else."""

import os
import subprocess
import sys

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from support import listen, stored, tag, voice

RATE = 8000
TIME = np.arange(8 * RATE) / RATE
SETTLED = TIME > 1.5


def whistle(frequency, level=0.2, drift=0):
    return level * np.cos(2 * np.pi * (frequency + drift * TIME / 2) * TIME)


def notched(samples, tags=(), portion=None, **settings):
    """The output, and the messages."""
    real = not np.iscomplexobj(samples)
    top, block = gr.top_block(), mnn.auto_notch(RATE, real, **settings)
    source = blocks.vector_source_f if real else blocks.vector_source_c
    sink = blocks.vector_sink_f() if real else blocks.vector_sink_c()
    if portion:
        block.set_max_noutput_items(portion)
    top.connect(source(samples.tolist(), False, 1, list(tags)), block, sink)
    store = listen(top, block, "lines")
    top.run()
    assert block.latency() == 0
    return np.array(sink.data()), stored(store)


def hiss(rng):
    return 1e-3 * rng.normal(size=len(TIME))


def level_db(samples):
    return 20 * np.log10(np.std(samples))


@settings(max_examples=10)
@given(st.integers(0, 2**32 - 1), st.floats(200, 3500), st.floats(-2, 2))
def test_a_whistle_goes_and_speech_stays(seed, frequency, drift):
    speech = voice(np.random.default_rng(seed), RATE, 8)
    output, _ = notched(speech + whistle(frequency, drift=drift))
    assert level_db(speech) - level_db((output - speech)[TIME > 2.5]) > 18


def test_hum_goes_within_a_second_and_is_reported(rng):
    output, messages = notched(hiss(rng) + sum(whistle(50 * k, 0.1 / k) for k in range(1, 21)))
    assert level_db(output[TIME > 1]) < -57
    assert_allclose(messages[-1]["frequencies"], 50 * np.arange(1, 21), atol=0.05)


def test_a_complex_carrier_goes_at_its_own_sign_only(rng):
    beep = 0.1 * np.exp(2j * np.pi * 700 * TIME) * (abs(TIME - 5) < 0.1)
    output, _ = notched(hiss(rng) + beep + np.exp(-2j * np.pi * 700 * TIME))
    assert level_db((output - beep)[SETTLED]) < -55


@pytest.mark.parametrize("kind", ["speech", "morse", "noise", "silence"])
def test_with_nothing_to_remove_the_output_is_the_input(rng, kind):
    keyed = np.repeat(np.resize([1, 1, 1, 0, 1, 0, 1, 1, 1, 0, 0, 0], 100), len(TIME) // 100)
    kinds = {"speech": voice(rng, RATE, 8), "morse": keyed * whistle(700) + hiss(rng)}
    samples = {**kinds, "noise": hiss(rng), "silence": 0 * TIME}[kind].astype("f4")
    assert_array_equal(notched(samples)[0], samples)


def test_the_schedulers_portions_make_no_difference(rng):
    samples = voice(rng, RATE, 8) + whistle(1234)
    assert_array_equal(notched(samples)[0], notched(samples, portion=37)[0])


@pytest.mark.parametrize("upset", ["nan", "silence", "retune", "clipping"])
def test_no_notch_rings_on_after_its_tone(rng, upset):
    samples = hiss(rng) + whistle(1234) * (TIME < 3)
    if upset != "retune":
        values = {"nan": np.nan, "silence": 0, "clipping": 1}
        samples[3 * RATE : 3 * RATE + 800] = values[upset]
    tags = [tag(0, "rx_freq", 7e6), tag(3 * RATE, "rx_freq", 8e6)] if upset == "retune" else []
    output, messages = notched(samples.astype("f4"), tags)
    assert_array_equal(output[TIME > 5], samples.astype("f4")[TIME > 5])
    assert abs(output[(TIME > 3.2)]).max() < 0.01 and not len(messages[-1]["lines"])


def test_band_and_min_duration_limit_what_is_removed(rng):
    kept = whistle(500) + whistle(2000) * (abs(TIME - 5.5) < 0.75)
    output, _ = notched(hiss(rng) + kept + whistle(1500), band=(1000, 3000), min_duration=2)
    assert level_db((output - kept)[TIME > 3]) < -50


def test_it_does_not_sound_a_whistle_into_a_closed_squelch(rng):
    output, _ = notched((whistle(1234) + hiss(rng)) * (TIME < 4))
    assert np.count_nonzero(abs(output[TIME >= 4]) > 0.01) < 0.002 * RATE


def test_gnu_radios_fftw_wisdom_is_kept(tmp_path):
    environment = {**os.environ, "HOME": str(tmp_path)}
    for first in ("", "mnn.auto_notch(8000)", "mnn.estimate([1j] * 1000)", ""):
        script = f"from gnuradio import fft, mnn\n{first}\nfft.fft_vcc(64, True, [])"
        done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
        assert (done.returncode, done.stdout + done.stderr) == (0, b"")
