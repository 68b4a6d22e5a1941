# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: a header of 32 bytes, then 16-bit or 24-bit I/Q."""

import struct
import zlib
from pathlib import Path

from .binary import Encoding, described, extent_reader, whole_rows
from .recording import Capture, Hints, InputError, Recording, damaged, dated

_HEADER = struct.Struct("<IQQIII")  # rate, centre, time, bits, padding, CRC of those


def open_sdriq(path: Path, hints: Hints) -> Recording:
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    rate, center, time, bits, _, checksum = _HEADER.unpack(header.ljust(_HEADER.size, b"\0"))
    if len(header) < _HEADER.size or bits not in (16, 24):
        raise InputError("the .sdriq header is bad; --format cs16 reads the file without it")
    notes: list[str] = []
    if zlib.crc32(header[:-4]) != checksum:
        damaged("the .sdriq header fails its checksum", hints, notes)
    encoding = Encoding("i", 2, True) if bits == 16 else Encoding("i", 4, True, spare_bits=8)
    size = path.stat().st_size - _HEADER.size
    return Recording(
        f"SDRangel {bits}-bit",
        extent_reader(lambda: path.open("rb"), [(_HEADER.size, size)], encoding),
        whole_rows(size, encoding, hints, notes),
        is_complex=True,
        rate=rate,
        captures=[Capture(center=center)],
        notes=notes,
        sigmf=described(path.name, encoding, _HEADER.size),
        epoch=dated(time / 1000 if time > 1e11 else time),  # older versions wrote seconds
    )
