# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pmt
import pytest
from gnuradio import gr, mnn
from support import Graph, listen, noise, post, stored, tag, wait_until

LENGTH = 256


def carrier(bins, levels=1.0):
    """From its frequency and level in each frame."""
    times = np.arange(len(bins) * LENGTH) / LENGTH - 0.5
    smooth = np.interp(times, np.arange(len(bins)), bins)
    return np.repeat(levels * np.ones(len(bins)), LENGTH) * np.exp(
        2j * np.pi * np.cumsum(smooth) / LENGTH
    )


def follow(rng, samples, tags=(), hop=LENGTH, power=0.01, pfa=1e-6, **settings):
    finder = mnn.line_spectrum_stream(LENGTH, hop, LENGTH, pfa=pfa)
    graph = Graph(finder, samples + noise(rng, len(samples), power), tags=tags)
    tracker = mnn.line_tracker(**settings)
    graph.top.msg_connect(finder, "lines", tracker, "lines")
    stores = [listen(graph.top, tracker, port) for port in ("tracks", "events")]
    graph.run()
    tracks, events = map(stored, stores)
    assert len(tracks) == len(graph.messages())
    return tracks, [(e["event"], e["id"], e["frame"]) for e in events]


def test_a_track_is_confirmed_bridges_a_dropout_and_ends(rng):
    present = np.r_[[1] * 10, [0] * 4, [1] * 6, [0] * 10]
    tracks, events = follow(rng, carrier(20 + 0.3 * np.arange(30), present))
    assert events == [("birth", 1, 2), ("death", 1, 25)]
    assert [len(t["ids"]) for t in tracks] == [0] * 2 + [1] * 23 + [0] * 5
    assert (tracks[12]["age"][0], tracks[12]["missed"][0]) == (13, 3)
    assert tracks[12]["lines"][0][0] == pytest.approx(23.6, abs=0.2)


@pytest.mark.parametrize("hold_time, births", [(None, 5), (20, 1)])
def test_hold_time_keeps_one_id_through_keying_with_drift(rng, hold_time, births):
    keyed = np.tile(np.r_[[1] * 8, [0] * 12], 5)
    _, events = follow(rng, carrier(20 + 0.3 * np.arange(100), keyed), hold_time=hold_time)
    assert [event for event, _, _ in events].count("birth") == births


@pytest.mark.parametrize("speed", [0.05, 0.2, 1.0])
@pytest.mark.parametrize("second", [1.0, 0.3])
def test_identities_survive_a_crossing(rng, speed, second):
    steps = speed * np.arange(-60, 60)
    tracks, events = follow(rng, carrier(30 + steps) + carrier(30 - steps, second))
    assert [kind for kind, _, _ in events] == ["birth", "birth"]
    assert list(tracks[-1]["ids"]) == list(tracks[5]["ids"][::-1])


def test_identities_survive_a_retune(rng):
    samples = np.r_[carrier([50] * 10), carrier([-20] * 10)]
    tracks, events = follow(rng, samples, [tag(10 * LENGTH, "rx_freq", 70.0)])
    assert events == [("birth", 1, 2)]
    assert tracks[-1]["lines"][0][0] == pytest.approx(50, abs=0.01)


@pytest.mark.parametrize("hop", [LENGTH, LENGTH // 8])
def test_false_alarms_never_become_tracks(rng, hop):
    assert follow(rng, np.zeros(300 * LENGTH), hop=hop, pfa=0.05)[1] == []


def test_smoothing_beats_one_frame_and_gives_the_drift(rng):
    truth = 20 + 0.02 * np.arange(200)
    tracks, _ = follow(rng, carrier(truth), power=1)
    errors = [t["frequencies"][0] for t in tracks[50:]] - truth[50:]
    one_frame = np.sqrt(6 / LENGTH) / (2 * np.pi)
    assert np.std(errors) < 0.6 * one_frame
    assert np.median([t["drift"][0] for t in tracks[50:]]) == pytest.approx(0.02, rel=0.05)


def test_a_strong_wandering_carrier_is_followed_closely(rng):
    truth = 20 + np.sin(np.arange(200) / 8)
    tracks, events = follow(rng, carrier(truth), power=1e-6)
    assert len(events) == 1
    assert np.abs([t["frequencies"][0] for t in tracks[2:]] - truth[2:]).max() < 0.03


def test_malformed_messages_are_logged_and_dropped(capfd):
    good = {"lines": [(5.0, 1j)], "frame_len": 64, "samp_rate": 64.0}
    changes = [
        {"lines": 3},
        {"lines": [(1.0,)]},
        {"lines": [(np.nan, 1j)]},
        {"frame_len": -1},
        {"samp_rate": 0},
        {"drift": np.zeros(2)},
        {"rx_time": 1},
    ]
    bad = [None, 7, ("lines", 1), {"frame_len": 64}, *({**good, **change} for change in changes)]
    top, tracker = gr.top_block(), mnn.line_tracker(confirm=1)
    store = listen(top, tracker, "tracks")
    top.start()
    for message in [*bad, good]:
        post(tracker, "lines", message)
    wait_until(store.num_messages)
    top.stop()
    top.wait()
    back = pmt.to_python(pmt.deserialize_str(pmt.serialize_str(store.get_message(0))))
    assert (store.num_messages(), back["lines"], list(back["ids"])) == (1, good["lines"], [1])
    assert "".join(capfd.readouterr()).count("message dropped") == len(bad)


def test_the_number_of_tracks_is_bounded(rng):
    tracker, finder = mnn.tracker(confirm=1, max_missed=10**6), mnn.estimator(64, num_lines=16)
    for i in range(400):
        finder.retune(1, 1e6 * i)
        tracker.update(finder.estimate(noise(rng, 64)), 64 * i)
    assert len(tracker.tracks) == 4096
    finder.retune(1, 5e8)
    tracker.update(finder.estimate(1000 + noise(rng, 64)), 64 * 400)
    assert max(abs(track.amplitude) for track in tracker.tracks) == pytest.approx(1000, abs=1)


def tracks_of(rng, samples, power=1e-4):
    frames = (samples + noise(rng, len(samples), power)).reshape(-1, LENGTH)
    tracker = mnn.tracker(1)
    results = mnn.estimator(LENGTH, LENGTH, pfa=1e-6).estimate_batch(frames)
    return tracker.update_batch(results, range(len(results))) + tracker.tracks


@pytest.mark.parametrize("step", [0.4, 3])
def test_a_second_tone_is_no_move_of_the_first(rng, step):
    time = np.arange(12 * LENGTH) / LENGTH
    samples = carrier([20] * 12) * (time < 4.6) + carrier([20 + step] * 12) * (time > 6.3)
    found = [(t.mean_frequency, t.on_time, t.off_time) for t in tracks_of(rng, samples)]
    np.testing.assert_allclose(found, [(20, 0, 4.6), (20 + step, 6.3, 12)], atol=0.01)


def test_onsets_are_counted_and_the_mean_is_weighted(rng):
    (track,) = tracks_of(rng, carrier([20] * 10, [1, 1, 0, 1, 0, 0, 1, 0.01, 0.01, 0.01]))
    assert track.onsets == 3
    assert abs(track.mean_frequency - 20) < 3 * track.mean_frequency_std < 1e-3
