# SPDX-License-Identifier: GPL-3.0-or-later
import csv

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, mnn
from gnuradio.mnn._units import engineering, measured
from numpy.testing import assert_allclose
from PyQt5 import QtCore, QtGui, QtTest, QtWidgets
from support import SEED, Graph, listen, noise, post, stored, tones, wait_until

GOOD = {"lines": [(1e8, 1j)], "frame_len": 64, "samp_rate": 1e3, "center_freq": 1e8}


def cells(widget, column):
    return [widget.table.item(row, column).text() for row in range(widget.table.rowCount())]


@pytest.mark.parametrize(
    "value, error, text",
    [
        (100_000_012.345, 0.3, "100.00001235 MHz"),
        (100_000_012.345, 450, "100.00001 MHz"),
        (-1234.5678, 0.02, "-1.234568 kHz"),
        (0.0123, 0.4, "0.01 Hz"),
        (0, 0, "0 Hz"),
    ],
)
def test_digits_follow_the_error(value, error, text):
    assert measured(value + 1e-6 * bool(error), error, "Hz") == text


def test_engineering_units():
    assert [engineering(v, "Hz", 2) for v in (0.00123, 999.9, 120e3)] == [
        "1.2 mHz",
        "1 kHz",
        "120 kHz",
    ]


@pytest.mark.parametrize("vlen", [1, 256])
def test_shows_two_stems_in_one_peak(rng, application, vlen):
    samples = tones(256, [20, 20.5], [1, 0.5]) + noise(rng, 256, 1e-4)
    finder = (
        mnn.line_spectrum(256, 256, 1e6)
        if vlen > 1
        else mnn.line_spectrum_stream(256, 256, 256, 1e6)
    )
    graph, sink = Graph(finder, samples, vlen), mnn.line_sink(vlen=vlen)
    graph.top.connect(graph.source, sink)
    graph.run()
    sink._keep(graph.stores["lines"].get_message(0))
    widget = sink.qwidget()
    widget.refresh()
    np.testing.assert_allclose(widget.heads.getData(), [[20, 20.5], [0, -6]], atol=0.05)
    assert widget.backdrop.xData[widget.backdrop.yData.argmax()] == pytest.approx(20.2, abs=0.3)
    assert cells(widget, 3) == ["0.0 dB", "-6.0 dB"] and len(widget.dots.getData()[0]) == 2


def test_a_flood_is_drawn_only_at_its_latest(application):
    top, sink = gr.top_block(), mnn.line_sink()
    top.msg_connect(mnn.line_tracker(), "tracks", sink, "tracks")
    widget = sink.qwidget()
    top.start()
    flood = pmt.to_pmt(GOOD)
    for _ in range(10000):
        post(sink, "tracks", flood)
    post(sink, "tracks", pmt.dict_add(flood, pmt.intern("ids"), pmt.init_u64vector(1, [42])))
    wait_until(lambda: cells(widget, 0) == ["42"], application.processEvents)
    top.stop()
    top.wait()
    assert len(widget.dots.getData()[0]) < 1000


@pytest.mark.parametrize(
    "message",
    [
        None,
        5,
        "text",
        {"lines": 1},
        {**GOOD, "lines": [(np.nan, 1j)]},
        {**GOOD, "snr_db": [1, 2]},
        {**GOOD, "frame_len": 10**12},
    ],
)
def test_malformed_messages_are_logged_and_dropped(application, capfd, message):
    sink = mnn.line_sink()
    sink._keep(pmt.to_pmt(message))
    sink.qwidget().refresh()
    assert cells(sink.qwidget(), 1) == [] and "message dropped" in "".join(capfd.readouterr())


def test_the_history_has_every_beep_between_two_redraws(application):
    sink = mnn.line_sink()
    for i in range(5000):
        frequency = 1e8 + (300 if i == 1234 else 0)
        message = {**GOOD, "lines": [(frequency, 1j)], "frequencies": np.array([frequency])}
        sink._keep(pmt.to_pmt(message))
    sink.qwidget().refresh()
    assert set(sink.qwidget().dots.getData()[1]) == {0, 300}


def test_wideband_and_the_snr_over_the_frame(application):
    sink = mnn.line_sink()
    sink._keep(pmt.to_pmt({**GOOD, "snr_db": [-3.0], "wideband": [(1e8 + 100, 1e8 + 300, 0.01)]}))
    widget = sink.qwidget()
    widget.refresh()
    assert cells(widget, 4) == ["15.1 dB", "wideband"]
    assert (cells(widget, 1)[1], cells(widget, 2)[1]) == ("100.000100 to 100.000300 MHz", "")
    assert [list(widget.bands.opts[key]) for key in ("x0", "x1", "y1")] == [[100], [300], [-20]]


def test_silence_is_told_on_screen(application):
    widget = mnn.line_sink().qwidget()
    widget.refresh()
    assert "No messages" in widget.spectrum.getPlotItem().titleLabel.text


def press(widget, point, twice=False):
    """The events of a mouse, as the window system sends them."""
    QtTest.QTest.mouseClick(widget, QtCore.Qt.LeftButton, pos=point)
    if twice:
        QtTest.QTest.mouseDClick(widget, QtCore.Qt.LeftButton, pos=point)
        QtTest.QTest.mouseRelease(widget, QtCore.Qt.LeftButton, pos=point)


def click(plot, x, y, twice=False):
    point = plot.mapFromScene(plot.getViewBox().mapViewToScene(QtCore.QPointF(x, y)))
    press(plot.viewport(), point, twice)


def command(widget, name):
    (action,) = [action for action in widget.commands.actions() if action.text() == name]
    QtTest.QTest.mouseClick(widget.commands.widgetForAction(action), QtCore.Qt.LeftButton)


def show(sink, offsets=(100, -250), center=1e8, **more):
    """Tracks 1 and 2, at 0 and -20 dB, and their samples."""
    lines = [(center + offset, level) for offset, level in zip(offsets, (1j, 0.1j))]
    fields = {**GOOD, "lines": lines, "center_freq": center, "frame_len": 1000, **more}
    fields["frequency_std"] = np.full(len(lines), 0.1)
    ids = pmt.init_u64vector(len(lines), [1, 2][: len(lines)])
    sink._keep(pmt.dict_add(pmt.to_pmt(fields), pmt.intern("ids"), ids))
    hiss = noise(np.random.default_rng(SEED), 1000, 1e-3)
    sink.work([tones(1000, offsets, [1, 0.1][: len(lines)]) + hiss], [])
    sink.qwidget().refresh()
    QtWidgets.QApplication.processEvents()


@pytest.fixture
def sink(application):
    made = mnn.line_sink(waterfall=True, update_time=1000)
    made.qwidget().resize(1280, 720)
    made.qwidget().show()
    show(made)
    yield made
    made.qwidget().hide()


def brightest(widget):
    """The offset of the waterfall's brightest column, and a column's width."""
    picture = widget.plots.waterfall
    left, right = (picture.mapToView(QtCore.QPointF(x, 0)).x() for x in (0, 1))
    columns = picture.image.max(axis=0)
    return left + (np.flatnonzero(columns == columns.max()).mean() + 0.5) * (right - left)


def test_the_waterfall_lies_under_its_tracks_and_all_views_zoom_together(sink):
    widget = sink.qwidget()
    assert brightest(widget) == pytest.approx(100, abs=2)
    assert widget.trace.viewRange()[1][0] < -250
    widget.plots.lower.setXRange(50, 150, padding=0)
    assert widget.spectrum.viewRange()[0] == pytest.approx([50, 150], abs=1)
    assert brightest(widget) == pytest.approx(100, abs=0.3)
    show(sink, (101, -250))
    assert 99 < widget.trace.viewRange()[1][0] < 100


def test_the_waterfall_keeps_its_past_in_place_through_a_retune(sink):
    show(sink, (), center=1e8 + 200)
    assert brightest(sink.qwidget()) == pytest.approx(-100, abs=2)


@pytest.mark.parametrize("place", ["stem", "waterfall", "history", "row"])
def test_a_click_selects_everywhere_and_a_double_click_tunes(sink, place):
    top, widget = gr.top_block(), sink.qwidget()
    stores = [listen(top, sink, port) for port in ("freq", "offset", "cmd")]
    top.start()
    row = widget.table.visualItemRect(widget.table.item(1, 1)).center()
    for twice in (False, True):
        if place == "row":
            press(widget.table.viewport(), row, twice)
        elif place == "history":
            click(widget.trace, -0.05, -248, twice)
        else:
            plot, height = (widget.spectrum, -35) if place == "stem" else (widget.plots.lower, -0.2)
            click(plot, -248, height, twice)
        assert {index.row() for index in widget.table.selectedIndexes()} == {1}
        assert [list(values) for values in widget.plots.ring.getData()] == [[-250], [-20]]
    wait_until(lambda: all(store.num_messages() for store in stores))
    top.stop()
    top.wait()
    sent = [("freq", 1e8 - 250)], [("freq", -250)], [{"freq": 1e8 - 250, "tag": True}]
    assert tuple(map(stored, stores)) == sent


def test_pins_follow_their_lines(sink):
    widget = sink.qwidget()
    for offset in (-250, 100):
        click(widget.spectrum, offset, -30)
        command(widget, "Pin")
    show(sink, (120, -250))
    assert widget.plots.readout.toPlainText() == "B − A: 370.00 Hz, +20.0 dB"
    show(sink, (120,))
    assert "gone" in widget.plots.readout.toPlainText()


def test_harmonics_and_pause(sink):
    widget = sink.qwidget()
    show(sink, (120, -250), center=0)
    click(widget.spectrum, 120, -30)
    command(widget, "Harmonics")
    assert set(widget.plots.harmonics.xData) == {240, 360, 480}
    command(widget, "Pause")
    show(sink, (130, -250), center=0)
    assert widget.heads.getData()[0][0] == 120
    command(widget, "Pause")
    show(sink, (140, -250), center=0)
    assert widget.heads.getData()[0][0] == 140 and 130 in widget.dots.getData()[1]


def test_after_a_pause_the_table_shows_what_the_plots_do(sink):
    widget = sink.qwidget()
    command(widget, "Pause")
    show(sink, (120,))
    command(widget, "Pause")
    widget.refresh()
    assert len(widget.heads.getData()[0]) == widget.table.rowCount() == 1


def test_copy_and_save(sink, tmp_path, monkeypatch):
    def choose(_parent, _title, name, _filter):
        return str(tmp_path / name), ""

    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", choose)
    for name in ("Copy", "Save CSV", "Save picture"):
        command(sink.qwidget(), name)
    saved = (tmp_path / "lines.csv").read_text()
    rows = list(csv.DictReader(saved.splitlines()))
    assert [float(row["frequency"]) for row in rows] == [1e8 + 100, 1e8 - 250]
    assert QtWidgets.QApplication.clipboard().text() == saved.replace(",", "\t")
    assert QtGui.QImage(str(tmp_path / "lines.png")).width() == sink.qwidget().width()


@pytest.mark.parametrize("edges", [(-400, 400), (-100, 104), (-450, 200)])
def test_a_passband_is_listed_and_not_shaded(sink, edges):
    show(sink, wideband=[(1e8 + edges[0], 1e8 + edges[1], 0.01)])
    widget = sink.qwidget()
    assert cells(widget, 4)[-1] == "passband" and len(widget.bands.opts["x0"]) == 0


def test_max_hold_keeps_a_line_that_has_gone(sink):
    widget = sink.qwidget()
    command(widget, "Max hold")
    show(sink, (120, -250))
    show(sink, (300,))
    hertz, levels = widget.plots.maximum.getData()
    assert_allclose(np.interp([120, -250, 300], hertz, levels), [0, -20, 0], atol=1)


def test_the_offset_port_centres_a_filter_that_feeds_the_display(application):
    shifter = filter.freq_xlating_fir_filter_ccf(1, [1], 100, 1000)
    top, sink, finder = gr.top_block(), mnn.line_sink(), mnn.line_spectrum_stream(100, None, 1000)
    source = blocks.vector_source_c(tones(1000, 250).tolist(), True)
    top.connect(source, blocks.throttle(8, 1e4), shifter, finder)
    top.msg_connect(finder, "lines", sink, "lines")
    top.msg_connect(sink, "offset", shifter, "freq")
    widget = sink.qwidget()
    widget.show()
    top.start()
    try:
        wait_until(widget.table.rowCount, application.processEvents)
        row = widget.table.visualItemRect(widget.table.item(0, 1)).center()
        press(widget.table.viewport(), row, twice=True)
        wait_until(lambda: shifter.center_freq() != 100)
        assert shifter.center_freq() == pytest.approx(250, abs=0.1)
    finally:
        top.stop()
        top.wait()
        widget.hide()
