# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream block: where frames start, and what time they have."""

import numpy as np
import pmt
import pytest
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from support import SEED, Graph, noise, tag, time_tag, tones, wait_until

SAMPLES = (tones(3000, 400.3) + noise(np.random.default_rng(SEED), 3000, 0.01)).astype("c8")


def messages_of(tags=(), hop=100, portion=None, **options):
    block = mnn.line_spectrum_stream(100, hop, 1000.0, **options)
    return Graph(block, SAMPLES, tags=tags, portion=portion).run().messages()


@settings(max_examples=25)
@given(st.integers(7, 450), st.integers(1, 700), st.integers(1, 2900), st.integers(1, 2))
def test_frames_do_not_depend_on_the_portions(hop, portion, retune, threads):
    messages = messages_of([tag(retune, "rx_freq", 5e6)], hop, portion, threads=threads)
    starts = [*range(0, retune - 99, hop), *range(retune, 2901, hop)]
    assert [(m["frame"], m["offset"]) for m in messages] == list(enumerate(starts))
    for message, start in zip(messages, starts):
        center = 5e6 if start >= retune else 0
        assert message["lines"] == mnn.estimate(SAMPLES[start : start + 100], 1000, center).lines


def test_repeated_tags_are_no_gap():
    tags = [
        t
        for at in (0, 250, 1234)
        for t in (
            time_tag(at, 10**9 + at // 1000, at % 1000 / 1000),
            tag(at, "rx_rate", 1000.0),
            tag(at, "rx_freq", 7.0),
        )
    ]
    messages = messages_of(tags)
    assert [m["offset"] for m in messages] == list(range(0, 3000, 100))
    assert messages[27]["rx_time"] == (10**9 + 2, pytest.approx(0.7, abs=1e-15))


@pytest.mark.parametrize("seconds", [3, 90])
def test_a_jump_in_time_starts_a_frame(seconds):
    messages = messages_of([time_tag(0, 5, 0.0), time_tag(250, seconds, 0.95)])
    assert [m["offset"] for m in messages[:4]] == [0, 100, 250, 350]
    assert messages[3]["rx_time"] == (seconds + 1, pytest.approx(0.05))


def test_tags_of_the_wrong_type_are_logged_and_ignored(capfd):
    wrong = [
        ("rx_freq", "high"),
        ("rx_freq", float("nan")),
        ("rx_rate", 0.0),
        ("rx_rate", 1j),
        ("rx_time", 1.5),
        ("rx_time", (1, "x")),
        ("rx_time", (-1, 0.5)),
        ("rx_time", pmt.PMT_NIL),
    ]
    assert repr(messages_of([tag(150, *pair) for pair in wrong])) == repr(messages_of())
    assert "".join(capfd.readouterr()).count("tag ignored") == len(wrong)


def test_a_restart_begins_again():
    graph = Graph(mnn.line_spectrum_stream(128, 128), SAMPLES).run()
    graph.source.rewind()
    messages = graph.run().messages()
    assert [m["lines"] for m in messages[:23]] == [m["lines"] for m in messages[23:]]


@pytest.mark.parametrize("threads", [1, 3])
def test_an_unlock_begins_again_with_no_frame_of_the_backlog(threads):
    graph = Graph(mnn.line_spectrum_stream(100, 2, threads=threads), SAMPLES, repeat=True)
    store = graph.stores["lines"]
    graph.top.start()
    for next_threads in (2, 1, threads):
        count = store.num_messages()
        wait_until(lambda: store.num_messages() >= count + 2000)
        graph.top.lock()
        graph.block.set_threads(next_threads)
        graph.top.unlock()
    graph.top.stop()
    graph.top.wait()
    offsets = np.array(
        [
            pmt.to_uint64(pmt.dict_ref(store.get_message(i), pmt.intern("offset"), pmt.PMT_NIL))
            for i in range(store.num_messages())
        ]
    )
    runs = np.split(offsets, np.flatnonzero(offsets == 0)[1:])
    assert 2 <= len(runs) <= 4
    for run in runs:
        assert np.array_equal(run, 2 * np.arange(len(run)))


@settings(max_examples=20)
@given(st.booleans(), st.integers(1, 40), st.integers(1, 4))
def test_outputs_do_not_depend_on_threads_or_portions(vectors, portion, threads):
    samples = np.tile(SAMPLES, 10)
    make, vlen = (mnn.line_spectrum, 500) if vectors else (mnn.tone_canceller, 1)

    def output(threads, portion):
        block = make(500, threads=threads)
        return Graph(block, samples, vlen, output=True, portion=portion).run().output()

    assert np.array_equal(output(threads, portion * 500 // vlen), output(1, 1 if vectors else 99))
