# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator on steady lines in white noise, and its options."""

import sys

import numpy as np
import pytest
from gnuradio import mnn
from numpy.testing import assert_allclose
from support import noise, phases, run, tones


@pytest.mark.parametrize(
    "length, bins, levels, power, error",
    [
        (4, [1.1], 1, 1e-10, 1e-3),
        (32, [-9.3, 3.2, 3.7], 1, 1e-3, 0.05),
        (128, [-0.3, 0.3], 1, 1e-3, 0.02),
        (128, [-63.7, 63.7], 1, 1e-3, 0.02),
        (256, [40.1, 40.35], 1, 1e-4, 0.02),
        (256, [40.1, 43.4], [1, 1e-3], 1e-7, 0.05),
        (1009, np.arange(8) * 99.7 - 400, 1, 0.1, 0.03),
        (70001, [-20000.2, 5.5], 1, 1, 0.01),
    ],
)
def test_finds_complex_lines(rng, length, bins, levels, power, error):
    amplitudes = phases(rng, len(bins)) * levels
    result = mnn.estimate(tones(length, bins, amplitudes) + noise(rng, length, power), length)
    assert result.status == "ok"
    assert_allclose(result.frequencies, bins, atol=error)
    assert_allclose(result.amplitudes, amplitudes, rtol=10 * error)


@pytest.mark.parametrize("length", [128, 129])
@pytest.mark.parametrize("method", ["fast", "paper"])
def test_a_cosine_is_one_line_and_an_offset_is_at_zero(rng, length, method):
    samples = (tones(length, [20.3], 2j) + noise(rng, length, 0.02)).real - 0.7
    result = mnn.estimate(samples, length, method=method, neighbors="none")
    assert result.frequencies[0] == 0
    assert_allclose(result.frequencies, [0, 20.3], atol=0.02)
    assert_allclose(result.amplitudes, [-0.7, 2j], atol=0.1)
    assert_allclose(np.var(samples - result.synthesize()), result.noise_power, rtol=0.05)


@pytest.mark.parametrize("bins", [[0.6], [1.3, 20], [30, 30.6, 63.2], [10, 64]])
def test_real_lines_near_the_edges(rng, bins):
    samples = (tones(128, bins) + noise(rng, 128, 1e-4)).real
    assert_allclose(mnn.estimate(samples, 128).frequencies, bins, atol=0.02)


@pytest.mark.parametrize("real", [False, True])
@pytest.mark.parametrize("length", [32, 512])
def test_false_alarms_come_at_the_stated_rate(rng, length, real):
    frames = noise(rng, 20000 * length).reshape(-1, length)
    results = mnn.estimator(length, pfa=0.02).estimate_batch(frames.real if real else frames)
    assert 0.008 < np.mean([len(result) > 0 for result in results]) < 0.028


@pytest.mark.parametrize("bins", [[20.3], [20.3, 20.9]])
def test_standard_errors_match_the_spread(rng, bins):
    frames = [tones(128, bins, phases(rng, len(bins))) + noise(rng, 128, 0.01) for _ in range(600)]
    results = [r for r in mnn.estimator(128, 128).estimate_batch(frames) if len(r) == len(bins)]
    assert len(results) > 590
    assert_allclose(
        np.std([(r.frequencies - bins) / r.frequency_std for r in results]), 1, atol=0.1
    )
    assert_allclose(
        np.std([(abs(r.amplitudes) - 1) / r.amplitude_std for r in results]), 1, atol=0.1
    )
    assert_allclose(np.mean([r.snr_db for r in results]), 20, atol=0.2)


@pytest.mark.parametrize("length", [16, 160, 4096])
@pytest.mark.parametrize("scale", [1e-25, 1, 1e25])
def test_the_papers_method_converges_at_any_length_and_scale(rng, length, scale):
    bins = np.array([-0.31, 0.12]) * length
    samples = scale * (tones(length, bins, [1, 0.5j]) + noise(rng, length, 0.01))
    result = mnn.estimate(samples, length, method="paper")
    assert result.status == "ok"
    assert np.abs(np.subtract.outer(bins, result.frequencies)).min(axis=1).max() < 0.2
    assert np.var(samples - result.synthesize()) < 0.016 * scale**2


def test_a_learning_rate_that_diverges_gives_the_best_fit_so_far():
    result = mnn.estimate(tones(160, 20.1), method="paper", learning_rate=1, record_cost=True)
    assert result.status == "iteration_limit"
    assert np.isfinite(result.amplitudes).all() and np.isfinite(result.cost_history).all()


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_starts_from_given_frequencies_and_records_the_cost(rng, method):
    samples = tones(64, 10.3) + noise(rng, 64, 0.01)
    result = mnn.estimate(
        samples, 64, 100, method=method, initial_frequencies=[110], record_cost=True
    )
    assert_allclose(result.frequencies, [110.3], atol=0.02)
    assert result.cost_history[0] > 0.2
    assert_allclose(
        result.cost_history[-1], np.mean(abs(samples - result.synthesize()) ** 2), rtol=1e-3
    )


@pytest.mark.parametrize(
    "options, bins, status",
    [
        ({}, [-77, 0, 25, 25.4], "ok"),
        ({"max_lines": 2}, [0, 25], "line_limit"),
        ({"num_lines": 0}, [], "ok"),
        ({"num_lines": 3}, [0, 25, 25.4], "ok"),
        ({"min_separation": 1, "line_shape": "steady", "dynamic_range_db": 20}, [0, 25.1], "ok"),
        ({"min_separation": 30}, [-77, 0], "ok"),
        ({"dynamic_range_db": 20}, [0, 25, 25.4], "ok"),
        ({"ignore_dc": True}, [-77, 25, 25.4], "ok"),
        ({"band": (-100, -1), "dynamic_range_db": 10, "max_lines": 1}, [-77], "ok"),
    ],
)
def test_options(rng, options, bins, status):
    samples = tones(256, [-77, 0, 25, 25.4], [0.01, 3, 1, 0.5]) + noise(rng, 256, 1e-5)
    result = mnn.estimate(samples, 256, **options)
    assert_allclose(result.frequencies, bins, atol=0.11)
    assert result.status == status


def test_a_known_count_brings_out_a_line_under_the_threshold(rng):
    samples = tones(256, [10, 50], [1, 0.25]) + noise(rng, 256)
    assert len(mnn.estimate(samples, pfa=1e-12)) == 1
    assert_allclose(
        mnn.estimate(samples, 256, pfa=1e-12, num_lines=2).frequencies, [10, 50], atol=0.4
    )


@pytest.mark.parametrize(
    "name, value",
    [
        ("pfa", 0),
        ("pfa", float("nan")),
        ("pfa", "low"),
        ("max_lines", 1025),
        ("max_lines", 2.5),
        ("num_lines", 65),
        ("min_separation", -1),
        ("band", (2, 1)),
        ("band", {}),
        ("noise", "pink"),
        ("threads", 0),
        ("momentum", 1),
        ("samp_rate", 0),
        ("center_freq", float("inf")),
        ("colour", 1),
    ],
)
def test_a_bad_option_is_refused_by_name(name, value):
    with pytest.raises(ValueError, match=name):
        mnn.estimator(256, **{name: value})


@pytest.mark.parametrize(
    "samples", [[], [1, 2, 3], np.zeros((4, 4)), "text", [None] * 8, np.zeros(2**22 + 1, "f4")]
)
def test_bad_samples_are_refused(samples):
    with pytest.raises(ValueError, match="frame_len|samples"):
        mnn.estimate(samples)


def test_options_read_back_as_given():
    given = {"max_lines": 8, "pfa": 0.25, "band": [1.0, 2.0], "ignore_dc": True, "num_lines": None}
    options = mnn.estimator(64, **given).options
    assert repr({name: options[name] for name in given}) == repr(given)
    assert mnn.estimator(64, **options).options == options


def test_a_frame_of_another_length_is_refused():
    with pytest.raises(ValueError, match="is 9, but must be frame_len, which is 8"):
        mnn.estimator(8).estimate_batch(np.zeros((2, 9)))


@pytest.mark.parametrize("kind", ["i2", ">i4", "f2", ">f4", "f8", "g"])
def test_takes_any_type_and_stride(kind):
    samples = np.repeat(1000 * tones(64, 9.3).real, 2).astype(kind)[::2]
    assert_allclose(mnn.estimate(samples, 64, dynamic_range_db=40).frequencies, [9.3], atol=1e-3)


@pytest.mark.parametrize("method", ["fast", "paper"])
def test_silence_and_nan_give_no_lines_and_leave_no_trace(method):
    good = tones(64, 9.3)
    frames = [good, 0 * good, np.r_[good[1:], np.nan], np.r_[np.inf, good[1:]], good]
    results = mnn.estimator(64, method=method).estimate_batch(frames)
    assert [r.status for r in results[1:4]] == ["ok", "invalid_input", "invalid_input"]
    assert [r.lines for r in results[1:]] == [[], [], [], results[0].lines]
    assert "0 lines" in repr(results[1]) and "0.145" in repr(results[0])


@pytest.mark.unsanitized
def test_a_million_samples_with_64_lines_take_under_300_megabytes():
    script = """
import numpy as np
from gnuradio import mnn
bins = np.zeros(2**20, "c8")
bins[np.arange(64) * 9973] = 2**20
samples = np.fft.ifft(bins).astype("c8")
print(len(mnn.estimate(samples)), open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    lines, kilobytes = map(int, run(sys.executable, "-c", script).split())
    assert lines == 64 and kilobytes < 300_000
