# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks behind a radio, and those that take their messages."""

import copy
import csv
import os
import pickle
import resource
import signal
import time
from datetime import datetime

import numpy as np
import pmt
import pytest
from gnuradio import analog, blocks, fft, filter, gr, mnn
from numpy.testing import assert_allclose
from support import ROOT, SEED, Graph, listen, noise, post, stored, tag, time_tag, tones, wait_until

RATE, CENTER = 64000.0, 7e6


def carrier(hertz, count=40000):
    return tones(count, hertz / RATE * count) + noise(np.random.default_rng(SEED), count, 1e-4)


def tuned(offset, center=CENTER):
    return [tag(offset, "rx_rate", RATE), tag(offset, "rx_freq", center)]


def through(samples, tags, *chain):
    top = gr.top_block()
    top.connect(blocks.vector_source_c(samples.tolist(), False, 1, tags), *chain)
    store = listen(top, chain[-1], "lines")
    top.run()
    return stored(store)


def strongest(message):
    return max(message["lines"], key=lambda line: abs(line[1]))[0]


def channel_filter():
    return filter.freq_xlating_fir_filter_ccf(4, filter.firdes.low_pass(1, 1, 0.1, 0.05), 9e3, RATE)


PATHS = {
    "decimator": (lambda: filter.fir_filter_ccf(2, [0.5, 0.5]), RATE / 2, CENTER),
    "resampler": (lambda: filter.rational_resampler_ccc(3, 4), 0.75 * RATE, CENTER),
    "translating filter": (channel_filter, RATE / 4, CENTER + 9e3),
    "rotator": (lambda: blocks.rotator_cc(-2 * np.pi * 9e3 / RATE), RATE, CENTER + 9e3),
}


@pytest.mark.parametrize("path", PATHS)
def test_frequencies_and_times_behind_other_blocks(path):
    make, rate, center = PATHS[path]
    tags = [*tuned(0), time_tag(0, 100, 0.0), tag(20000, "rx_freq", CENTER + 1e6)]
    finder = mnn.line_spectrum_stream(512, 512, rate, center)
    messages = through(carrier(10e3), tags, make(), finder)
    assert_allclose([strongest(messages[i]) for i in (2, -1)], [7.01e6, 8.01e6], rtol=0, atol=1)
    assert sum(messages[-1]["rx_time"]) == pytest.approx(100 + messages[-1]["offset"] / rate)


@pytest.mark.parametrize(
    "use, expected", [("auto", 5 + 1e3), ("follow", CENTER + 4e3), ("ignore", 5 + 1e3)]
)
def test_a_disagreement_is_logged_once(capfd, use, expected):
    finder = mnn.line_spectrum_stream(512, 512, RATE / 4, 5, tags=use)
    messages = through(carrier(10e3), tuned(0) + tuned(9000), channel_filter(), finder)
    assert strongest(messages[-1]) == pytest.approx(expected, abs=1)
    logged = "".join(capfd.readouterr())
    assert logged.count("the tag rx_freq") == 1
    assert logged.count("the tag rx_rate") == (use != "auto")  # which finds the setting right


DECIMATORS = {
    "keep 1 in n": lambda: [blocks.keep_one_in_n(8, 4)],
    "polyphase": lambda: [filter.pfb.decimator_ccf(4)],
    "two stages": lambda: [filter.fir_filter_ccf(2, [1]), blocks.keep_one_in_n(8, 2)],
}


@pytest.mark.parametrize("given", [(RATE / 4, CENTER), ()])
@pytest.mark.parametrize("path", DECIMATORS)
def test_right_settings_hold_and_missing_ones_are_inferred(path, given):
    finder = mnn.line_spectrum_stream(512, 512, *given)
    messages = through(carrier(1000), tuned(0), *DECIMATORS[path](), finder)
    assert strongest(messages[-1]) - messages[-1]["center_freq"] == pytest.approx(1000, abs=0.1)
    assert messages[-1]["samp_rate"] == RATE / 4


def test_a_steered_filter_costs_no_frames():
    top, steered = gr.top_block(), channel_filter()
    source = blocks.vector_source_c(carrier(9000, 64000).tolist(), True)
    first = mnn.line_spectrum_stream(512, 512, RATE)
    second = mnn.line_spectrum_stream(2048, 2048, RATE / 4)
    throttle = blocks.throttle(8, 4 * RATE)
    top.connect(source, throttle, steered, second)
    top.connect(throttle, first)
    top.msg_connect(first, "strongest", steered, "freq")
    store = listen(top, second, "lines")
    top.start()
    wait_until(lambda: store.num_messages() > 8)
    top.stop()
    top.wait()
    assert [message["offset"] for message in stored(store)[:8]] == list(range(0, 8 * 2048, 2048))


def test_audio_from_a_demodulator_is_not_at_the_radios_centre():
    swing = np.exp(3j * np.sin(2 * np.pi * 100 / RATE * np.arange(20000)))
    finder = mnn.line_spectrum_stream(4096, None, RATE, real_input=True)
    messages = through(swing, tuned(0), analog.quadrature_demod_cf(1), finder)
    assert strongest(messages[-1]) == pytest.approx(100, abs=0.01)


def test_no_frame_straddles_a_soapy_overflow():
    messages = through(carrier(1e3, 3000), tuned(0) + tuned(700), mnn.line_spectrum_stream(500))
    assert [m["offset"] for m in messages] == [0, 700, 1200, 1700, 2200]


def test_constant_repeats_do_not_starve_the_block():
    tags = [t for offset in range(0, 10000, 100) for t in tuned(offset)]
    assert len(through(carrier(1e3, 10000), tags, mnn.line_spectrum_stream(500))) >= 18


def test_keep_up_accounts_for_every_frame():
    finder = mnn.line_spectrum_stream(2048, 1, 1e7, keep_up=True)
    messages = through(carrier(1e3, 200000), [], finder)
    skipped = np.cumsum([m["skipped"] for m in messages])
    assert [m["offset"] for m in messages] == list(skipped + np.arange(len(messages)))
    assert skipped[-1] > 0


@pytest.mark.parametrize("make, vlen", [(mnn.tone_canceller, 1), (mnn.line_spectrum, 256)])
def test_a_max_output_buffer_does_not_stop_a_flowgraph(make, vlen):
    block = make(256)
    block.set_max_output_buffer(8)
    assert len(Graph(block, carrier(1e3, 2560), vlen, output=True).run().output()) == 2560


def test_the_frame_length_changes_while_it_runs_and_the_hop_follows():
    graph = Graph(mnn.line_spectrum_stream(100), carrier(1e3, 64000), repeat=True)
    graph.top.start()

    def latest():
        store = graph.stores["lines"]
        count = store.num_messages()
        pair = [pmt.to_python(store.get_message(i)) for i in range(max(0, count - 2), count)]
        return len(pair) == 2 and (pair[0]["frame_len"], pair[1]["offset"] - pair[0]["offset"])

    wait_until(lambda: latest() == (100, 100))
    graph.block.set_frame_len(30000)
    wait_until(lambda: latest() == (30000, 30000))
    graph.block.set_hop(7000)
    wait_until(lambda: latest() == (30000, 7000))
    graph.top.stop()
    graph.top.wait()


@pytest.mark.parametrize("order", [1, -1])
def test_settings_that_limit_each_other_change_in_any_order(order):
    block = mnn.line_spectrum_stream(256, max_lines=2, num_lines=2)
    for count in (5, 3):
        for setter in [block.set_max_lines, block.set_num_lines][::order]:
            setter(count)
    assert len(Graph(block, carrier(1e3, 256)).run().messages()[0]["lines"]) == 3


def test_plans_leave_the_threads_of_gr_fft_alone():
    fft.fft_vcc(64, True, [], False, 4)
    finder, frames = mnn.estimator(1280), carrier(1e3, 256000).reshape(200, -1)
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw
    finder.estimate_batch(frames)
    assert resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw - before < 50


def log(path, tracks=False):
    finder = mnn.line_spectrum_stream(1000, None, RATE)
    graph = Graph(finder, carrier(1e3, 5000), tags=[time_tag(0, 1_800_000_000, 0.25)])
    if tracks:
        tracker = mnn.line_tracker(1)
        graph.top.msg_connect(finder, "lines", tracker, "lines")
    source = (tracker, "tracks") if tracks else (finder, "lines")
    graph.top.msg_connect(*source, mnn.line_logger(path), "lines")
    return graph


def test_the_logger_appends_under_one_header(tmp_path):
    log(tmp_path / "log.csv").run()
    log(tmp_path / "log.csv", tracks=True).run()
    rows = list(csv.DictReader((tmp_path / "log.csv").read_text().splitlines()))
    assert_allclose([float(row["frequency"]) for row in rows], [1e3] * 10, atol=0.1)
    assert [row["id"] for row in rows] == [""] * 5 + ["1"] * 5
    assert rows[1]["utc"] == "2027-01-15T08:00:00.265625Z"


def test_the_logger_appends_to_a_stored_log(tmp_path):
    before = (ROOT / "python/mnn/tests/version_2/log.csv").read_text()
    (tmp_path / "log.csv").write_text(before)
    log(tmp_path / "log.csv").run()
    after = (tmp_path / "log.csv").read_text()
    assert after.startswith(before) and after.count("\n") == before.count("\n") + 5


def test_the_logger_can_take_the_computers_time(tmp_path):
    graph = Graph(mnn.line_spectrum_stream(1000, None, RATE), carrier(1e3, 1000))
    logger = mnn.line_logger(tmp_path / "log.csv", system_time=True)
    graph.top.msg_connect(graph.block, "lines", logger, "lines")
    graph.run()
    (row,) = csv.DictReader((tmp_path / "log.csv").read_text().splitlines())
    logged = datetime.strptime(row["utc"], "%Y-%m-%dT%H:%M:%S.%f%z")
    assert logged.timestamp() == pytest.approx(time.time(), abs=600, rel=0)


def test_the_logger_refuses_at_once(tmp_path):
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    with pytest.raises(ValueError, match="other.csv.*columns"):
        mnn.line_logger(tmp_path / "other.csv")
    with pytest.raises((ValueError, RuntimeError), match="No such file"):
        mnn.line_logger(tmp_path / "missing" / "log.csv")
    assert (tmp_path / "other.csv").read_text() == "a,b\n1,2\n"


def test_a_full_disk_is_logged_and_leaves_whole_rows(tmp_path, capfd):
    message = log(tmp_path / "log.csv").run().stores["lines"].get_message(0)
    lines = (tmp_path / "log.csv").read_text().splitlines(True)
    # The limit on a file's size stands for the disk, and must leave room for the log's text.
    (tmp_path / "log.csv").write_text("".join(lines + 50 * lines[1:]))
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    size = os.path.getsize(tmp_path / "log.csv")
    top, logger = gr.top_block(), mnn.line_logger(tmp_path / "log.csv")
    top.msg_connect(mnn.line_tracker(), "tracks", logger, "lines")
    top.start()
    try:
        resource.setrlimit(resource.RLIMIT_FSIZE, (size + 20, limits[1]))
        post(logger, "lines", message)
        wait_until(lambda: "rows are lost" in "".join(capfd.readouterr()))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    post(logger, "lines", message)
    wait_until(lambda: os.path.getsize(tmp_path / "log.csv") == size + len(lines[1]))
    top.stop()
    top.wait()
    assert (tmp_path / "log.csv").read_text().endswith(lines[-1] + lines[1])


@pytest.mark.parametrize("pick, offset, level", [("strongest", -900, 0), ("nearest", 100, -20)])
def test_lines_become_streams(pick, offset, level):
    finder = mnn.line_spectrum_stream(1000, None, RATE, CENTER)
    samples = np.r_[carrier(1e3, 3000) + 0.1 * carrier(2e3, 3000), np.zeros(1000)]
    graph, streams = Graph(finder, samples), mnn.line_to_stream(CENTER + 1900, pick=pick)
    sinks = [blocks.vector_sink_f(), blocks.vector_sink_f()]
    graph.top.msg_connect(finder, "lines", streams, "lines")
    for port, sink in enumerate(sinks):
        graph.top.connect((streams, port), sink)
    graph.run()
    assert_allclose([s.data() for s in sinks], [[offset] * 4, [level] * 3 + [-200]], atol=0.3)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_results_tracks_and_estimators_travel(clone):
    samples = carrier(1e3, 512) * (np.arange(512) > 99)
    finder, tracker = mnn.estimator(512, RATE, CENTER, pfa=1e-6), mnn.tracker(1)
    result = finder.estimate(samples)
    tracker.update(result, 0)
    assert list(clone(result)) == clone(finder).estimate(samples).lines == result.lines
    assert np.array_equal(clone(result).synthesize(), result.synthesize())
    assert clone(tracker.tracks[0]).on_time == result.start[0] > 0


def test_help_lists_the_options_and_a_wrong_keyword_the_right_one():
    assert all(name in mnn.estimate.__doc__ for name in mnn.estimator(8).options)
    with pytest.raises((TypeError, ValueError), match="samp_rate"):
        mnn.estimate(np.zeros(8), fs=1)
