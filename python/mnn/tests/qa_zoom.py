# SPDX-License-Identifier: GPL-3.0-or-later
"""The zoom, and the blocks behind it."""

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qa_radio import CENTER, RATE, carrier, strongest, through, tuned
from support import listen, post, stored, tag, time_tag, wait_until


def zoomed(block, samples, tags=()):
    top, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c if np.iscomplexobj(samples) else blocks.vector_source_f
    top.connect(source(samples.tolist(), False, 1, list(tags)), block, sink)
    top.run()
    return np.array(sink.data())


@settings(max_examples=20)
@given(st.floats(300, 20000), st.floats(-0.5, 0.5), st.booleans())
def test_the_span_is_flat(span, place, real):
    wave = np.exp(2j * np.pi * (15e3 + place * span) / RATE * np.arange(20000))
    output = zoomed(mnn.zoom(RATE, 15e3, span, real_input=real), wave.real if real else wave)
    assert len(output) > 10 and np.abs(20 * np.log10(abs(output))).max() < 0.05


def test_the_blocks_behind_it_need_no_settings_through_a_retune(capfd):
    samples = np.r_[carrier(10000.123, 200000), carrier(5000.123, 200000)]
    tags = [*tuned(0), time_tag(0, 100, 0.5), tag(200000, "rx_freq", CENTER + 5e3)]
    zoom = mnn.zoom(RATE, CENTER + 10e3, 200, CENTER)
    messages = through(samples, tags, zoom, mnn.line_spectrum_stream(frame_time=1.0))
    assert_allclose([strongest(messages[i]) - CENTER for i in (0, -1)], 10000.123, atol=1e-3)
    assert messages[0]["frame_len"] == zoom.output_rate()
    start = sum(messages[0]["rx_time"]) - 100.5
    amplitude = max((amplitude for _, amplitude in messages[0]["lines"]), key=abs)
    assert np.angle(amplitude) == pytest.approx(2 * np.pi * 0.123 * start, abs=0.002)
    assert "warn" not in "".join(capfd.readouterr())


def test_out_of_reach_it_warns_once_and_resumes(capfd):
    tags = [*tuned(0), tag(100000, "rx_freq", 2 * CENTER), tag(200000, "rx_freq", CENTER)]
    chain = mnn.zoom(RATE, CENTER + 10e3, 500, CENTER), mnn.line_spectrum_stream(frame_time=0.25)
    messages = through(carrier(10020, 300000), tags, *chain)
    assert_allclose([strongest(message) - CENTER for message in messages], [10020] * 12, atol=0.01)
    assert "".join(capfd.readouterr()).count("warning") == 1


def test_nan_does_not_stay_in_the_filters():
    samples = carrier(10e3)
    samples[5000:5010] = np.nan
    output = zoomed(mnn.zoom(RATE, 10e3, 1000), samples)
    assert np.isfinite(output).all() and abs(output[-1]) == pytest.approx(1, abs=0.01)


def test_small_moves_drop_no_frame():
    top, zoom, finder = gr.top_block(), mnn.zoom(RATE, 10e3, 2000), mnn.line_spectrum_stream(256)
    source = blocks.vector_source_c(carrier(10100, 64000).tolist(), True)
    top.connect(source, blocks.throttle(8, 4 * RATE), zoom, finder)
    store = listen(top, finder, "lines")
    top.start()
    for step in range(1, 9):
        post(zoom, "freq", {"freq": 10e3 + step / 4})
        wait_until(lambda: store.num_messages() > 3 * step)
    wait_until(lambda: stored(store)[-1]["center_freq"] == 10002)
    top.stop()
    top.wait()
    assert set(np.diff([message["offset"] for message in stored(store)])) == {256}
    assert_allclose([strongest(message) for message in stored(store)], 10100, rtol=0, atol=0.1)


@pytest.mark.parametrize("freq, span, name", [(40e3, 10, "freq"), (0, 1e5, "span"), (0, 0, "span")])
def test_a_band_outside_the_stream_is_refused_by_name(freq, span, name):
    with pytest.raises(ValueError, match=name):
        mnn.zoom(RATE, freq, span)
    block = mnn.zoom(RATE, 0, 10)
    with pytest.raises(ValueError, match=name):
        block.set_freq(freq)
        block.set_span(span)
    assert (block.freq(), block.span()) == (0, 10)


def test_times_that_jitter_are_no_gaps(rng):
    places = range(0, 100000, 640)
    tags = []
    for n in places:
        seconds, fraction = divmod(50 + n / RATE + rng.uniform(0, 1e-4), 1)
        tags.append(time_tag(n, int(seconds), fraction))
    plain, jittered = (
        zoomed(mnn.zoom(RATE, 1e4, 500), carrier(1e4, 100000), t) for t in ([], tags)
    )
    assert len(jittered) > 0.99 * len(plain)


def test_it_holds_its_frequency_when_a_command_retunes_the_radio():
    top, zoom = gr.top_block(), mnn.zoom(RATE, CENTER + 10e3, 2000, CENTER)
    finder = mnn.line_spectrum_stream(256)
    source = blocks.vector_source_c(carrier(4100, 64000).tolist(), True)
    top.connect(source, blocks.throttle(8, 4 * RATE), zoom, finder)
    store = listen(top, finder, "lines")
    top.start()
    post(zoom, "cmd", {"freq": CENTER + 6000})
    wait_until(
        lambda: any(
            abs(m["frequencies"] - CENTER - 10100).min(initial=9) < 1 for m in stored(store)
        )
    )
    top.stop()
    top.wait()
    assert zoom.freq() == CENTER + 10e3


def test_a_value_from_companion_waits_until_it_is_valid(capfd):
    zoom = mnn.zoom(RATE / 4, 5e3, 1000)
    mnn.set_or_wait(zoom.set_freq, 20e3)
    assert "waits" in "".join(capfd.readouterr()) and zoom.freq() == 5e3
    mnn.set_or_wait(zoom.set_samp_rate, RATE)
    assert zoom.freq() == 20e3
    with pytest.raises(ValueError, match="freq"):
        zoom.set_freq(RATE)
