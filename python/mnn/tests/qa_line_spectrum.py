# SPDX-License-Identifier: GPL-3.0-or-later
"""The vector block, in real flowgraphs."""

import os
import sys

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, gr, mnn
from numpy.testing import assert_allclose
from support import Graph, listen, noise, post, run, stored, tag, time_tag, tones, wait_until


def frames_of(rng, count, length=128):
    return np.array(
        [
            tones(length, [10 + i % 20, 40.5], [1, 0.5]) + noise(rng, length, 1e-3)
            for i in range(count)
        ],
        "c8",
    )


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("count, length", [(1, 128), (701, 128), (11, 1009), (5, 65536)])
def test_every_frame_gets_the_librarys_result_in_order(rng, count, length, threads):
    frames = frames_of(rng, count, length)
    messages = (
        Graph(mnn.line_spectrum(length, 1e3, 1e8, threads=threads), frames, length).run().messages()
    )
    results = mnn.estimator(length, 1e3, 1e8).estimate_batch(frames)
    assert [m["lines"] for m in messages] == [r.lines for r in results]
    assert [(m["frame"], m["offset"]) for m in messages] == [(i, i * length) for i in range(count)]
    arrays = "frequencies amplitudes frequency_std amplitude_std snr_db drift decay"
    for key in f"{arrays} noise_power status frame_len samp_rate center_freq".split():
        assert np.all(messages[-1][key] == getattr(results[-1], key)), key


@pytest.mark.parametrize("real", [False, True])
def test_the_residual_is_the_noise(rng, real):
    floor = noise(rng, 300 * 256, 1e-4)
    samples = floor + tones(len(floor), 3001.7)
    floor, samples = (floor.real, samples.real) if real else (floor, samples)
    graph = Graph(mnn.line_spectrum(256, real_input=real), samples, 256, output=True).run()
    assert np.var(graph.output() - floor) < 0.02 * np.var(floor)


def test_strongest_is_an_offset_and_silent_without_lines(rng):
    frames = np.r_[frames_of(rng, 1), np.zeros((1, 128))]
    graph = Graph(mnn.mnn_line_spectrum(128, 128, 1e9, report_empty=False), frames, 128).run()
    assert graph.block.name() == "mnn_line_spectrum"
    assert graph.messages("strongest") == [("freq", pytest.approx(10, abs=0.01))]
    assert len(graph.messages()) == 1


def test_bad_frames_do_not_stop_the_stream_and_all_messages_serialise(rng):
    frames = frames_of(rng, 4)
    frames[1, 5], frames[2] = np.nan, 0
    graph = Graph(mnn.line_spectrum(128), frames, 128, [time_tag(0, 1, 0.5)]).run()
    assert [(m["status"], len(m["lines"])) for m in graph.messages()] == [
        ("ok", 2),
        ("invalid_input", 0),
        ("ok", 0),
        ("ok", 2),
    ]
    for i in range(4):
        message = graph.stores["lines"].get_message(i)
        back = pmt.deserialize_str(pmt.serialize_str(message))
        assert repr(pmt.to_python(back)) == repr(pmt.to_python(message))


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("frequency", [1000, 1234.5, 7.3, 15990])
@pytest.mark.parametrize("length", [64, 4096])
def test_a_noiseless_signal_source_is_one_line(real, frequency, length):
    frequency = frequency if length > 64 or not real else min(max(frequency, 300), 15700)
    size = 4 if real else 8
    source = (analog.sig_source_f if real else analog.sig_source_c)(
        32000, analog.GR_COS_WAVE, frequency, 1
    )
    top, block = gr.top_block(), mnn.line_spectrum(length, 32000, real_input=real)
    top.connect(
        source, blocks.head(size, 20 * length), blocks.stream_to_vector(size, length), block
    )
    store = listen(top, block, "lines")
    top.run()
    assert_allclose([m["frequencies"] for m in stored(store)], [[frequency]] * 20, atol=0.01)


def test_tags_hold_from_their_own_frame(rng):
    tags = [
        tag(0, "rx_rate", 128),
        time_tag(1, 1_700_000_000, 1e-9),
        tag(2, "rx_freq", 1e9),
        tag(3, "rx_rate", 256.0),
    ]
    messages = Graph(mnn.line_spectrum(128), frames_of(rng, 5), 128, tags).run().messages()
    assert_allclose(
        [m["lines"][1][0] - m["center_freq"] for m in messages], [40.5] * 3 + [81] * 2, atol=0.05
    )
    assert [m["center_freq"] for m in messages] == [0, 0, 1e9, 1e9, 1e9]
    assert "rx_time" not in messages[0]
    assert messages[4]["rx_time"] == (1_700_000_002, pytest.approx(0.5 + 1e-9, abs=1e-15))


GOOD_COMMANDS = [
    (pmt.cons(pmt.intern("freq"), pmt.from_uint64(5)), "center_freq", 5),
    ({"rate": 48000, "gain": 30}, "samp_rate", 48000),
    ({"band": (1, 2.5)}, "band", [1, 2.5]),
    (pmt.cons(pmt.intern("band"), pmt.init_f64vector(2, [1, 2])), "band", [1, 2]),
    (pmt.cons(pmt.to_pmt({"noise": "white"}), pmt.make_u8vector(1, 0)), "noise", "white"),
]
BAD_COMMANDS = [
    3,
    "pfa",
    [1, 2],
    (1, 2),
    {"pfa": 7, "freq": 1},
    {"rate": 0, "pfa": 0.1},
    {"freq": 1j},
    {"freq": "x"},
    {"band": {"a": 1}},
]


@pytest.mark.parametrize("command, name, value", GOOD_COMMANDS)
def test_commands_are_obeyed_and_malformed_ones_dropped(rng, capfd, command, name, value):
    graph = Graph(mnn.line_spectrum(128), frames_of(rng, 4), 128, repeat=True)
    graph.top.start()
    for message in [*BAD_COMMANDS, command]:
        post(graph.block, "cmd", message)
    wait_until(lambda: getattr(graph.block, name)() == value)
    count = graph.stores["lines"].num_messages()
    wait_until(lambda: graph.stores["lines"].num_messages() > count + 200)
    graph.top.stop()
    graph.top.wait()
    assert graph.block.pfa() == 1e-4 and graph.block.center_freq() != 1
    assert "".join(capfd.readouterr()).count("cmd dropped") == len(BAD_COMMANDS)


def test_setters_work_through_locks_and_restarts(rng):
    graph = Graph(mnn.line_spectrum(128), frames_of(rng, 4), 128, repeat=True)
    store = graph.stores["lines"]

    def lines_become(count):
        wait_until(
            lambda: store.num_messages()
            and len(pmt.to_python(store.get_message(store.num_messages() - 1))["lines"]) == count
        )

    for _ in range(2):
        graph.top.start()
        graph.block.set_max_lines(1)
        lines_become(1)
        with pytest.raises(ValueError, match="max_lines is 0"):
            graph.block.set_max_lines(0)
        graph.top.lock()
        graph.block.set_max_lines(8)
        graph.top.unlock()
        lines_become(2)
        graph.top.stop()
        graph.top.wait()


def test_runs_in_an_empty_home_and_imports_no_qt(tmp_path):
    script = """
import sys
from gnuradio import blocks, gr, mnn
top, store = gr.top_block(), blocks.message_debug()
for block in mnn.line_spectrum_stream(64, 64), mnn.line_spectrum_stream(128, 128):
    top.connect(blocks.vector_source_c([1] * 128), block)
top.msg_connect(block, "lines", store, "store")
top.run()
print(store.num_messages(), any("Qt" in name for name in sys.modules))
"""
    environment = {**os.environ, "HOME": str(tmp_path), "DISPLAY": ""}
    assert run(sys.executable, "-c", script, env=environment).split()[-2:] == ["1", "False"]


@pytest.mark.parametrize(
    "make, name",
    [
        (lambda: mnn.line_spectrum(3), "vlen"),
        (lambda: mnn.line_spectrum(64, -1), "samp_rate"),
        (lambda: mnn.line_spectrum_stream(64, 0), "hop"),
        (lambda: mnn.tone_canceller(2**23), "frame_len"),
        (lambda: mnn.line_tracker(confirm=0), "confirm"),
        (lambda: mnn.line_sink(span=(2, 1)), "span"),
    ],
)
def test_bad_arguments_are_refused_by_name(make, name):
    with pytest.raises(ValueError, match=name):
        make()
