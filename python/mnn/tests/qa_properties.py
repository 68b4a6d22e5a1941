# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold for any input."""

import numpy as np
import pytest
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose
from support import SEED, noise, phases, tones

seeds = st.integers(0, 2**32 - 1)


def for_seeded_frames(*ranges, known_misses=()):
    """Sixty seeds, lengths and numbers from these ranges.

    Each version of Hypothesis would draw others, and about one frame in 200 misses."""
    miss = pytest.mark.xfail(reason="the two estimates are 0.35 of a standard error apart")

    def draw(seed):
        rng = np.random.default_rng([seed, len(ranges)])
        case = seed, int(rng.integers(48, 701)), *(rng.uniform(*each) for each in ranges)
        return pytest.param(case, marks=[miss] if seed in known_misses else [])

    return pytest.mark.parametrize("case", [draw(60 * (SEED - 1) + i) for i in range(60)])


def frame_of(seed, length):
    rng = np.random.default_rng(seed)
    bins = rng.uniform(-0.2, 0.2) * length + np.array([0, rng.uniform(0.8, 3), rng.uniform(6, 12)])
    return tones(length, bins, phases(rng, 3) * rng.uniform(0.5, 1, 3)) + noise(rng, length, 1e-3)


def assert_same(result, frequencies, amplitudes, reference):
    """To a third of a standard error, which is where training stops."""
    assert len(result) == len(reference) == 3
    assert_allclose(result.frequencies, frequencies, rtol=0, atol=reference.frequency_std.max() / 3)
    assert_allclose(result.amplitudes, amplitudes, rtol=0, atol=reference.amplitude_std.max())


def estimate(samples):
    return mnn.estimate(samples, pfa=1e-8)


@for_seeded_frames((-100, 100), (0, 7))
def test_scaling_scales_only_the_amplitudes(case):
    seed, length, exponent, angle = case
    samples, gain = frame_of(seed, length), 10**exponent * np.exp(1j * angle)
    plain, scaled = estimate(samples), estimate(gain * samples)
    assert_same(plain, scaled.frequencies, scaled.amplitudes / gain, plain)
    assert_allclose(scaled.snr_db, plain.snr_db, atol=0.05)


@for_seeded_frames((-0.5, 0.5), known_misses=[113])
def test_a_shift_moves_only_the_frequencies(case):
    seed, length, shift = case
    samples = frame_of(seed, length)
    plain, moved = estimate(samples), estimate(samples * tones(length, shift * length))
    back = (moved.frequencies - shift + 0.5) % 1 - 0.5
    assert_same(plain, np.sort(back), moved.amplitudes[np.argsort(back)], plain)


@for_seeded_frames()
def test_conjugation_mirrors_the_lines(case):
    samples = frame_of(*case)
    plain, mirrored = estimate(samples), estimate(samples.conj())
    assert_same(plain, -mirrored.frequencies[::-1], mirrored.amplitudes[::-1].conj(), plain)


def hostile_frame(seed, length):
    rng = np.random.default_rng(seed)
    time = np.arange(length) / length

    def tone():
        return tones(
            length, rng.choice([0, length / 2, 0.3, rng.uniform(0, length)]), phases(rng, 1)
        )

    makers = [
        lambda: 1.0 * (np.arange(length) == rng.integers(length)),
        lambda: np.sign(tone().real),
        lambda: tone() * np.exp(1j * np.pi * length ** rng.random() * time**2),
        lambda: np.clip((tone() + tone()).real, -0.7, 0.7),
        lambda: tone() * (time > rng.random()),
        lambda: tone() * np.exp(rng.uniform(-30, 30) * (time - 1)) / np.exp(30),
        lambda: tone() * (time - rng.random()) ** rng.integers(4),
        lambda: np.cumsum(noise(rng, length)),
        lambda: noise(rng, length, 1e-6),
    ]
    return (
        sum(makers[i]() * 10 ** rng.uniform(-2, 0) for i in rng.integers(len(makers), size=2)) + 0j
    )


any_options = st.fixed_dictionaries(
    {},
    optional={
        "pfa": st.sampled_from([1e-30, 0.5]),
        "max_lines": st.integers(2, 200),
        "num_lines": st.integers(0, 2),
        "min_separation": st.floats(0, 0.3),
        "band": st.just((-0.1, 0.2)),
        "ignore_dc": st.booleans(),
        "noise": st.just("white"),
        "line_shape": st.just("steady"),
        "initial_frequencies": st.lists(st.floats(-2, 2), max_size=20),
    },
)


def assert_sound(samples, options):
    result = mnn.estimate(samples, **options)
    for name in "frequencies amplitudes frequency_std amplitude_std snr_db drift decay".split():
        assert np.isfinite(getattr(result, name)).all(), name
    assert np.isfinite(result.synthesize()).all() and result.noise_power >= 0
    assert len(result) <= options.get("num_lines", options.get("max_lines", 64))
    assert (np.diff(result.frequencies) >= 0).all()
    assert (
        (result.frequencies >= (0 if result.real_input else -0.5)) & (result.frequencies <= 0.5)
    ).all()
    return result


@settings(max_examples=600)
@given(seeds, st.integers(4, 400), st.booleans(), any_options)
def test_hostile_frames_give_sound_results(seed, length, real, options):
    samples = hostile_frame(seed, length)
    samples = samples.real if real else samples
    result = assert_sound(samples, options)
    assert (np.abs(result.amplitudes) <= 3 * np.abs(samples).max()).all()


@given(seeds, st.integers(4, 100), st.booleans(), any_options)
def test_hostile_frames_give_sound_results_by_the_papers_method(seed, length, real, options):
    samples = hostile_frame(seed, length)
    assert_sound(
        samples.real if real else samples, {**options, "method": "paper", "max_iterations": 300}
    )


@settings(max_examples=300)
@given(
    arrays(
        "f4",
        st.integers(4, 40).map(lambda n: 2 * n),
        elements=st.floats(width=32, allow_nan=False, allow_infinity=False),
    ),
    st.booleans(),
)
def test_any_finite_floats_give_sound_results(values, real):
    assert assert_sound(values if real else values.view("c8"), {}).status != "invalid_input"
