# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink, with the messages of a real monitor."""

import csv

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mnn
from numpy.testing import assert_allclose
from PyQt5 import QtCore, QtWidgets
from qa_display import cells, command, press
from stations import RATE, busy_band
from support import SEED, listen, stored, wait_until

SAMPLES, STATIONS = busy_band(np.random.default_rng(SEED))
FREQUENCIES = [1e8 + each.frequency for each in STATIONS]


@pytest.fixture(scope="module")
def messages():
    top, block = gr.top_block(), mnn.monitor(RATE, 1e8)
    top.connect(blocks.vector_source_c(SAMPLES.tolist()), block)
    store = listen(top, block, "signals")
    top.run()
    return [store.get_message(i) for i in range(store.num_messages())]


@pytest.fixture
def sink(application, messages):
    made = mnn.signal_sink(title="<b>2 m</b>", history=10, update_time=1000)
    for message in messages:
        made._keep(message)
    made.qwidget().resize(1280, 400)
    made.qwidget().show()
    made.qwidget().refresh()
    application.processEvents()
    yield made
    made.qwidget().hide()


def test_each_station_has_a_row_and_a_timeline(sink):
    widget = sink.qwidget()
    assert_allclose([float(c.split()[0]) * 1e6 for c in cells(widget, 1)], FREQUENCIES, atol=300)
    assert cells(widget, 7) == [str(len(each.intervals)) for each in STATIONS]
    on = [sum(stop - start for start, stop in each.intervals) for each in STATIONS]
    assert_allclose([10 * np.mean(s.timeline > 0) for s in widget.signals], on, atol=0.15)


def test_a_title_stays_text(sink):
    (label,) = [x for x in sink.qwidget().findChildren(QtWidgets.QLabel) if "2 m" in x.text()]
    assert label.textFormat() == QtCore.Qt.PlainText and "<b>" in label.text()


def test_a_click_on_a_heading_sorts_and_a_double_click_tunes(sink):
    top, widget = gr.top_block(), sink.qwidget()
    store, header = listen(top, sink, "cmd"), widget.table.horizontalHeader()
    press(header.viewport(), QtCore.QPoint(header.sectionViewportPosition(7) + 20, 5))
    assert cells(widget, 7) == ["1", "1", "2", "3"]
    top.start()
    press(
        widget.table.viewport(), widget.table.visualItemRect(widget.table.item(3, 1)).center(), True
    )
    wait_until(store.num_messages)
    top.stop()
    top.wait()
    assert stored(store)[0]["freq"] == pytest.approx(FREQUENCIES[2], abs=100, rel=0)


def test_the_list_is_saved(sink, tmp_path, monkeypatch):
    chosen = str(tmp_path / "x.csv"), ""
    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *_: chosen)
    command(sink.qwidget(), "Save CSV")
    rows = csv.DictReader((tmp_path / "x.csv").open())
    assert_allclose([float(row["frequency"]) for row in rows], FREQUENCIES, rtol=0, atol=100)


@pytest.mark.parametrize("message", [None, 5, {"signals": 1}, {"signals": [{"id": "x"}]}])
def test_a_malformed_message_is_dropped_and_the_list_stays(sink, capfd, message):
    sink._keep(pmt.to_pmt(message))
    sink.qwidget().refresh()
    assert sink.qwidget().table.rowCount() == 4 and "dropped" in "".join(capfd.readouterr())


def test_the_list_can_be_calmed_and_cleared(sink):
    widget = sink.qwidget()
    durations = sorted(each.duration for each in widget.signals)
    sink.set_min_duration(np.mean(durations[:2]))
    widget.refresh()
    assert widget.table.rowCount() == 3 and "1 hidden" in widget.label.text()
    widget.min_snr_db.setValue(200)
    assert widget.table.rowCount() == 0 and "4 hidden" in widget.label.text()
    widget.min_snr_db.setValue(-100)
    command(widget, "Clear")
    assert widget.table.rowCount() == 0 and "hidden" not in widget.label.text()
