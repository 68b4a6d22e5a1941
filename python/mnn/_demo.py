# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a signal with a very close pair through the stream block."""

from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, mnn
from numpy.typing import NDArray

from ._analyze.rows import Line, frame_table
from ._units import frame_snr_db


def run_flowgraph(samples: NDArray[Any], frame: int, rate: float, center: float) -> None:
    real = not np.iscomplexobj(samples)
    source = blocks.vector_source_f if real else blocks.vector_source_c
    finder = mnn.line_spectrum_stream(frame, frame, rate, center, real_input=real)
    store = blocks.message_debug()
    graph = gr.top_block()
    graph.connect(source(samples.tolist()), finder)
    graph.msg_connect(finder, "lines", store, "store")
    graph.run()

    for i in range(store.num_messages()):
        message = pmt.to_python(store.get_message(i))
        print(f"\nFrame {i}: {frame} samples, so an FFT bin is {rate / frame:.6g} Hz")
        message["frame_snr_db"] = frame_snr_db(np.array(message["snr_db"]), frame, real)
        columns = zip(message["lines"], *(message[name] for name in Line._fields[3:]))
        lines = [Line(f, abs(a), float(np.angle(a)), *rest) for (f, a), *rest in columns]
        print(frame_table(lines, message["wideband"], frame / rate, real), end="")


def show_generated() -> None:
    rate, frame = 48000.0, 1024
    truth = {-7000.0: 0.02, 5000.0: 1.0, 5020.0: 0.5}
    time = np.arange(frame) / rate
    noise = np.random.default_rng(1).normal(scale=0.02, size=(frame, 2)) @ [1, 1j]
    samples = noise + sum(a * np.exp(2j * np.pi * f * time) for f, a in truth.items())
    print("The truth: " + ", ".join(f"{f:g} Hz at amplitude {a:g}" for f, a in truth.items()))
    print("An FFT shows the last two as one peak.")
    run_flowgraph(samples, frame, rate, 0.0)


if __name__ == "__main__":
    show_generated()
