# SPDX-License-Identifier: GPL-3.0-or-later
"""A monitor that is left running: its log, its clocks, its readers and the station it follows."""

import csv
import time
from datetime import datetime

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mnn
from numpy.testing import assert_allclose
from stations import RATE, received, station
from support import SEED, listen, noise, post, run, stored, time_tag, wait_until

CLOCK = np.arange(4 * RATE) / RATE
BEACON = np.exp(2j * np.pi * 5000 * CLOCK) + noise(np.random.default_rng(SEED), 4 * RATE, 0.1)
EVENT = {"frequency": 700.0, "low": 690.0, "high": 710.0, "snr_db": 20.0, "power": 0.01, "id": 3}


def rows_of(path):
    return list(csv.DictReader(path.open()))


@pytest.fixture
def running(tmp_path):
    """A beacon in real time, with its log."""
    top, block = gr.top_block(), mnn.monitor(RATE, latency=1)
    top.connect(blocks.vector_source_c(BEACON.tolist(), True), blocks.throttle(8, RATE), block)
    top.msg_connect(block, "events", mnn.event_logger(tmp_path / "log.csv", True), "events")
    began = time.time()
    top.start()
    wait_until(lambda: block.nitems_read(0) > 1.5 * RATE)
    yield top, block, began
    top.stop()
    top.wait()


def test_stopping_logs_what_is_on_at_the_time_of_its_samples(running, tmp_path):
    top, block, began = running
    top.stop()
    top.wait()
    (row,) = rows_of(tmp_path / "log.csv")
    assert float(row["stop"]) == pytest.approx(block.nitems_read(0) / RATE, abs=0.05)
    logged = datetime.fromisoformat(row["utc"].replace("Z", "+00:00")).timestamp()
    assert logged == pytest.approx(began, abs=0.5)


def test_the_clock_and_the_ids_go_on_through_unlock(running, tmp_path):
    top, block, _ = running
    top.lock()
    before = block.nitems_read(0)
    top.unlock()  # which counts the items anew
    wait_until(lambda: block.nitems_read(0) > 1.5 * RATE)
    top.stop()
    top.wait()
    assert len({row["id"] for row in rows_of(tmp_path / "log.csv")}) == 1
    (signal,) = mnn.analyze(tmp_path / "log.csv").signals
    assert_allclose(signal.intervals, [(0, (before + block.nitems_read(0)) / RATE)], atol=0.3)


def test_a_long_event_is_written_in_parts_that_read_back_as_one(rng, tmp_path):
    samples = np.exp(1j * np.arange(150000)) + noise(rng, 150000, 0.1)
    top, block = gr.top_block(), mnn.monitor(100, latency=20)
    top.connect(blocks.vector_source_c(samples.tolist()), block)
    top.msg_connect(block, "events", mnn.event_logger(tmp_path / "log.csv"), "events")
    top.run()
    parts = [float(row["stop"]) - float(row["start"]) for row in rows_of(tmp_path / "log.csv")]
    assert len(parts) == 3 and max(parts) <= 600
    (signal,) = mnn.analyze(tmp_path / "log.csv").signals
    assert_allclose(signal.intervals, [(0, 1500)], atol=0.1)
    assert signal.power == pytest.approx(1, rel=0.02)


def test_a_logger_without_a_monitor_ends_its_events_and_marks_skips(tmp_path):
    top, logger = gr.top_block(), mnn.event_logger(tmp_path / "log.csv")
    top.msg_connect(blocks.message_strobe(pmt.PMT_NIL, 50), "strobe", logger, "events")
    top.start()
    post(logger, "events", EVENT | {"event": "start", "start": 1.0, "stop": 2.0})
    post(logger, "events", EVENT | {"event": "on", "start": 1.0, "stop": 70.0})
    post(logger, "events", EVENT | {"event": "skip", "start": 5.0, "stop": 9.0, "id": 0})
    wait_until(lambda: rows_of(tmp_path / "log.csv"))
    top.stop()
    top.wait()
    found = mnn.analyze(tmp_path / "log.csv")
    assert [each.intervals for each in found.signals] == [[(1, 70)]] and found.skipped == [(5, 9)]
    assert "skipped 4 s" in repr(found)
    found.plot(tmp_path / "x.png")


def test_a_radios_doubled_clock_is_not_believed(capfd):
    tags = [time_tag(0, 1000, 0.0), time_tag(2 * RATE, 1004, 0.0), time_tag(3 * RATE, 1006, 0.0)]
    top, block = gr.top_block(), mnn.monitor(RATE)
    source = blocks.vector_source_c(BEACON.tolist(), False, 1, tags)
    top.connect(source, blocks.throttle(8, RATE), block)
    store = listen(top, block, "events")
    top.run()
    assert stored(store)[-1]["stop"] == pytest.approx(4, abs=0.5)
    assert "".join(capfd.readouterr()).count("computer's clock") == 1


@pytest.mark.parametrize("make", [mnn.monitor, lambda rate: mnn.line_spectrum_stream(64, 64, rate)])
def test_a_command_for_another_stream_leaves_the_centre(make):
    top, block = gr.top_block(), make(RATE)
    top.connect(blocks.null_source(8), blocks.throttle(8, RATE), block)
    top.start()
    post(block, "cmd", {"freq": 7e6, "chan": 0, "tag": True})
    post(block, "cmd", {"freq": 8e6, "chan": 1})
    post(block, "cmd", {"freq": 9e6, "direction": "TX"})
    post(block, "cmd", {"pfa": 0.01})
    wait_until(lambda: block.pfa() == 0.01)
    top.stop()
    top.wait()
    assert block.center_freq() == 7e6


class SlowReader(gr.basic_block):
    def __init__(self):
        super().__init__("reader", None, None)
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.read)
        self.longest, self.frames = 0, 0

    def read(self, message):
        self.longest = max(self.longest, self.nmsgs(pmt.intern("in")))
        self.frames += 1
        time.sleep(2e-4)


def test_a_block_waits_for_a_slow_reader_and_loses_nothing():
    top, reader, block = gr.top_block(), SlowReader(), mnn.line_spectrum(64)
    top.connect(blocks.vector_source_c(BEACON.tolist(), False, 64), block)
    top.msg_connect(block, "lines", reader, "in")
    top.run()
    assert reader.longest <= 512 and reader.frames == len(BEACON) // 64


def test_the_vector_block_can_keep_up_and_counts_what_it_skips():
    top, block = gr.top_block(), mnn.line_spectrum(64, 1e9, keep_up=True)
    top.connect(blocks.vector_source_c(np.tile(BEACON, 20).tolist(), False, 64), block)
    store = listen(top, block, "lines")
    top.run()
    messages = stored(store)
    skipped = sum(each.get("skipped", 0) for each in messages)
    assert skipped > 0 and len(messages) + skipped == messages[-1]["frame"] + 1


def test_the_strongest_station_is_followed_whether_modulated_or_not(rng):
    sent = [station(rng, "carrier", -6000, [(0, 8)], 0.1), station(rng, "fm", 9000, [(2, 5)])]
    top, block = gr.top_block(), mnn.monitor(RATE, 1e8, latency=1)
    top.connect(blocks.vector_source_c((received(rng, sent) + 2).tolist()), block)
    strongest, band = (listen(top, block, port) for port in ("strongest", "band"))
    top.run()
    assert_allclose([hz for _, hz in stored(strongest)], [-6000, 9000, -6000], atol=200)
    assert_allclose([each["freq"] - 1e8 for each in stored(band)], [-6000, 9000, -6000], atol=200)


def test_a_zoom_takes_a_stations_band_and_keeps_its_rate():
    waves = np.exp(2j * np.pi * 5100 * CLOCK) + np.exp(2j * np.pi * 7000 * CLOCK)
    top, zoom, sink = gr.top_block(), mnn.zoom(RATE, 0, 6000), blocks.vector_sink_c()
    source = blocks.vector_source_c(waves.tolist(), True)
    top.connect(source, blocks.throttle(8, 4 * RATE), zoom, sink)
    rate = zoom.output_rate()
    top.start()
    post(zoom, "band", {"freq": 5000.0, "span": 1000.0})
    wait_until(lambda: zoom.span() == 1000)
    before = zoom.nitems_written(0)
    wait_until(lambda: zoom.nitems_written(0) > before + 20000)
    top.stop()
    top.wait()
    found = mnn.estimate(np.array(sink.data()[-1024:]), rate, dynamic_range_db=60)
    assert zoom.output_rate() == rate and found.frequencies == pytest.approx([100], abs=0.01)


def test_a_folder_gives_one_table_of_signals_and_a_plot_for_each_file(rng, tmp_path):
    (night := tmp_path / "night").mkdir()
    (night / "notes.txt").write_text("The antenna was wet.\nSo was the cable.\n")
    for name, hertz in (("b", 2000), ("a", -3000)):
        samples = received(rng, [station(rng, "carrier", hertz, [(1, 2), (3, 4)])])
        samples.astype("c8").tofile(night / f"{name}.cf32")
    flags = "--rate", RATE, "--output", "signals", "--plot", tmp_path / "plots"
    (table := tmp_path / "signals.csv").write_text(run("mnn_analyze", night, *flags))
    rows = [(round(float(r["frequency"])), r["count"], r["file"][-6:]) for r in rows_of(table)]
    assert rows == [(-3000, "2", "a.cf32"), (2000, "2", "b.cf32")]
    assert sorted(path.name for path in (tmp_path / "plots").iterdir()) == ["a.png", "b.png"]
    frame = mnn.analyze(table).to_dataframe("signals")
    assert list(frame["count"]) == [2, 2] and list(frame.columns) == list(rows_of(table)[0])
    assert_allclose(frame["duration"], 2, atol=0.02)
