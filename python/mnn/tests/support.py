# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals and flowgraphs that several test modules use."""

import os
import subprocess
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr

ROOT = Path(__file__).resolve().parents[3]
BUILD = Path(os.environ.get("MNN_BUILD", ROOT / "build"))
RECORDINGS = ROOT.parent / "shared" / "recordings"
SEED = int(os.environ.get("MNN_SEED", 1))  # of all random signals

needs_recordings = pytest.mark.skipif(
    not RECORDINGS.is_dir(), reason="the public recordings are not in ../shared/recordings"
)


def noise(rng, length, power=1.0):
    return rng.normal(scale=np.sqrt(power / 2), size=(length, 2)) @ [1, 1j]


def tones(length, bins, amplitudes=1.0):
    """Frequencies are in cycles per `length` samples."""
    waves = np.exp(2j * np.pi * np.outer(np.arange(length), np.atleast_1d(bins)) / length)
    return (waves * amplitudes).sum(axis=1)


def phases(rng, count):
    return np.exp(2j * np.pi * rng.random(count))


def voice(rng, rate, seconds):
    """Syllables whose pitch glides and jitters, with pauses between them."""
    samples = 1e-3 * rng.normal(size=seconds * rate)
    start = 0
    while start + (count := int(rate * rng.uniform(0.12, 0.3))) < len(samples):
        jitter = np.interp(np.arange(count), np.linspace(0, count, 12), rng.normal(0, 2, 12))
        pitch = rng.uniform(110, 180) * np.linspace(1, rng.uniform(0.8, 1.25), count) + jitter
        phase = 2 * np.pi * np.cumsum(pitch) / rate
        wave = sum(0.3 / k * np.sin(k * phase) for k in range(1, int(rate / 2 / pitch.max())))
        samples[start : start + count] += wave * np.hanning(count) ** 0.5
        start += count + int(rate * rng.uniform(0.02, 0.2))
    return samples


def tag(offset, key, value):
    made = gr.tag_t()
    made.offset, made.key = offset, pmt.intern(key)
    made.value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return made


def time_tag(offset, seconds, fraction):
    return tag(
        offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
    )


class Graph:
    """Samples into a block; each of its message ports, and on request its output, is kept."""

    def __init__(self, block, samples, vlen=1, tags=(), output=False, repeat=False, portion=None):
        real = not np.iscomplexobj(samples)
        source = blocks.vector_source_f if real else blocks.vector_source_c
        self.block, self.top = block, gr.top_block()
        self.source = source(np.ravel(samples).tolist(), repeat, vlen, list(tags))
        chain = [self.source, block]
        if portion:
            block.set_max_noutput_items(portion)
        if repeat:
            chain.insert(1, blocks.throttle((4 if real else 8) * vlen, 4e5 / vlen))
        if output:
            self.sink = (blocks.vector_sink_f if real else blocks.vector_sink_c)(vlen)
            chain.append(self.sink)
        self.top.connect(*chain)
        self.stores = {port: listen(self.top, block, port) for port in ("lines", "strongest")}

    def run(self):
        self.top.run()
        return self

    def messages(self, port="lines"):
        return stored(self.stores[port])

    def output(self):
        return np.array(self.sink.data())


def listen(top, block, port):
    store = blocks.message_debug()
    top.msg_connect(block, port, store, "store")
    return store


def stored(store):
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def post(block, port, message):
    message = message if isinstance(message, pmt.pmt_base) else pmt.to_pmt(message)
    block.to_basic_block()._post(pmt.intern(port), message)


def wait_until(condition, idle=lambda: None):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline, "it did not happen"
        idle()
        time.sleep(0.005)


def run(*command, **options):
    """Its standard output; it must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
