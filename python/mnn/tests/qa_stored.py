# SPDX-License-Identifier: GPL-3.0-or-later
"""What version 1.3 stored opens whole."""

import pickle
import shutil

import numpy as np
import pytest
from gnuradio import blocks, gr, mnn
from numpy.testing import assert_allclose
from support import ROOT, noise, run

STORED = ROOT / "python/mnn/tests/version_4"


def test_a_pickled_analysis_gains_the_new_fields(tmp_path):
    found = pickle.loads((STORED / "analysis.pickle").read_bytes())
    assert [(round(s.frequency), s.artifact) for s in found.signals] == [(125, None), (0, "dc")]
    assert "1 signal" in repr(found) and len(found.to_dataframe("activity")) == 3
    assert found.to_dict()["signals"][0]["events"][0]["artifact"] is None
    found.plot(tmp_path / "x.png")


def test_a_pickled_phase_noise_curve_keeps_its_jitter():
    curve = pickle.loads((STORED / "phase_noise.pickle").read_bytes())
    assert curve.jitter() == pytest.approx(curve.rms_phase() / (2 * np.pi * 1000125))


def test_an_event_log_reads_back_and_takes_more_rows(rng, tmp_path):
    shutil.copy(STORED / "events.csv", log := tmp_path / "events.csv")
    assert_allclose(mnn.analyze(log).signals[0].intervals, [(1, 2), (2.5, 3.5)], atol=0.02)
    top, block = gr.top_block(), mnn.monitor(1000)
    samples = [1, 1j, -1, -1j] * 1000 + noise(rng, 4000, 0.01)
    top.connect(blocks.vector_source_c(samples.tolist()), block)
    top.msg_connect(block, "events", mnn.event_logger(log), "events")
    top.run()
    assert {line.count(",") for line in log.read_text().splitlines()} == {9}
    assert sorted(round(each.frequency) for each in mnn.analyze(log).signals) == [0, 125, 250]


def test_annotations_open_as_a_recording(rng, tmp_path):
    shutil.copy(STORED / "notes.sigmf-meta", tmp_path)
    noise(rng, 4000).astype("c8").tofile(tmp_path / "notes.sigmf-data")
    assert "4000 samples, 1 kS/s" in run("mnn_analyze", tmp_path / "notes.sigmf-meta")
