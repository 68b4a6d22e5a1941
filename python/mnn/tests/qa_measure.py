# SPDX-License-Identifier: GPL-3.0-or-later
"""Distortion figures against signals whose distortion is known."""

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import listen, noise, phases, stored, tones

LENGTH = 4096


def wave(rng, cycles, dbc, snr_db, real=True):
    """`dbc` has each order's level."""
    levels = 10 ** (np.array([0, *dbc.values()]) / 20)
    samples = tones(LENGTH, cycles * np.array([1, *dbc]), levels * phases(rng, len(levels)))
    samples += noise(rng, LENGTH, 10 ** (-snr_db / 10))
    return samples.real if real else samples


@given(st.integers(0, 2**32 - 1), st.sampled_from([2.2, 17, 333, 890, 1777]), st.floats(-130, -30))
def test_the_figures_at_any_frequency_and_depth(seed, cycles, level):
    rng = np.random.default_rng(seed)
    cycles += rng.random()
    result = mnn.measure(0.3 + wave(rng, cycles, {2: level, 5: level - 6}, 10 - level), LENGTH)
    thd = level + 10 * np.log10(1 + 10**-0.6)
    sinad = -10 * np.log10(10 ** (thd / 10) + 10 ** (level / 10 - 1))
    assert result.status == "ok" and result.fundamental == pytest.approx(cycles, abs=1e-3)
    assert_allclose(
        [result.thd_db, result.snr_db, result.sinad_db, result.sfdr_db, 6.02 * result.enob],
        [thd, 10 - level, sinad, -level, sinad - 1.76],
        atol=0.4,
    )
    order, frequency, dbc = result.harmonics[3]
    alias = abs((5 * cycles + LENGTH / 2) % LENGTH - LENGTH / 2)
    assert_allclose([order, frequency, dbc], [5, alias, level - 6], atol=0.5)
    assert not result.harmonics[0].under_noise


def test_a_harmonic_under_the_noise_is_marked(rng):
    result = mnn.measure(wave(rng, 100.3, {3: -50}, 60))
    assert [h.order for h in result.harmonics if not h.under_noise] == [3]


def test_a_spur_that_is_no_harmonic_sets_the_sfdr(rng):
    result = mnn.measure(wave(rng, 100.3, {2: -70, 7.31: -55}, 80), LENGTH)
    assert_allclose([result.sfdr_db, result.spur_frequency], [55, 733.193], atol=0.05)
    assert_allclose([result.thd_db, result.snr_db], [-70, 55], atol=0.2)


def test_enob_at_full_scale():
    codes = np.round(500 * tones(LENGTH, 123.457).real)
    assert mnn.measure(codes, full_scale=2048).enob == pytest.approx(12, abs=0.05)


def test_complex_input_has_an_image_and_harmonics_at_both_signs(rng):
    result = mnn.measure(wave(rng, 100.3, {-1: -35, -3: -50, 2: -60}, 80, False), LENGTH, 1e6)
    levels = {h.order: (h.frequency - 1e6, h.dbc) for h in result.harmonics if not h.under_noise}
    assert levels.keys() == {2, -3} and result.image_db == pytest.approx(-35, abs=0.05)
    assert_allclose([levels[2], levels[-3]], [[200.6, -60], [-300.9, -50]], atol=0.1)


def test_two_tones(rng):
    clean = tones(LENGTH, [300.2, 303.9], 0.5).real
    result = mnn.measure(clean - 0.01 * clean**3 + 1e-6 * rng.normal(size=LENGTH), tones=2)
    product, tone = 0.01 * 0.75 * 0.5**3, 0.5 - 0.01 * 2.25 * 0.5**3
    assert result.im3_db == pytest.approx(20 * np.log10(product / tone), abs=0.02)


@pytest.mark.parametrize("cycles", [LENGTH / 5, LENGTH / 3])
def test_harmonics_that_overlap_are_told(rng, cycles):
    result = mnn.measure(wave(rng, cycles, {2: -50}, 70))
    assert result.status == "overlapping" and result.warnings
    assert any(h.overlapped and np.isnan(h.dbc) for h in result.harmonics)


def test_clipping_is_told(rng):
    assert mnn.measure(np.clip(wave(rng, 50.3, {}, 60), -0.97, 0.97)).status == "clipped"


@pytest.mark.parametrize(
    "make, status",
    [
        (lambda rng: rng.normal(size=LENGTH), "no_tone"),
        (lambda rng: 1 + 0.01 * rng.normal(size=LENGTH), "no_tone"),
        (lambda rng: np.zeros(4), "no_tone"),
        (lambda rng: np.full(64, np.inf), "invalid_input"),
    ],
)
def test_no_tone_gives_no_number(rng, make, status):
    result = mnn.measure(make(rng))
    assert result.status == status and np.isnan([result.thd_db, result.snr_db, result.enob]).all()


@pytest.mark.parametrize("name, value", [("harmonics", 0), ("tones", 3), ("full_scale", -1)])
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=name):
        mnn.measure(np.zeros(64), **{name: value})


def test_the_meter(rng):
    samples = np.r_[wave(rng, 100.3, {3: -40}, 70), np.full(LENGTH, np.nan), np.zeros(LENGTH)]
    top, meter = gr.top_block(), mnn.distortion_meter(LENGTH, LENGTH, real_input=True)
    sink = blocks.vector_sink_f()
    top.connect(blocks.vector_source_f(samples.tolist()), meter, sink)
    store = listen(top, meter, "measurements")
    top.run()
    messages = stored(store)
    assert [m["status"] for m in messages] == ["ok", "invalid_input", "no_tone"]
    assert "thd_db" not in messages[2] and messages[0]["thd_db"] == pytest.approx(-40, abs=0.02)
    assert_allclose(sink.data(), [-40] * 3, atol=0.02)


@pytest.mark.parametrize("part", [slice(None, LENGTH // 5), slice(-LENGTH // 3, None)])
def test_a_tone_that_is_on_for_a_part_is_measured_there(rng, part):
    samples = wave(rng, 333, {}, 300)
    samples[part] = 0
    result = mnn.measure(samples + noise(rng, LENGTH, 1e-5).real)
    assert (result.status, result.snr_db) == ("partial", pytest.approx(50, abs=0.5))


def test_a_tone_that_is_never_steady_is_told(rng):
    assert mnn.measure(wave(rng, 333, {}, 60) * np.linspace(0.2, 1, LENGTH)).status == "unsteady"


def test_a_band_leaves_out_shaped_noise(rng):
    shaped = np.diff(0.1 * rng.normal(size=LENGTH + 4), 4)
    result = mnn.measure(wave(rng, 33, {}, 60) + shaped, samp_rate=LENGTH, band=(0, LENGTH / 50))
    spectrum = abs(np.fft.rfft(shaped * np.hanning(LENGTH))) ** 2 * 16 / 3 / LENGTH**2
    counted = spectrum[: LENGTH // 50].sum() + 0.5e-6 / 25
    assert result.snr_db == pytest.approx(10 * np.log10(0.5 / counted), abs=1.5)


def test_a_weighting_follows_iec_61672(rng):
    samples = wave(rng, 1000 / 48000 * LENGTH, {10: -40}, 100)
    result = mnn.measure(samples, 48000, harmonics=10, weighting="A")
    assert result.thd_db == pytest.approx(-42.5, abs=0.05)


def test_a_spur_at_half_the_rate_has_all_its_power(rng):
    samples = wave(rng, 333, {}, 100) + 1e-3 * (-1.0) ** np.arange(LENGTH)
    assert mnn.measure(samples).sfdr_db == pytest.approx(57, abs=0.05)


def test_a_full_scale_in_other_units_is_doubted(rng):
    assert "full_scale" in " ".join(mnn.measure(wave(rng, 333, {}, 90), full_scale=32768).warnings)
