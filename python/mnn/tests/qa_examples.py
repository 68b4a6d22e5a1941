# SPDX-License-Identifier: GPL-3.0-or-later
"""Every example, compiled with grcc and run."""

import importlib.util
import re
import socket
import subprocess
import sys

import numpy as np
import pytest
import yaml
from flowgraphs import grcc
from gnuradio import blocks, mnn
from numpy.testing import assert_allclose
from PyQt5 import QtWidgets
from qa_display import click
from support import RECORDINGS, ROOT, listen, needs_recordings, run, stored, wait_until

EXAMPLES = ROOT / "examples"


def compiled(path, folder):
    grcc(path, folder)
    return folder / f"mnn_{path.stem}.py"


def edited(name, folder, change):
    graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
    change({block["name"]: block for block in graph["blocks"]})
    (folder / f"{name}.grc").write_text(yaml.safe_dump(graph))
    return folder / f"{name}.grc"


def loaded(path, folder):
    script = compiled(path, folder)
    spec = importlib.util.spec_from_file_location(script.stem, script)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return getattr(module, script.stem)()


@pytest.fixture
def example(application, tmp_path):
    made = []

    def load(name):
        made.append(loaded(EXAMPLES / f"{name}.grc", tmp_path))
        made[-1].show()
        return made[-1]

    yield load
    for top in made:
        top.stop()
        top.wait()
        top.hide()


def shows(application, sink, offsets, error):
    def matches():
        drawn = sink.qwidget().heads.getData()[0]
        return len(drawn) == len(offsets) and np.allclose(drawn, offsets, rtol=0, atol=error)

    wait_until(matches, application.processEvents)


@pytest.mark.parametrize("kind", ["complex", "float"])
def test_find_lines(tmp_path, kind):
    def retype(named):
        for block in named.values():
            if block["id"] not in ("variable", "blocks_message_debug"):
                block["parameters"]["type"] = kind
        named["finder"]["parameters"].update(
            limit_band="True", band_low="500", band_high="1500", num_lines="2"
        )

    top = loaded(
        edited("find_lines", tmp_path, retype) if kind == "float" else EXAMPLES / "find_lines.grc",
        tmp_path,
    )
    store = listen(top, top.finder, "lines")
    top.set_samp_rate(16000)
    top.run()
    assert_allclose([m["frequencies"] for m in stored(store)], [[1000, 1020]] * 3, atol=0.2)


def test_super_resolution(application, example):
    top = example("super_resolution")
    top.start()
    shows(application, top.display, [1000, 1015.625], 0.3)
    top.set_separation(0.25)
    top.set_snr(45)
    shows(application, top.display, [1000, 1007.8125], 0.1)


def test_live_receiver(application, example):
    top = example("live_receiver")
    events = listen(top, top.tracker, "events")
    top.start()
    shows(application, top.display, [-250e3, 100e3], 3)
    assert [e["event"] for e in stored(events)] == ["birth"] * 2
    top.set_freq(100.05e6)
    shows(application, top.display, [-300e3, 50e3], 3)


def test_a_double_click_opens_a_carrier_in_the_zoomed_view(application, example):
    top = example("live_receiver")
    top.start()
    shows(application, top.display, [-250e3, 100e3], 3)
    widget = top.display.qwidget()
    click(widget.spectrum, *np.array(widget.heads.getData())[:, 0], twice=True)
    wait_until(lambda: abs(top.zoom.freq() - 99.75e6) < 3, application.processEvents)
    shows(application, top.zoom_display, [99.75e6 - top.zoom.freq()], 0.05)


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_saved_flowgraph_still_runs(application, tmp_path, version):
    top = loaded(ROOT / f"python/mnn/tests/version_{version}/live_receiver.grc", tmp_path)
    top.show()
    top.start()
    try:
        shows(application, top.display, [-250e3, 100e3], 3)
    finally:
        top.stop()
        top.wait()
        top.hide()


def test_live_receiver_compiles_with_its_radio(tmp_path):
    def switch(named):
        for name in ("carrier_a", "carrier_b", "noise", "add", "throttle", "radio"):
            named[name]["states"]["state"] = "enabled" if name == "radio" else "disabled"

    source = compiled(edited("live_receiver", tmp_path, switch), tmp_path).read_text()
    assert "driver=rtlsdr" in source and "self.connect((self.radio, 0), (self.finder, 0))" in source


def test_band_monitor(application, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    top = example("band_monitor")
    top.start()
    widget = top.heard.qwidget()
    wait_until(lambda: len(widget.signals) >= 4, application.processEvents)
    stations = [145.42e6, 145.47e6, 145.525e6, 145.58e6]
    assert_allclose([each.frequency for each in widget.signals], stations, rtol=0, atol=1000)
    wait_until(lambda: "Z," in (tmp_path / "events.csv").read_text(), application.processEvents)
    widget.table.cellDoubleClicked.emit(1, 1)
    wait_until(lambda: abs(top.zoom.freq() - 145.47e6) < 1, application.processEvents)
    assert top.zoom.output_rate() == 40000 and not widget.follow.isChecked()
    assert {signal.id for _, signal in widget.view.boxes} == {each.id for each in widget.signals}


def test_a_saved_band_monitor_still_runs(application, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    top = loaded(ROOT / "python/mnn/tests/version_4/band_monitor.grc", tmp_path)
    top.start()
    wait_until(lambda: len(top.heard.qwidget().signals) >= 3, application.processEvents)
    top.stop()
    top.wait()
    assert len(mnn.analyze(tmp_path / "events.csv").signals) >= 3


def test_frequency_correction(application, example):
    top = example("frequency_correction")
    before, after = (listen(top, block, "strongest") for block in (top.finder, top.checker))
    top.start()
    wait_until(lambda: after.num_messages() > 90, application.processEvents)
    assert np.ptp([frequency for _, frequency in stored(before)]) > 150
    assert np.median([abs(frequency) for _, frequency in stored(after)[30:]]) < 15


def test_qpsk_interference(application, example):
    top = example("qpsk_interference")
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    top.connect(top.matched_before, sinks[0])
    top.connect(top.matched_after, sinks[1])
    top.start()
    wait_until(lambda: len(sinks[1].data()) > 20000, application.processEvents)
    symbols = [np.array(sink.data()[3000:20000]) for sink in sinks]
    before, after = (np.mean(abs(s - np.sign(s.real) - 1j * np.sign(s.imag)) ** 2) for s in symbols)
    assert before > 0.3 and after < 0.02


def test_ctcss(application, example):
    top = example("ctcss")
    top.start()
    for index, tone in ((12, "100.0"), (1, "69.3")):
        top.set_sent(index)
        labels = top.findChildren(QtWidgets.QLabel)
        wait_until(lambda: any(tone in label.text() for label in labels), application.processEvents)


def test_ppm_error(application, example):
    top, sink = example("ppm_error"), blocks.vector_sink_f()
    top.connect(top.to_ppm, sink)
    top.set_true_error(-17)
    top.start()
    wait_until(lambda: abs(np.r_[0, sink.data()][-1] + 17) < 0.01, application.processEvents)


def test_overnight(application, example, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    top = example("overnight")
    top.throttle.set_sample_rate(1e8)
    top.start()
    log = tmp_path / "carrier.csv"
    wait_until(lambda: log.read_text().count("Z,") > 10, application.processEvents)
    top.stop()
    top.wait()
    assert mnn.analyze(log).tones[0].frequency == pytest.approx(162.55e6 + 12.3, abs=0.01, rel=0)


def test_auto_notch(application, example):
    top, sink = example("auto_notch"), blocks.vector_sink_f()
    top.connect(top.notch, sink)
    top.throttle.set_sample_rate(1e5)
    top.start()

    def whistle():
        last = np.array(sink.data()[-16000:])
        return 2 * abs(np.mean(last * np.exp(-2j * np.pi * 1234 / 16000 * np.arange(len(last)))))

    wait_until(lambda: len(sink.data()) > 48000, application.processEvents)
    assert whistle() < 0.005
    top.set_bypass(True)
    wait_until(lambda: whistle() > 0.19, application.processEvents)


def test_bearings(application, example):
    top = example("bearings")
    top.set_bearing(100)
    top.start()
    table = top.display.qwidget().table

    def shown():
        return [float(table.item(row, 1).text()[:-1]) for row in range(table.rowCount())]

    wait_until(
        lambda: len(shown()) == 3 and min(abs(b - 100) for b in shown()) < 1,
        application.processEvents,
    )


def test_amplifier_distortion(application, example):
    top = example("amplifier_distortion")
    store = listen(top, top.meter, "measurements")
    top.start()
    wait_until(lambda: store.num_messages() > 1, application.processEvents)
    top.set_drive(top.get_drive() - 6)
    count = store.num_messages()
    wait_until(
        lambda: stored(store)[-1]["thd_db"] < stored(store)[count - 1]["thd_db"] - 5,
        application.processEvents,
    )


@pytest.mark.parametrize("name", ["super_resolution", "live_receiver", "ppm_error", "bearings"])
def test_no_cell_is_cut_short_as_an_example_opens(application, example, name):
    top = example(name)
    top.start()
    table = top.display.qwidget().table
    wait_until(table.rowCount, application.processEvents)
    for column in range(table.columnCount()):
        needed = table.fontMetrics().horizontalAdvance(table.item(0, column).text())
        assert table.isColumnHidden(column) or table.columnWidth(column) > needed


def free_addresses(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    addresses = [f"tcp://127.0.0.1:{s.getsockname()[1]}" for s in sockets]
    for s in sockets:
        s.close()
    return addresses


def test_two_workers_share_the_channels(tmp_path):
    server, worker = (
        compiled(EXAMPLES / f"channel_{role}.grc", tmp_path) for role in ("server", "worker")
    )
    lower, upper, results = free_addresses(3)
    commands = [
        [server, "--channel-a", lower, "--channel-b", upper],
        [worker, "--channel", lower],
        [worker, "--channel", upper, "--center", "64000"],
    ]
    processes = [
        subprocess.Popen(
            [sys.executable, *c, "--results", results], stdout=subprocess.PIPE, text=True
        )
        for c in commands
    ]
    try:
        missing = {-60000, 71000}
        while missing:
            line = processes[0].stdout.readline()
            assert line, "the server ended"
            missing -= {round(float(f)) for f in re.findall(r"\(frequencies \. #\[(\S+)\]", line)}
    finally:
        for process in processes:
            process.kill()
            process.communicate()


def test_the_python_script():
    printed = run(sys.executable, EXAMPLES / "find_lines.py").splitlines()
    assert_allclose([float(line.split()[0]) for line in printed], [1000, 1023], atol=0.3)


def frequencies(*command):
    return [float(f) for f in re.findall(r"^ +(-?[\d.]+) ", run(*command), re.M)]


def test_the_demo():
    found = frequencies(sys.executable, "-m", "gnuradio.mnn._demo")
    assert_allclose(found, [-7000, 5000, 5020], atol=3)


@needs_recordings
def test_the_command_on_a_recording():
    path = RECORDINGS / "pluto_tone_3Msps.cs16"
    found = frequencies("mnn_analyze", path, "--rate", "3e6", "--start", "10000")
    assert 100021 in map(round, found)
