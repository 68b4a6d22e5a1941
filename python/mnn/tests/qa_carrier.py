# SPDX-License-Identifier: GPL-3.0-or-later
"""A carrier as a bench measures it: phase noise, channels, the receiver's own lines, the floor."""

import csv
import re

import numpy as np
import pytest
import soundfile
from gnuradio import mnn
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import noise, run

RATE = 20000
TIME = np.arange(1 << 18) / RATE


def carrier(frequency=3000.0, phase=0):
    return np.exp(1j * (2 * np.pi * frequency * TIME + phase))


def between(curve, low, high, levels=None):
    """The offsets there, and the levels as powers."""
    chosen = (low < curve.offsets) & (curve.offsets < high)
    return curve.offsets[chosen], 10 ** (
        (curve.dbc_per_hz if levels is None else levels)[chosen] / 10
    )


@settings(max_examples=6)
@given(st.integers(0, 2**32 - 1), st.floats(2500, 7500), st.floats(-70, -25), st.booleans())
def test_added_noise_is_half_phase_and_half_amplitude(seed, frequency, level_db, real):
    power = 10 ** (level_db / 10)
    samples = carrier(frequency) + noise(np.random.default_rng(seed), len(TIME), power)
    curve = mnn.phase_noise(samples.real if real else samples, RATE)
    for levels in (curve.dbc_per_hz, curve.am_dbc_per_hz):
        density = between(curve, 100, 1500, levels)[1].mean()
        assert density == pytest.approx(power / RATE / (1 if real else 2), rel=0.1)
    assert not curve.spurs and curve.offsets[0] < 3 / TIME[-1]


def test_white_frequency_noise_agrees_with_the_allan_deviation_despite_a_drift(rng):
    """By IEEE 1139, L(f) = h f0^2 / (2 f^2) goes with an Allan variance of h / (2 tau)."""
    walk = np.cumsum(rng.normal(0, 1e-3, len(TIME)))
    hiss = noise(rng, len(TIME), 1e-9)
    curve = mnn.phase_noise(carrier(phase=walk + 3 * TIME**2) + hiss, RATE, 1e7)
    offsets, levels = between(curve, 3, 300)
    h = np.mean(2 * levels * offsets**2) / curve.carrier**2
    assert h == pytest.approx(2e-6 * RATE / (2 * np.pi * curve.carrier) ** 2, rel=0.15, abs=0)
    tone = mnn.analyze(carrier(phase=walk) + hiss, RATE, 1e7)[0]
    assert tone.allan_deviation([0.5])[0] == pytest.approx(np.sqrt(h), rel=0.4, abs=0)
    assert between(curve, 3, 300, curve.am_dbc_per_hz)[1].max() < 1e-12


def test_spurs_are_listed_and_left_out_of_the_curve_and_the_jitter(rng):
    phase = 2e-3 * np.sin(2 * np.pi * 50 * TIME) + 2e-4 * np.sin(2 * np.pi * 1234.5 * TIME)
    curve = mnn.phase_noise(carrier(phase=phase) + noise(rng, len(TIME), 2e-6), RATE, 1e6)
    assert_allclose(curve.spurs, [(50, -60), (1234.5, -80)], atol=0.5)
    assert between(curve, 20, 2000)[1].max() < 2e-6 / RATE
    rms = np.sqrt(2e-6 / RATE * 1990)
    assert curve.rms_phase(10, 2000) == pytest.approx(rms, rel=0.05)
    assert curve.jitter(10, 2000) == pytest.approx(rms / (2 * np.pi * 1003000), rel=0.05, abs=0)


def test_two_channels_see_under_their_own_noise(rng):
    common = carrier(phase=rng.normal(0, 4e-4, len(TIME)))
    both = np.array([common + noise(rng, len(TIME), 2e-6) for _ in range(2)])
    crossed = between(mnn.phase_noise(both, RATE), 500, 2500)[1].mean()
    assert crossed == pytest.approx(4e-4**2 / RATE, rel=0.25)


def test_no_carrier_and_a_weak_one_are_refused(rng):
    with pytest.raises(ValueError, match="no carrier"):
        mnn.phase_noise(noise(rng, len(TIME)), RATE)
    with pytest.raises(ValueError, match="keyed"):
        mnn.phase_noise(carrier() * (TIME % 4 < 3) + noise(rng, len(TIME), 1e-4), RATE)
    with pytest.raises(ValueError, match="weak"):
        mnn.phase_noise(0.015 * carrier() + noise(rng, len(TIME)), RATE)


@pytest.mark.parametrize(
    "samples, words",
    [
        (1.2 * carrier(3001.7).real, "clip"),
        (carrier() + 0.2 * carrier(3400), "3400"),
    ],
)
def test_what_spoils_a_curve_is_named(rng, samples, words):
    samples = samples + 1e-4 * rng.normal(size=len(TIME))
    with pytest.warns(UserWarning, match=words):
        curve = mnn.phase_noise(samples.clip(-1, 1) if words == "clip" else samples, RATE)
    assert re.search(words, " ".join(curve.notes))


def test_the_command_gives_what_python_does(rng, tmp_path):
    phase, path = 2e-3 * np.sin(2 * np.pi * 50 * TIME), tmp_path / "x.wav"
    soundfile.write(path, (carrier(phase=phase) + noise(rng, len(TIME), 2e-6)).real, RATE, "FLOAT")
    printed = run("mnn_analyze", path, "--phase-noise", "--plot", tmp_path / "x.png")
    assert float(re.search(r"\n +1000 +(\S+)", printed)[1]) == pytest.approx(-100, abs=0.5)
    assert (tmp_path / "x.png").stat().st_size > 10000
    *rows, spur = csv.DictReader(
        run("mnn_analyze", path, "--phase-noise", "--output", "csv").split()
    )
    levels = [float(row["dbc_per_hz"]) for row in rows]
    assert_allclose(levels, mnn.phase_noise(path).to_dataframe()["dbc_per_hz"], atol=0.01)
    assert_allclose([float(spur["offset"]), float(spur["spur_dbc"])], [50, -60], atol=0.2)


def test_the_phase_between_channels_is_followed_and_printed(rng, tmp_path):
    lead = 0.5 + 0.3 * np.sin(TIME / 2)
    both = np.array([0.8 * carrier(), 0.4 * carrier(phase=lead)]).real
    soundfile.write(tmp_path / "x.wav", both.T + rng.normal(0, 1e-3, both.T.shape), RATE, "FLOAT")
    (tone,) = mnn.analyze(tmp_path / "x.wav", channel="all").tones
    first, second = tone.channel_amplitudes.T
    assert_allclose(
        second / first, 0.5 * np.exp(1j * np.interp(tone.times, TIME, lead)), atol=0.005
    )
    printed = run("mnn_analyze", tmp_path / "x.wav", "--channel", "all", "--reference", "3k")
    degrees, level = re.search(r"channel 0: (\S+) degrees .* (\S+) dB", printed).groups()
    assert_allclose([float(degrees), float(level)], [np.degrees(lead.mean()), -6.02], atol=0.3)


def test_a_sweep_tells_the_air_from_the_receiver(rng):
    reader, part = mnn.analyzer(RATE, latency=1000), slice(0, 2 * RATE)
    for step, center in enumerate([1e6, 1.003e6, 1.007e6]):
        air = carrier(1005200 - center) + 0.01 * carrier(1001100 - center)
        own = 0.003 * air.conj() + 0.05 + 0.02 * carrier(-8700)
        reader.resume(2.0 * step, RATE, center)
        reader.feed((air + own)[part] + noise(rng, 2 * RATE, 1e-3))
    found = reader.finish()
    kinds = [tone.artifact for tone in found]
    assert [round(t.frequency) for t in found if not t.artifact] == [1005200, 1001100]
    assert [kinds.count(kind) for kind in ("dc", "spur", "image")] == [3, 3, 3]
    assert "2 signals" in repr(found) and re.search("3 images .*, 3 spurs", repr(found))


@pytest.mark.parametrize(
    "level, kind", [(1, "dc"), (TIME % 2 < 1, None), (1 + 0.5 * np.sin(TIME), None)]
)
def test_only_a_steady_line_at_the_centre_is_the_receivers(rng, level, kind):
    (tone,) = mnn.analyze(level * carrier(0) + noise(rng, len(TIME), 0.01), RATE).tones
    assert tone.artifact == kind


def test_a_perfect_carrier_reads_the_floor_from_its_samples_and_from_its_log(rng, tmp_path):
    (carrier() + noise(rng, len(TIME), 0.1)).astype("c8").tofile(path := tmp_path / "x_20ksps.cf32")
    log = tmp_path / "log.csv"
    log.write_text(run("mnn_analyze", path, "--frame", "2000", "--output", "csv"))
    sampled, logged = (mnn.analyze(source)[0] for source in (path, log))
    for tone in (sampled, logged):
        assert tone.allan_deviation([1])[0] == pytest.approx(tone.allan_floor([1])[0], rel=0.4)
    assert logged.allan_deviation([1])[0] < 3 * sampled.allan_deviation([1])[0]
