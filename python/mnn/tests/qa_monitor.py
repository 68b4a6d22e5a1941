# SPDX-License-Identifier: GPL-3.0-or-later
"""The analysis as it happens: the analyzer, the monitor block, its log and a pipe."""

import csv
import subprocess

import numpy as np
import pmt
import pytest
import soundfile
from gnuradio import blocks, gr, mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from stations import RATE, busy_band, by_frequency, received, station
from support import (
    RECORDINGS,
    SEED,
    listen,
    needs_recordings,
    noise,
    post,
    run,
    stored,
    tag,
    time_tag,
    wait_until,
)

SAMPLES, STATIONS = busy_band(np.random.default_rng(SEED))
EVENTS = np.array(sorted((*on, each.frequency) for each in STATIONS for on in each.intervals))


def told(samples, piece, **options):
    """Each event with the seconds that had been fed when it came, and the analyzer."""
    reader, events = mnn.analyzer(RATE, **options), []
    for first in range(0, len(samples), piece):
        events += [(e, (first + piece) / RATE) for e in reader.feed(samples[first:][:piece])]
    return events + [(e, len(samples) / RATE) for e in reader.flush()], reader


def assert_they_are_the_bands(events, center=0):
    """Each is a start, a stop and a frequency."""
    events = np.array(sorted(events))
    assert_allclose(events[:, :2], EVENTS[:, :2], atol=0.05)
    assert_allclose(events[:, 2] - center, EVENTS[:, 2], atol=150)


@pytest.mark.parametrize("latency", [1, 2])
def test_each_event_is_told_in_time_and_a_station_keeps_its_id(latency):
    events, reader = told(SAMPLES, 480, latency=latency)
    stops = [e for e, _ in events if e.event == "stop"]
    assert_they_are_the_bands((e.start, e.stop, e.frequency) for e in stops)
    assert max(now - (e.stop if e.event == "stop" else e.start) for e, now in events) <= latency
    counts = [len(each.intervals) for each in STATIONS]
    assert [each.count for each in by_frequency(reader.signals)] == counts
    assert [each.count for each in by_frequency(reader.finish().signals)] == counts


@settings(max_examples=4)
@given(st.integers(100, len(SAMPLES)))
def test_events_do_not_depend_on_how_the_stream_is_cut(piece):
    cut, whole = ([e for e, _ in told(SAMPLES[: 4 * RATE], n)[0]] for n in (piece, len(SAMPLES)))
    assert cut == whole and whole


@pytest.mark.parametrize("latency", [0, -1, np.nan])
def test_a_bad_latency_is_refused_by_name(latency):
    for make in (mnn.analyzer, mnn.monitor):
        with pytest.raises(ValueError, match="latency"):
            make(RATE, latency=latency)


def monitored(samples, tags=(), log=None, **settings):
    """The messages of each port."""
    top, block = gr.top_block(), mnn.monitor(RATE, **settings)
    top.connect(blocks.vector_source_c(samples.tolist(), False, 1, list(tags)), block)
    stores = {port: listen(top, block, port) for port in ("events", "signals", "tracks")}
    if log:
        top.msg_connect(block, "events", mnn.event_logger(str(log)), "events")
    top.run()
    return {port: stored(store) for port, store in stores.items()}


def stops_in(messages):
    return [(e["start"], e["stop"], e["frequency"]) for e in messages if e["event"] == "stop"]


def test_the_block_follows_tags_and_its_log_reads_back(tmp_path):
    tags, log = [tag(0, "rx_freq", 145e6), time_tag(0, 1777809600, 0.0)], tmp_path / "log.csv"
    messages = monitored(SAMPLES, tags, log)
    assert_they_are_the_bands(stops_in(messages["events"]), 145e6)
    for event in messages["events"]:
        assert event["rx_time"][0] - 1777809600 + event["rx_time"][1] == pytest.approx(
            event["start"], abs=1e-6
        )
    assert len(messages["signals"][-1]["signals"]) == len(STATIONS)
    assert any(abs(m["frequencies"] - 144.994e6).min(initial=9) < 0.1 for m in messages["tracks"])
    assert all(row["utc"].startswith("2026-05-03T12:00:0") for row in csv.DictReader(log.open()))
    log.write_bytes(log.read_bytes() + b"7.5,7.9,1450" + bytes(5000))  # as a power cut leaves it
    logged = mnn.analyze(log).signals
    assert len(logged) == len(STATIONS)
    assert_they_are_the_bands((e[:3] for each in logged for e in each.events), 145e6)
    run("mnn_analyze", log, "--plot", tmp_path / "who.png")


def test_a_station_is_remembered_through_a_retune(rng):
    sent = [station(rng, "fm", 9000, [(1, 3)]), station(rng, "fm", -6000, [(5, 7)])]
    tags = [tag(0, "rx_freq", 1e8), tag(4 * RATE, "rx_freq", 1e8 + 15000)]
    (heard,) = monitored(received(rng, sent), tags)["signals"][-1]["signals"]
    assert heard["count"] == 2 and heard["frequency"] == pytest.approx(1e8 + 9000, abs=100, rel=0)


def test_what_is_on_at_the_end_of_a_stream_is_told(rng):
    samples = received(rng, [station(rng, "carrier", 1000, [(7.5, 8)])])
    assert_allclose(stops_in(monitored(samples)["events"]), [(7.5, 8, 1000)], atol=0.1)


def test_keep_up_says_what_it_left_out(rng):
    """A source with no throttle is always too fast. Each packet is logged or lies in a skip."""
    top, block = gr.top_block(), mnn.monitor(RATE, keep_up=True)
    source = blocks.vector_source_c(SAMPLES.tolist(), True)
    top.connect(source, blocks.head(8, 50 * len(SAMPLES)), block)
    store = listen(top, block, "events")
    top.run()
    skips, heard = ([e for e in stored(store) if e["event"] == kind] for kind in ("skip", "stop"))
    assert skips and all(a["stop"] <= b["start"] + 1e-6 for a, b in zip(skips, skips[1:]))
    packets, checked = STATIONS[2], 0
    heard = [e for e in heard if abs(e["frequency"] - packets.frequency) < 500]
    for middle in np.add.outer(np.arange(50) * 8, np.mean(packets.intervals, axis=1)).ravel():
        if not any(e["start"] - 0.3 < middle < e["stop"] + 0.3 for e in skips):
            assert any(e["start"] < middle < e["stop"] for e in heard)
            checked += 1
    assert checked > 0


def many_carriers(rng, count):
    return np.fft.ifft((np.arange(count) % 40 == 0) * np.exp(7j * rng.random(count))) * 1e3


@pytest.mark.parametrize("kind", ["nan", "silence", "clipped", "huge", "retunes", "carriers"])
def test_bad_input_does_not_keep_the_next_station_from_being_heard(rng, kind):
    count = 2 * RATE
    first = {
        "nan": np.full(count, np.nan),
        "silence": np.zeros(count),
        "clipped": np.sign(SAMPLES[:count].real),
        "huge": 1e37 * noise(rng, count),
        "retunes": noise(rng, count, 0.01),
        "carriers": many_carriers(rng, count),
    }[kind]
    samples = np.r_[first, received(rng, [station(rng, "fm", 9000, [(5, 7)])])[count:]]
    places = range(0, count + 1, 50) if kind == "retunes" else []
    stops = stops_in(
        monitored(samples, [tag(n, "rx_freq", count - n + 0.0) for n in places])["events"]
    )
    assert_allclose([stop[:2] for stop in stops if stop[1] > 4], [(5, 7)], atol=0.05)


def test_a_command_moves_the_centre_and_a_bad_one_is_dropped(capfd):
    top, block = gr.top_block(), mnn.monitor(RATE)
    top.connect(blocks.null_source(8), blocks.throttle(8, RATE), block)
    top.start()
    for message in (5, {"latency": -1.0}, {"freq": 7e6}):
        post(block, "cmd", message)
    wait_until(lambda: block.center_freq() == 7e6)
    top.stop()
    top.wait()
    assert "".join(capfd.readouterr()).count("cmd dropped") == 2


def test_the_logger_drops_what_is_no_event_and_refuses_another_file(tmp_path, capfd):
    top, logger = gr.top_block(), mnn.event_logger(str(tmp_path / "log.csv"), system_time=True)
    top.msg_connect(blocks.message_strobe(pmt.PMT_NIL, 50), "strobe", logger, "events")
    good = dict.fromkeys(["start", "frequency", "low", "snr_db"], 1.0)
    good |= {"event": "stop", "stop": 2.0, "high": 2.0, "power": 0.01, "id": 3}
    top.start()
    for message in ("text", good | {"low": np.nan}, good | {"event": "start"}, good):
        post(logger, "events", message)
    wait_until(lambda: (tmp_path / "log.csv").read_text().count("\n") > 1)
    top.stop()
    top.wait()
    (row,) = csv.DictReader((tmp_path / "log.csv").open())
    assert (row["power_db"], row["id"], row["utc"][-1]) == ("-20.00", "3", "Z")
    (tmp_path / "other.csv").write_text("a,b\n")
    with pytest.raises(ValueError, match="columns"):
        mnn.event_logger(str(tmp_path / "other.csv"))


def test_a_pipe_prints_an_event_before_the_stream_ends():
    command = "mnn_analyze - --format cf32 --rate 48k --output activity".split()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(SAMPLES[: 5 * RATE].tobytes())
        process.stdin.flush()
        early = process.stdout.readline() + process.stdout.readline()
        process.stdin.write(SAMPLES[5 * RATE :].tobytes())
        process.stdin.close()
        rows = csv.DictReader((early + process.stdout.read()).decode().splitlines())
    assert_they_are_the_bands([float(r[n]) for n in ("start", "stop", "frequency")] for r in rows)


@needs_recordings
def test_the_two_tones_of_a_page_are_two_events():
    samples, rate = soundfile.read(RECORDINGS / "two_tone_page.flac", dtype="float32")
    reader = mnn.analyzer(rate)
    loud = [
        e for e in reader.feed(samples) + reader.flush() if e.event == "stop" and e.power > 0.05
    ]
    assert_allclose([e.frequency for e in loud], [2575, 2260, 1287, 1180], atol=5)
