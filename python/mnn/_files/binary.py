# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams samples that lie in a file as plain numbers."""

import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import IO, Any

import numpy as np

from .interruption import wait_for
from .recording import BLOCK_VALUES, Hints, Reader, Samples, damaged

Opener = Callable[[], AbstractContextManager[IO[bytes]]]
Extent = tuple[int, int]  # offset and size, in bytes

_DATATYPE = re.compile(r"([cr])(f32|f64|i32|i16|u32|u16|i8|u8)(?:_([lb]e))?")


@dataclass(frozen=True)
class Encoding:
    kind: str  # f, i or u
    width: int  # bytes in a number
    is_complex: bool = False
    big_endian: bool = False
    channels: int = 1
    half_step: bool = False  # zero lies between two codes, as in an RTL-SDR
    spare_bits: int = 0  # unused high bits of an integer

    @property
    def row_values(self) -> int:
        return self.channels * (2 if self.is_complex else 1)

    @property
    def row_bytes(self) -> int:
        return self.width * self.row_values

    @property
    def datatype(self) -> str:
        order = "" if self.width == 1 else "_be" if self.big_endian else "_le"
        return f"{'c' if self.is_complex else 'r'}{self.kind}{8 * self.width}{order}"

    def decode(self, data: bytes) -> Samples:
        """Whole rows to floats, with integers scaled to a full scale of 1."""
        values = self._numbers(data)
        single = values.itemsize <= (4 if self.kind == "f" else 2)
        floats = values.astype(np.float32 if single else np.float64, copy=False)
        if self.kind != "f":
            full_scale = 2.0 ** (8 * values.itemsize - 1 - self.spare_bits)
            if self.kind == "u":
                floats -= full_scale - (0.5 if self.half_step else 0)
            floats *= 1 / full_scale
        if self.is_complex:
            floats = floats.view(np.complex64 if single else np.complex128)
        return floats.reshape(-1, self.channels)

    def _numbers(self, data: bytes) -> Samples:
        order = ">" if self.big_endian else "<"
        if self.width in (1, 2, 4, 8):
            return np.frombuffer(data, f"{order}{self.kind}{self.width}")
        wide = np.zeros((len(data) // self.width, 8), np.uint8)
        high_bytes = slice(self.width) if self.big_endian else slice(-self.width, None)
        wide[:, high_bytes] = np.frombuffer(data, np.uint8).reshape(-1, self.width)
        return wide.view(f"{order}{self.kind}8").ravel()


def encoding_of(datatype: Any, channels: int = 1) -> Encoding | None:
    """From a SigMF datatype such as ci16_le; None if it is not one."""
    match = _DATATYPE.fullmatch(datatype) if isinstance(datatype, str) else None
    if not match or (not match[3] and match[2][1:] != "8"):
        return None
    width = int(match[2][1:]) // 8
    return Encoding(match[2][0], width, match[1] == "c", match[3] == "be", channels)


def described(name: str, encoding: Encoding, header: int = 0, trailing: int = 0) -> Any:
    """SigMF metadata for the samples of a file, or None if SigMF has no datatype for them."""
    if encoding_of(encoding.datatype) is None or encoding.spare_bits:
        return None
    fields: dict[str, Any] = {"core:datatype": encoding.datatype, "core:dataset": name}
    fields |= {"core:num_channels": encoding.channels} if encoding.channels > 1 else {}
    fields |= {"core:trailing_bytes": trailing} if trailing else {}
    first = {"core:sample_start": 0, "core:header_bytes": header}
    return {"global": fields, "captures": [first] if header else []}


def whole_rows(size: int, encoding: Encoding, hints: Hints, notes: list[str]) -> int:
    if size % encoding.row_bytes:
        damaged(
            f"the samples are cut off, or are of another format: {size} bytes are not a "
            f"whole number of {encoding.row_bytes}-byte samples",
            hints,
            notes,
        )
    return size // encoding.row_bytes


def _block_bytes(encoding: Encoding) -> int:
    return max(1, BLOCK_VALUES // encoding.row_values) * encoding.row_bytes


def extent_reader(opener: Opener, extents: Sequence[Extent], encoding: Encoding) -> Reader:
    """Read the rows in some stretches of a file as one run."""
    row = encoding.row_bytes

    def read(first: int, count: int | None) -> Iterator[Samples]:
        skip, left = first * row, float("inf") if count is None else count * row
        with opener() as file:
            for offset, size in extents:
                size -= size % row
                position, skip = min(skip, size), max(0, skip - size)
                while position < size and left > 0:
                    wanted = int(min(size - position, left, _block_bytes(encoding)))
                    file.seek(offset + position)
                    data = file.read(wanted)
                    if len(data) < wanted:
                        raise OSError("the file became shorter while it was read")
                    position, left = position + wanted, left - wanted
                    yield encoding.decode(data)

    return read


def pipe_reader(
    pipe: io.BufferedReader, encoding: Encoding, hints: Hints, notes: list[str]
) -> Reader:
    """Give samples as soon as they arrive."""
    row = encoding.row_bytes

    def read(first: int, count: int | None) -> Iterator[Samples]:
        held, position = b"", 0
        end = float("inf") if count is None else first + count
        # The first bytes may have been peeked at, and then wait in the buffer.
        while position < end and (not position or wait_for(pipe)):
            if not (data := pipe.read1(_block_bytes(encoding))):
                whole_rows(position * row + len(held), encoding, hints, notes)
                break
            held += data
            rows = len(held) // row
            block, held = encoding.decode(held[: rows * row]), held[rows * row :]
            yield block[max(0, first - position) : int(min(rows, end - position))]
            position += rows

    return read
