# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import mnn
from support import Graph, noise, tag, tones

COUNT = 40000


def cancelled(samples, length=1024, portion=None, **options):
    block = mnn.tone_canceller(length, COUNT, real_input=not np.iscomplexobj(samples), **options)
    output = Graph(block, samples, output=True, portion=portion).run().output()
    assert len(output) == len(samples) and not output[: block.latency()].any()
    return output[block.latency() :]


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("length, portion", [(1024, None), (333, 50)])
def test_a_tone_50_db_up_ends_60_db_down_with_no_clicks(rng, real, length, portion):
    floor, tone = noise(rng, COUNT, 1e-5), tones(COUNT, 5123.4)
    floor, tone = (floor.real, tone.real) if real else (floor, tone)
    left = cancelled(floor + tone, length, portion)
    left = left - floor[: len(left)]
    assert np.var(left) < 1e-6 * np.var(tone)
    # What is left is a slowly changing tone, which this filter stops. A click would pass.
    notch = [1, -2 * np.cos(2 * np.pi * 5123.4 / COUNT), 1]
    assert np.abs(np.convolve(left, notch, "valid")).max() < 0.1 * np.abs(left).max()


def test_a_drifting_tone_is_removed(rng):
    samples = np.exp(
        2j * np.pi * (3000 + 400 * np.linspace(0, 1, COUNT)) * np.arange(COUNT) / COUNT
    )
    assert np.var(cancelled(samples + noise(rng, COUNT, 1e-4))) < 1.05e-4


def test_without_lines_the_output_is_the_delayed_input(rng):
    samples = noise(rng, COUNT).astype("c8")
    samples[5000] = np.nan
    np.testing.assert_array_equal(cancelled(samples), samples[:-1024])


def test_lines_outside_the_band_stay(rng):
    kept = tones(COUNT, -4000.5) + noise(rng, COUNT, 1e-4)
    assert np.var(cancelled(kept + tones(COUNT, 7000.2), band=(0, 20000)) - kept[:-1024]) < 1e-6


def test_tags_stay_on_their_samples_through_a_retune(rng):
    samples = noise(rng, 5000, 1e-4) + np.r_[tones(2100, 300.3), tones(2900, -700.1)]
    tags = [tag(0, "mark", 1), tag(2100, "rx_freq", 1e6), tag(4743, "mark", 2)]
    graph = Graph(mnn.tone_canceller(256), samples, tags=tags, output=True, portion=100).run()
    assert [(t.offset, pmt.to_python(t.value)) for t in graph.sink.tags()] == [
        (256, 1),
        (2356, 1e6),
        (4999, 2),
    ]
    assert np.var(graph.output()[2356:]) < 1.1e-4
    assert {len(m["lines"]) for m in graph.messages()} == {1}
