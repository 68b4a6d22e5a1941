# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the reader for an input, and the channel and the rate."""

import io
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast

import numpy as np

from . import audio, raw, sigmf, text
from .names import facts_in
from .recording import Hints, InputError, Recording, Samples

CONTAINERS: dict[str, Callable[[Path, Hints], Recording]] = {
    "wav": audio.open_wav,
    "flac": audio.open_sound,
    "npy": raw.open_npy,
    "csv": text.open_text,
    "sigmf": sigmf.open_archive,
}
_MAGIC = {b"RIFF": "wav", b"RIFX": "wav", b"RF64": "wav", b"fLaC": "flac", b"\x93NUM": "npy"}
_SUFFIXES = {"txt": "csv", "tsv": "csv", "prn": "csv", "ogg": "flac", "aiff": "flac", "w64": "flac"}
_SAY_FORMAT = "say which it is with --format, such as cf32, cs16, cs8, cu8, f32 or csv"


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        if known := _MAGIC.get(file.read(4)):
            return known
    if path.name.lower().endswith(sigmf.ARCHIVES):
        return "sigmf"
    suffix = path.suffix.lower()[1:]
    if suffix == "wav":
        raise InputError(f"the header is not a WAV file's; if there is none, {_SAY_FORMAT}")
    if suffix in CONTAINERS or suffix in raw.RAW_FORMATS or suffix in _SUFFIXES:
        return _SUFFIXES.get(suffix, suffix)
    if named := facts_in(path.stem).format:
        return named
    raise InputError(f"the name does not tell the format; {_SAY_FORMAT}")


def _open_file(path: Path, hints: Hints) -> Recording:
    if path.stat().st_size == 0:
        raise InputError("the file is empty")
    if path.suffix.lower() in (sigmf.META, sigmf.DATA) and hints.format in (None, "sigmf"):
        return sigmf.open_pair(path, hints)
    name = hints.format or _format_of(path)
    encoding = raw.raw_encoding(name)
    return raw.open_raw(path, encoding, hints) if encoding else CONTAINERS[name](path, hints)


def _open_pipe(pipe: io.BufferedReader, hints: Hints, stack: ExitStack) -> Recording:
    name = hints.format or _MAGIC.get(pipe.peek(4)[:4])
    if name is None:
        raise InputError(f"a pipe does not tell its format; {_SAY_FORMAT}")
    if encoding := raw.raw_encoding(name):
        return raw.open_pipe(pipe, encoding, hints)
    # The other readers need to seek.
    copy = stack.enter_context(tempfile.TemporaryFile())
    shutil.copyfileobj(pipe, copy)
    copy.flush()
    return _open_file(Path(f"/dev/fd/{copy.fileno()}"), replace(hints, format=name))


def _one_signal(recording: Recording, hints: Hints) -> Recording:
    channels, pair = recording.channels, recording.channels == 2 and not recording.is_complex
    if hints.iq and not pair and not recording.is_complex:
        raise InputError(f"--iq needs two channels, and there are {channels}; use --channel")
    channel = hints.channel or 0
    if channel >= channels:
        raise InputError(f"--channel is {channel}, but must be from 0 to {channels - 1}")
    iq = pair and (hints.iq or (hints.channel is None and recording.iq_evidence is not None))
    if iq and not hints.iq:
        recording.notes.append(
            f"two channels were taken as I/Q, by {recording.iq_evidence}; "
            "--channel N takes one of them as stereo"
        )
    elif not iq and channels > 1 and hints.channel is None:
        other = " as stereo; --iq takes them as I/Q, and" if pair else ";"
        recording.notes.append(f"channel 0 of {channels} was taken{other} --channel N another")

    def read(first: int, count: int | None) -> Iterator[Samples]:
        for block in recording.read(first, count):
            if iq:
                block = np.ascontiguousarray(block).view(np.result_type(block, np.complex64))
            yield block[:, channel]

    return replace(recording, read=read, channels=1, is_complex=iq or recording.is_complex)


@contextmanager
def open_recording(name: str, hints: Hints) -> Iterator[Recording]:
    """One signal with a rate, in one-dimensional blocks. The name "-" is standard input."""
    if hints.format and hints.format not in CONTAINERS and not raw.raw_encoding(hints.format):
        known = ", ".join([*raw.RAW_FORMATS, *CONTAINERS])
        raise InputError(f"--format is {hints.format}, but must be a SigMF datatype or {known}")
    with ExitStack() as stack:
        path = Path(name)
        if name == "-":
            recording = _open_pipe(cast(io.BufferedReader, sys.stdin.buffer), hints, stack)
        elif path.is_file():
            recording = _open_file(path, hints)
        else:
            recording = _open_pipe(stack.enter_context(path.open("rb")), hints, stack)
        if recording.length == 0:
            raise InputError("it is empty: there are no samples")
        recording.rate = recording.rate if hints.rate is None else hints.rate
        if hints.rate is None and not (recording.rate or 0) > 0:
            raise InputError("it gives no usable sample rate; say it with --rate HZ")
        if hints.center is not None:
            recording.captures = [replace(c, center=hints.center) for c in recording.captures]
        yield _one_signal(recording, hints)
