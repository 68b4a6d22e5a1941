# SPDX-License-Identifier: GPL-3.0-or-later
"""A Companion flowgraph with every block, in which each number is a variable."""

import os
import tempfile

import yaml
from support import BUILD, ROOT, run

# Companion keeps its cache of block definitions here, which saves seconds each time.
HOME = tempfile.TemporaryDirectory()
STATES = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
BAND = {"limit_band": "True", "band_low": "100", "band_high": "3000"}
ARRAY = {"layout": "custom", "positions": "[(0, 0), (0.5, 0)]", "calibration": "[1, 1j]"}
CONNECTIONS = """
head 0 line_spectrum_stream 0
head 0 tone_canceller 0
head 0 monitor 0
head 0 distortion_meter 0
head 0 line_spectrum_array 0
head 0 line_spectrum_array 1
tone_canceller 0 auto_notch 0
auto_notch 0 zoom 0
zoom 0 drain 0
line_to_stream 0 offsets 0
line_spectrum_stream lines line_tracker lines
line_spectrum_stream lines line_to_stream lines
line_spectrum_array lines line_logger lines
monitor events event_logger events
line_tracker tracks line_sink tracks
line_spectrum_array lines bearing_sink lines
monitor signals signal_sink signals
"""


def block(name, kind, **parameters):
    return {"name": name, "id": kind, "parameters": parameters, "states": dict(STATES)}


def every_block(folder, displays=True):
    """examples/find_lines.grc, with all the other blocks beside its own."""
    graph = yaml.safe_load((ROOT / "examples/find_lines.grc").read_text())
    given = {
        "line_spectrum_array": {"channels": "2", **ARRAY},
        "line_logger": {"path": str(folder / "lines.csv")},
        "event_logger": {"path": str(folder / "events.csv")},
        "auto_notch": {"type": "complex"},
    }
    blocks = graph["blocks"]
    for path in sorted(BUILD.glob("stage/grc/*.yml")):
        definition = yaml.safe_load(path.read_text())
        name = definition["id"].removeprefix("mnn_")
        if name.endswith("_sink") and not displays:
            continue
        if name != "line_spectrum":
            blocks.append(block(name, definition["id"], **given.get(name, {})))
        values = next(each for each in blocks if each["id"] == definition["id"])["parameters"]
        for parameter in definition["parameters"]:
            key = parameter["id"]
            values.update({key: BAND[key]} if key in BAND else {})
            if parameter["dtype"] in ("int", "real", "float") and key != "samp_rate":
                value = str(values.get(key, parameter["default"]))
                blocks.append(block(f"{name}_{key}", "variable", value=value))
                values[key] = f"{name}_{key}"
    blocks.append(block("drain", "blocks_null_sink", type="complex"))
    blocks.append(block("offsets", "blocks_null_sink", type="float"))
    wires = map(str.split, CONNECTIONS.strip().splitlines())
    graph["connections"] += [wire for wire in wires if displays or not wire[2].endswith("_sink")]
    return graph


def grcc(path, folder, home=HOME.name):
    run("grcc", "-o", folder, path, env={**os.environ, "HOME": str(home)})


def generate(graph, folder, **options):
    graph["options"]["parameters"].update(options)
    (folder / "graph.grc").write_text(yaml.safe_dump(graph))
    grcc(folder / "graph.grc", folder, home=folder)
