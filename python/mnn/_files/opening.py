# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the reader for an input, and settles the rate and the centre."""

import io
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from . import audio, file_meta, matlab, raw, sdriq, sigmf, text
from .channels import choose_channels
from .conditioning import conditioned
from .decoding import decode_text, is_text
from .names import epoch_in, facts_in
from .recording import Hints, InputError, Recording

CONTAINERS: dict[str, Callable[[Path, Hints], Recording]] = {
    "wav": audio.open_wav,
    "flac": audio.open_sound,
    "sound": audio.open_sound,
    "npy": raw.open_npy,
    "mat": matlab.open_mat,
    "csv": text.open_text,
    "sigmf": sigmf.open_archive,
    "sdriq": sdriq.open_sdriq,
    "grmeta": file_meta.open_file_meta,
}
_MAGIC = {
    b"RIFF": "wav",
    b"RIFX": "wav",
    b"RF64": "wav",
    b"fLaC": "sound",
    b"OggS": "sound",
    b"\x93NUM": "npy",
    b"MATL": "mat",
}
_SUFFIXES = {"txt": "csv", "tsv": "csv", "prn": "csv"} | dict.fromkeys(
    ["mp3", "ogg", "opus", "aiff", "w64"], "sound"
)
_BESIDE = {".hdr", ".txt", ".json", ".xml", ".md", ".png", ".jpg", ".svg", ".pdf"}
_OF_SAMPLES = {".wav", ".iq", ".raw", ".bin", ".dat", sigmf.DATA}
_SAY_FORMAT = "say which it is with --format, such as cf32, cs16, cs8, cu8, f32 or csv"


def _format_of(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
    if known := _MAGIC.get(head[:4]):
        return known
    if file_meta.header_file(path):
        return "grmeta"
    if path.name.lower().endswith(sigmf.ARCHIVES):
        return "sigmf"
    suffix = path.suffix.lower()[1:]
    if suffix != "wav" and (suffix in CONTAINERS | raw.RAW_FORMATS or suffix in _SUFFIXES):
        return _SUFFIXES.get(suffix, suffix)
    if named := facts_in(path.stem).format:
        return named
    if head.startswith(b"ID3") or audio.is_sound(path):
        return "sound"
    if is_text(head):
        return "csv"
    if suffix == "wav":
        raise InputError(f"the header is not a WAV file's; if there is none, {_SAY_FORMAT}")
    raise InputError(f"the name does not tell the format; {_SAY_FORMAT}")


def recordings_in(folder: str, format: str | None) -> list[str]:
    """In order of name, without what only describes another file. Raises OSError if none is."""
    files = sorted(p for p in Path(folder).iterdir() if p.is_file() and p.name[0] != ".")
    stems = {p.stem for p in files if p.suffix.lower() not in _BESIDE | {sigmf.DATA}}
    described = {p.stem for p in files if p.suffix.lower() == sigmf.META}

    def is_recording(path: Path) -> bool:
        suffix = path.suffix.lower()
        if suffix == sigmf.META or path.stem in described:
            return suffix == sigmf.META
        if suffix in _BESIDE:
            return suffix == ".txt" and path.stem not in stems and _holds_numbers(path)
        with suppress(InputError):
            return bool(format or _format_of(path) != "csv" or _holds_numbers(path))
        return suffix in _OF_SAMPLES  # and will be named with its fault

    if not (found := [str(path) for path in files if is_recording(path)]):
        raise OSError(None, "it holds no recording; --format reads raw files", folder)
    return found


def _holds_numbers(path: Path) -> bool:
    with path.open("rb") as file:
        head = decode_text(file.read(1 << 16))
    return 3 * sum(map(str.isdigit, head)) > len(head)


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
    path = Path(f"/dev/fd/{copy.fileno()}")  # of a file that is gone however the program ends
    if sys.platform != "linux":
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "piped"
    with path.open("wb") as file:
        shutil.copyfileobj(pipe, file)
    return _open_file(path, replace(hints, format=name))


@contextmanager
def open_recording(name: str, hints: Hints, all_channels: bool = False) -> Iterator[Recording]:
    """A recording with a rate, in blocks as choose_channels has them. "-" is standard input."""
    if hints.format and hints.format not in CONTAINERS and not raw.raw_encoding(hints.format):
        known = ", ".join([*raw.RAW_FORMATS, *CONTAINERS])
        raise InputError(f"--format is {hints.format}, but must be a SigMF datatype or {known}")
    with ExitStack() as stack:
        path = Path(name)
        if name == "-":
            recording = _open_pipe(cast(io.BufferedReader, sys.stdin.buffer), hints, stack)
        elif path.is_file():
            recording = _open_file(path, hints)
            recording.data = recording.data or path
            if not recording.epoch and (epoch := epoch_in(path.stem)):
                recording.epoch = epoch
                guessed = path.stem.replace("_", "").isdigit()
                recording.notes += ["the file's name was taken as a time in UTC"] * guessed
        else:
            recording = _open_pipe(stack.enter_context(path.open("rb")), hints, stack)
        if recording.length == 0:
            raise InputError("it is empty: there are no samples")
        recording.rate = recording.rate if hints.rate is None else hints.rate
        if hints.rate is None and not (recording.rate or 0) > 0:
            raise InputError("it gives no usable sample rate; say it with --rate HZ")
        if hints.rate is not None and any(c.rate for c in recording.captures):
            recording.captures = [replace(c, rate=None) for c in recording.captures]
        if hints.center is not None:
            recording.captures = [replace(c, center=hints.center) for c in recording.captures]
        yield conditioned(choose_channels(recording, hints, all_channels))
