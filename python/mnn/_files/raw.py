# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and pipes that hold nothing but samples, and NumPy's .npy."""

import io
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from .binary import Encoding, described, encoding_of, extent_reader, pipe_reader, whole_rows
from .decoding import decode_text
from .names import facts_in
from .recording import MOST_COLUMNS, Capture, Hints, InputError, Reader, Recording, Samples, damaged

# Each name is a --format and an extension.
RAW_FORMATS = {
    name: datatype
    for datatype, names in {
        "cf32_le": "cf32 fc32 cfile complex",
        "cf64_le": "cf64 fc64",
        "ci16_le": "cs16 sc16 ci16 c16 complex32s",
        "ci32_le": "cs32 sc32 ci32",
        "ci8": "cs8 sc8 ci8 c8 complex16s",
        "cu8": "cu8 complex16u",
        "cu16_le": "cu16 complex32u",
        "rf32_le": "f32 rf32",
        "rf64_le": "f64",
        "ri16_le": "s16",
        "ri8": "s8",
        "ru8": "u8",
    }.items()
    for name in names.split()
}


def raw_encoding(name: str) -> Encoding | None:
    encoding = encoding_of(RAW_FORMATS.get(name, name))
    return encoding and replace(encoding, half_step=encoding.datatype == "cu8")


def _named(recording: Recording, path: Path, hints: Hints) -> Recording:
    facts = facts_in(path.stem)
    if facts.rate and hints.rate is None:
        recording.rate = facts.rate
        recording.notes.append("the sample rate is from the file's name; --rate changes it")
    # In a free-form name, a frequency that could lie in the band may be a test tone's.
    tuned = facts.tuned or 2 * (facts.center or 0) > (facts.rate or math.inf)
    if facts.center and tuned and hints.center is None:
        recording.captures = [Capture(center=facts.center)]
        recording.notes.append("the centre is from the file's name; --center changes it")
    return recording


def _read_sidecar(recording: Recording, path: Path) -> bool:
    """A PortaPack states the rate and the centre in a text file of the same name."""
    for beside in filter(Path.is_file, map(path.with_suffix, (".TXT", ".txt"))):
        with beside.open("rb") as file:
            text = decode_text(file.read(4096))
        stated = dict(re.findall(r"^\s*(\w+)\s*=\s*(\d{1,18})\s*$", text, re.M))
        if "sample_rate" in stated:
            recording.rate = float(stated["sample_rate"])
            recording.captures = [Capture(center=float(stated.get("center_frequency", 0)))]
            recording.notes.append(f"{beside.name} gives the rate and the centre")
            return True
    return False


def open_raw(path: Path, encoding: Encoding, hints: Hints) -> Recording:
    notes: list[str] = []
    size = path.stat().st_size
    # SatDump, for one, names a file by the type of each number, and not of each sample.
    paired = hints.iq or (facts_in(path.stem).iq and hints.format is None)
    if paired and not encoding.is_complex:
        encoding = replace(encoding, is_complex=True, half_step=encoding.datatype == "ru8")
        if not hints.iq:
            notes.append("the values were taken as I/Q pairs, by the name; --format changes that")
    recording = Recording(
        encoding.datatype,
        extent_reader(lambda: path.open("rb"), [(0, size)], encoding),
        whole_rows(size, encoding, hints, notes),
        is_complex=encoding.is_complex,
        notes=notes,
        sigmf=described(path.name, encoding),
    )
    return _named(recording, path, hints) if not _read_sidecar(recording, path) else recording


def open_pipe(pipe: io.BufferedReader, encoding: Encoding, hints: Hints) -> Recording:
    notes: list[str] = []
    read = pipe_reader(pipe, encoding, hints, notes)
    return Recording(encoding.datatype, read, None, is_complex=encoding.is_complex, notes=notes)


def open_npy(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        try:
            old = npy.read_magic(file) == (1, 0)
            header = npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            shape, by_column, dtype = header(file)
        except Exception as error:  # the header is Python source, and fails in many ways
            raise InputError(f"the .npy header is bad: {error}") from error
        start = file.tell()

    is_complex = dtype.kind == "c"
    width = dtype.itemsize // (2 if is_complex else 1)
    if dtype.kind not in "iufc" or width > 8:
        raise InputError(f"the array holds {dtype}; save it as real or complex numbers")
    sizes = [size for size in shape if size != 1] or [1]
    if len(sizes) > 2 or min(sizes) < 0 or (len(sizes) == 2 and min(sizes) > MOST_COLUMNS):
        raise InputError(f"the array's shape is {shape}; save one column for each channel")
    length, channels = max(sizes), min(sizes) if len(sizes) == 2 else 1
    notes: list[str] = []
    encoding = Encoding("f" if is_complex else dtype.kind, width, is_complex, dtype.str[0] == ">")
    interleaved = channels <= 1 or (sizes[0] == length) != by_column
    held = (path.stat().st_size - start) // encoding.row_bytes
    step = length * encoding.row_bytes
    if held < length * channels:
        damaged(f"the file is cut off: it has {held} of {length * channels} values", hints, notes)
        length = held // channels if interleaved else max(0, held - (channels - 1) * length)
    if not channels:
        raise InputError("the array is empty")

    def reader(offset: int, columns: int) -> Reader:
        rows = replace(encoding, channels=columns)
        return extent_reader(lambda: path.open("rb"), [(offset, length * rows.row_bytes)], rows)

    def read_planes(first: int, count: int | None) -> Iterator[Samples]:
        planes = [reader(start + c * step, 1)(first, count) for c in range(channels)]
        return (np.hstack(blocks) for blocks in zip(*planes))

    read = reader(start, channels) if interleaved else read_planes
    recording = Recording(f"NumPy {dtype}", read, length, channels, is_complex, notes=notes)
    if interleaved:
        recording.sigmf = described(path.name, replace(encoding, channels=channels), start)
    return _named(recording, path, hints)
