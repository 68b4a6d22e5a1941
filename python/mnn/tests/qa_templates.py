# SPDX-License-Identifier: GPL-3.0-or-later
"""Every block's Companion templates in Python, at the top and in a hier block."""

import runpy

import pytest
from flowgraphs import every_block, generate
from gnuradio import gr
from numpy.testing import assert_allclose
from support import listen, stored


@pytest.mark.parametrize("kind", ["qt_gui", "hb_qt_gui"])
def test_every_block_runs_and_follows_its_variables(application, tmp_path, kind, capfd):
    graph = every_block(tmp_path)
    if kind == "hb_qt_gui":
        graph["options"]["parameters"]["category"] = "[Tests]"
    generate(graph, tmp_path, generate_options=kind)
    (script,) = tmp_path.rglob("mnn_find_lines.py")
    made = top = runpy.run_path(str(script))["mnn_find_lines"]()
    store = listen(made, made.finder, "lines")
    if kind == "hb_qt_gui":
        top = gr.top_block()
        top.connect(made)
    for name in (each["name"] for each in graph["blocks"] if each["id"] == "variable"):
        getattr(made, f"set_{name}")(getattr(made, f"get_{name}")())
    assert "waits" not in "".join(capfd.readouterr())
    made.set_line_spectrum_band_high(1010)
    top.run()
    assert_allclose([m["frequencies"] for m in stored(store)], [[1000]] * 3, atol=0.2)
