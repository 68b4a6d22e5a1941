# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings of GNU Radio's File Meta Sink, with the headers inline or in a .hdr file."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

import pmt

from .binary import Encoding, extent_reader, whole_rows
from .recording import Capture, Hints, InputError, Recording, damaged, dated

_FIXED_BYTES = 149
_MOST_HEADER_BYTES = 1 << 24
# By gr_file_types. The block writes "long" as 32 bits.
_TYPES = [("i", 1), ("i", 2), ("i", 4), ("i", 4), ("i", 8), ("f", 4), ("f", 8)]


@dataclass
class _Segment:
    encoding: Encoding
    header_bytes: int
    size: int
    rate: float
    seconds: int
    fraction: float
    center: float | None

    @property
    def rows(self) -> int:
        return self.size // self.encoding.row_bytes

    def since(self, earlier: "_Segment") -> float:
        return self.seconds - earlier.seconds + self.fraction - earlier.fraction


def _is_header(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        head = file.read(_FIXED_BYTES)
    return all(b"\2\0" + bytes([len(key)]) + key in head for key in (b"rx_rate", b"strt"))


def header_file(path: Path) -> Path | None:
    """The file that has this recording's headers, if it is such a recording."""
    candidates = (path, path.with_name(path.name + ".hdr"))
    return next((each for each in candidates if _is_header(each)), None)


def _value(fields: Any, key: str) -> Any:
    return pmt.to_python(pmt.dict_ref(fields, pmt.intern(key), pmt.PMT_NIL))


def _encoding(kind: str, width: int, is_complex: bool, size: int) -> Encoding:
    """Companion records a radio's integer I/Q as vectors of two. Longer vectors are frames."""
    return Encoding(kind, width, is_complex or (kind == "i" and size == 2 * width))


def _segments(path: Path, inline: bool) -> Iterator[_Segment]:
    end, position = path.stat().st_size, 0
    with path.open("rb") as file:
        while position + _FIXED_BYTES <= end:
            file.seek(position)
            try:
                fixed = pmt.deserialize_str(file.read(_FIXED_BYTES))
                length = int(_value(fixed, "strt"))
                if not _FIXED_BYTES <= length <= _MOST_HEADER_BYTES:
                    return
                rest = file.read(length - _FIXED_BYTES)
                center = _value(pmt.deserialize_str(rest), "rx_freq") if rest else None
                kind, width = _TYPES[_value(fixed, "type")]
                seconds, fraction = _value(fixed, "rx_time")
                segment = _Segment(
                    _encoding(kind, width, bool(_value(fixed, "cplx")), int(_value(fixed, "size"))),
                    length,
                    abs(int(_value(fixed, "bytes"))),
                    float(_value(fixed, "rx_rate")),
                    int(seconds),
                    float(fraction),
                    None if center is None else float(center),
                )
            except (RuntimeError, ValueError, TypeError, IndexError, MemoryError):
                return  # the caller tells of the bytes that no header accounts for
            yield segment
            position += length + (segment.size if inline else 0)


def _relative_rate(segments: list[_Segment]) -> float:
    """Without a radio's tags, a header keeps the rate before the sink's relative_rate, and only
    the time that a full segment takes shows the true one."""
    if segments[0].seconds or segments[0].fraction:
        return 1
    full = max(segment.rows for segment in segments)
    ratios = [
        full / (later.since(segment) * segment.rate)
        for segment, later in zip(segments, segments[1:])
        if segment.rows == full and later.since(segment) * segment.rate > 0
    ]
    if not ratios or not all(math.isclose(ratio, ratios[0], rel_tol=1e-6) for ratio in ratios):
        return 1
    # One step could as well be a gap, but for a round length and a simple ratio.
    simple = Fraction(ratios[0]).limit_denominator(10000)
    plain = math.isclose(simple, ratios[0], rel_tol=1e-9) and simple.numerator < 200
    round_length = full % 1000 == 0 or full % 1024 == 0
    return float(simple) if plain and (round_length or len(ratios) > 1) else 1


def open_file_meta(path: Path, hints: Hints) -> Recording:
    if path.suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    headers = header_file(path)
    segments = list(_segments(headers, headers == path)) if headers else []
    if not segments:
        raise InputError("it has no whole header of a File Meta Sink")
    first, end = segments[0], path.stat().st_size
    extents: list[tuple[int, int]] = []
    read = extent_reader(lambda: path.open("rb"), extents, first.encoding)
    kind = f"File Meta Sink {first.encoding.datatype}"
    relative = _relative_rate(segments)
    recording = Recording(kind, read, 0, 1, first.encoding.is_complex, first.rate * relative)
    recording.epoch = dated(first.seconds + first.fraction)
    if relative != 1 and hints.rate is None:
        recording.notes.append(
            f"the times show a relative_rate of {relative:g}, which is allowed for; "
            "--rate changes it"
        )
    position = length = 0
    for last, segment in zip([first, *segments], segments):
        position += segment.header_bytes if headers == path else 0
        size = max(0, min(segment.size, end - position))
        if segment is segments[-1] and segment.size == 0 and position < end:
            recording.notes.append("the recording was not closed, so it is read to its end")
            segment.size = end - position
            size = segment.size - segment.size % first.encoding.row_bytes
        if size and segment.rate > 0:
            center = recording.captures[-1].center if segment.center is None else segment.center
            # Any tag starts a segment without advancing the time, which then stays behind.
            rate, step = segment.rate * relative, segment.since(last)
            goes_on = step == 0 or abs(step * last.rate * relative - last.rows) < 1
            capture = Capture(length, center, rate=rate)
            recording.add_capture(capture, None if goes_on else segment.since(first), 1 / rate)
        extents.append((position, size))
        length += whole_rows(size, first.encoding, hints, recording.notes)
        position += segment.size
    if position != end:
        problem = f"its headers account for {position} bytes, and there are {end}"
        damaged(f"the file is cut off or damaged: {problem}", hints, recording.notes)
    recording.length = length
    return recording
