# SPDX-License-Identifier: GPL-3.0-or-later
"""Steps a radio across a range, and records the tunings as one SigMF file.

The tunings overlap, so mnn_analyze can tell the receiver's own lines from those on the air.
"""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import analog, blocks, gr

CARRIERS = {144.43e6: 0.3, 144.8e6: 0.02, 145.27e6: 0.001}
SPUR = 71.3e3  # from the centre, wherever that is


def simulated_radio(top: Any, rate: float, center: float) -> Any:
    """It has an offset, a spur, and images 40 dB down."""
    lines = [(0.0, 0.05), (SPUR, 0.01)]
    for frequency, amplitude in CARRIERS.items():
        if abs(frequency - center) < rate / 2:
            lines += [(frequency - center, amplitude), (center - frequency, amplitude / 100)]
    radio = blocks.add_cc()
    top.connect(analog.noise_source_c(analog.GR_GAUSSIAN, 0.01, round(center / 1e3)), (radio, 0))
    for port, line in enumerate(lines, 1):
        top.connect(analog.sig_source_c(rate, analog.GR_COS_WAVE, *line), (radio, port))
    return radio


def real_radio(device: str, rate: float, center: float, gain: float) -> Any:
    from gnuradio import soapy

    radio = soapy.source(device, "fc32", 1)
    radio.set_sample_rate(0, rate)
    radio.set_frequency(0, center)
    radio.set_gain(0, gain)
    return radio


def record(center: float, chosen: argparse.Namespace) -> bytes:
    top, sink = gr.top_block(), blocks.vector_sink_c()
    if chosen.radio:
        radio = real_radio(chosen.radio, chosen.rate, center, chosen.gain)
    else:
        radio = simulated_radio(top, chosen.rate, center)
    settling = blocks.skiphead(gr.sizeof_gr_complex, round(0.1 * chosen.rate))
    dwell = blocks.head(gr.sizeof_gr_complex, round(chosen.dwell * chosen.rate))
    top.connect(radio, settling, dwell, sink)
    top.run()
    return np.array(sink.data(), "<c8").tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="sweep", help="of the recording")
    parser.add_argument("--radio", help="a Soapy device such as driver=rtlsdr; else simulated")
    parser.add_argument("--low", type=float, default=144.3e6, help="the first centre, in Hz")
    parser.add_argument("--high", type=float, default=145.4e6, help="the last centre, in Hz")
    parser.add_argument("--rate", type=float, default=250e3, help="samples a second")
    parser.add_argument("--dwell", type=float, default=0.5, help="seconds at each centre")
    parser.add_argument("--gain", type=float, default=30, help="of the radio, in dB")
    chosen = parser.parse_args()
    data, meta = (Path(f"{chosen.name}.sigmf-{kind}") for kind in ("data", "meta"))
    if data.exists() or meta.exists():
        sys.exit(f"a recording named {chosen.name} exists; give another name")
    captures: list[dict[str, float]] = []
    fields = {"core:datatype": "cf32_le", "core:sample_rate": chosen.rate, "core:version": "1.0.0"}
    for center in np.arange(chosen.low, chosen.high + 1, 0.37 * chosen.rate):
        samples = record(center, chosen)
        with data.open("ab") as file:
            captures.append({"core:sample_start": file.tell() // 8, "core:frequency": center})
            file.write(samples)
        meta.write_text(json.dumps({"global": fields, "captures": captures, "annotations": []}))


if __name__ == "__main__":
    main()
