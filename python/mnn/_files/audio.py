# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, FLAC and whatever else libsndfile reads, as sound or as I/Q."""

import os
import re
import struct
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import soundfile

from .binary import described, extent_reader, whole_rows
from .decoding import decode_text
from .names import facts_in
from .recording import BLOCK_VALUES, Capture, Hints, InputError, Recording, Samples
from .recording import damaged, dated
from .riff import Riff, walk

_AUXI_CENTER = 32  # bytes; the start and stop times come first
_UNKNOWN_LENGTH = 1 << 62


class _Stream(soundfile.SoundFile):  # type: ignore[misc]
    """SoundFile otherwise seeks after every read, which makes an MP3 decoder start afresh."""

    def seekable(self) -> bool:
        return False


def is_sound(path: Path) -> bool:
    """Raw samples can pass for MP3 and HTK, which have no signature to speak of."""
    try:
        return soundfile.info(os.fsencode(path)).format not in ("MP3", "HTK")
    except (RuntimeError, TypeError):
        return False


def _open_with_libsndfile(path: Path, hints: Hints, notes: list[str]) -> Recording:
    try:
        info = soundfile.info(os.fsencode(path))
    except RuntimeError as error:
        reason = getattr(error, "error_string", error)
        raise InputError(f"the header is bad or of an unknown kind: {reason}") from error
    kind = "float64" if info.subtype in ("DOUBLE", "PCM_32") else "float32"
    length = info.frames if info.frames < _UNKNOWN_LENGTH else None

    def read(first: int, count: int | None) -> Iterator[Samples]:
        end = min(info.frames, info.frames if count is None else first + count)
        try:
            with _Stream(os.fsencode(path)) as file:
                if first:
                    file.seek(first)
                # Small blocks, since one that meets damage is lost whole.
                rows = max(1, BLOCK_VALUES // info.channels // (16 if hints.salvage else 1))
                while first < end and len(block := file.read(min(rows, end - first), kind, True)):
                    first += len(block)
                    yield block
        except RuntimeError:
            pass  # told below, with the place
        # An MP3 file without an index only has its length estimated.
        if first < end and length is not None and info.format != "MP3":
            damaged(f"the file is cut off or damaged after sample {first}", hints, notes)

    name = f"{info.format} {info.subtype}"
    return Recording(name, read, length, info.channels, rate=info.samplerate, notes=notes)


def _follow_gps(recording: Recording, riff: Riff, row_bytes: int) -> None:
    """A KiwiSDR stamps each chunk, which gives the true rate and shows any gap."""
    starts = np.cumsum([0] + [size // row_bytes for _, size in riff.data])
    stamps = [(starts[index], second) for index, second in riff.stamps if second > 0]
    if len(stamps) < 3 or not recording.rate:
        return
    samples, seconds = np.diff(np.array(stamps, float), axis=0).T
    lost = seconds * recording.rate - samples
    even = np.abs(lost) < 0.01 * samples
    if even.mean() < 0.5:
        return
    recording.rate = float(samples[even].sum() / seconds[even].sum())
    recording.notes.append("the sample rate is from the GPS stamps; --rate changes it")
    total = 0
    for i in np.flatnonzero(lost > samples / 2):
        total += round(seconds[i] * recording.rate - samples[i])
        recording.captures.append(Capture(int(stamps[i + 1][0]), lost=total))
    if total:
        recording.notes.append(f"the GPS stamps show {total} lost samples; no frame spans a gap")


def _auxi_center(auxi: bytes) -> float | None:
    """SDR Console writes XML, and the others a struct. None if it is neither."""
    text = decode_text(auxi[: len(auxi) // 2 * 2])
    if text.lstrip().startswith("<"):
        match = re.search(r'RadioCenterFreq="(\d+\.?\d*)"', text)
        return float(match[1]) if match else None
    return struct.unpack_from("<I", auxi, _AUXI_CENTER)[0] if auxi[_AUXI_CENTER + 3 :] else None


def _auxi_epoch(auxi: bytes) -> float | None:
    """The struct begins with a Windows SYSTEMTIME."""
    text = decode_text(auxi[: len(auxi) // 2 * 2])
    try:
        if match := re.search(r'CurrentTimeUTC="([^"]*)"', text):
            time = datetime.strptime(match[1], "%d-%m-%Y %H:%M:%S")
        else:
            year, month, _, day, hour, minute, second, milli = struct.unpack_from("<8H", auxi)
            time = datetime(year, month, day, hour, minute, second, 1000 * milli)
    except (ValueError, struct.error):
        return None
    return dated(time.replace(tzinfo=timezone.utc).timestamp())


def _with_radio_facts(recording: Recording, path: Path, hints: Hints, riff: Riff) -> Recording:
    facts = facts_in(path.stem)
    center, source = facts.center, "the file's name"
    if facts.iq:
        recording.iq_evidence = "the file's name"
    auxi = riff.heads.get(b"auxi", b"")
    if (stated := _auxi_center(auxi)) is not None:
        # SDRangel writes the local time, and the centre's lowest 32 bits.
        by_sdrangel = auxi[_AUXI_CENTER + 4 :][:12] == struct.pack(
            "<3I", int(recording.rate or 0), 0, 0
        )
        if stated or not by_sdrangel:  # whose recordings of sound have no centre
            recording.iq_evidence = "the auxi chunk"
        recording.epoch = None if by_sdrangel else _auxi_epoch(auxi)
        if stated and ((center or 0) < 1 << 32 or stated >= 1 << 32):
            center, source = stated, "the auxi chunk"
            if isinstance(stated, int):
                above = ", ".join(f"{(stated + k * 2**32) / 1e6:.12g}" for k in (1, 2))
                source += f", which has 32 bits and so reads the same for {above} MHz"
    if b"kiwi" in riff.heads:
        recording.iq_evidence = "the KiwiSDR chunks"
    as_iq = hints.iq or (recording.iq_evidence and hints.channel is None)
    if center and as_iq and recording.channels == 2 and hints.center is None:
        recording.captures = [replace(c, center=float(center)) for c in recording.captures]
        recording.notes.append(f"the centre is from {source}; --center changes it")
    return recording


def open_sound(path: Path, hints: Hints) -> Recording:
    return _with_radio_facts(_open_with_libsndfile(path, hints, []), path, hints, Riff())


def open_wav(path: Path, hints: Hints) -> Recording:
    riff = walk(path, hints)
    encoding, rate = riff.layout()
    if encoding is None and len(riff.data) > 1:
        raise InputError("several data chunks can be read only if they are PCM or float")
    if encoding is None or (riff.ordinary and rate and not riff.stamps):
        recording = _open_with_libsndfile(path, hints, riff.notes)
    else:
        if riff.streamed:
            offset, size = riff.data[-1]
            riff.data[-1] = (offset, size - size % encoding.row_bytes)
        recording = Recording(
            f"WAV {encoding.datatype[1:]}",
            extent_reader(lambda: path.open("rb"), riff.data, encoding),
            sum(whole_rows(size, encoding, hints, riff.notes) for _, size in riff.data),
            encoding.channels,
            rate=rate,
            notes=riff.notes,
        )
        _follow_gps(recording, riff, encoding.row_bytes)
    if encoding and len(riff.data) == 1:
        offset, size = riff.data[0]
        whole = size - size % encoding.row_bytes
        recording.sigmf = described(
            path.name, encoding, offset, path.stat().st_size - offset - whole
        )
    return _with_radio_facts(recording, path, hints, riff)
