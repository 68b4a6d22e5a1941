# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold for any input."""

import numpy as np
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from support import noise, phases, tones

seeds = st.integers(0, 2**32 - 1)


def frames(rng):
    for length in rng.integers(48, 701, 600):
        gaps = np.array([0, rng.uniform(0.8, 3), rng.uniform(6, 12)])
        bins, levels = rng.uniform(-0.2, 0.2) * length + gaps, rng.uniform(0.5, 1, 3)
        yield tones(length, bins, levels * phases(rng, 3)) + noise(rng, length, 1e-3)


def assert_holds(rng, check):
    """A fit uses only the bins near a line, and those differ between two forms of a frame. That
    puts their estimates over a third of a standard error apart in about one frame of 150."""
    assert np.mean([check(samples, estimate(samples)) for samples in frames(rng)]) > 0.98


def same(plain, frequencies, amplitudes):
    return (
        len(plain) == len(frequencies) == 3
        and abs(plain.frequencies - frequencies).max() < plain.frequency_std.max() / 3
        and abs(plain.amplitudes - amplitudes).max() < plain.amplitude_std.max()
    )


def estimate(samples):
    return mnn.estimate(samples, pfa=1e-8)


def test_scaling_scales_only_the_amplitudes(rng):
    def check(samples, plain):
        gain = 10 ** rng.uniform(-100, 100) * phases(rng, 1)
        scaled = estimate(gain * samples)
        return (
            same(plain, scaled.frequencies, scaled.amplitudes / gain)
            and abs(scaled.snr_db - plain.snr_db).max() < 0.05
        )

    assert_holds(rng, check)


def test_a_shift_moves_only_the_frequencies(rng):
    def check(samples, plain):
        shift = rng.uniform(-0.5, 0.5)
        moved = estimate(samples * tones(len(samples), shift * len(samples)))
        back = (moved.frequencies - shift + 0.5) % 1 - 0.5
        return same(plain, np.sort(back), moved.amplitudes[np.argsort(back)])

    assert_holds(rng, check)


def test_conjugation_mirrors_the_lines(rng):
    def check(samples, plain):
        mirrored = estimate(samples.conj())
        return same(plain, -mirrored.frequencies[::-1], mirrored.amplitudes[::-1].conj())

    assert_holds(rng, check)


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
