# SPDX-License-Identifier: GPL-3.0-or-later
"""--remove: a recording without its lasting tones."""

import json
import os
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from .._files.recording import InputError, Recording, Samples
from .._files.sigmf import DATA, META
from .._native import tone_remover
from .plan import Stretch
from .results import analysis

# A piece is cleaned with so many samples more to each side, which are then cut off.
_PIECE, _MARGIN = 1 << 21, 1 << 17


def paths_for(name: str, recording: Recording) -> list[Path]:
    """The files to write, which are checked before any work is done."""
    if recording.length is None or recording.channels > 1:
        raise InputError("--remove reads its input twice, so it takes one channel of a file")
    path = Path(name)
    if not recording.is_complex and path.suffix.lower() != ".wav":
        raise InputError("the name for --remove must end in .wav")
    if not recording.is_complex and (recording.rate or 0) % 1:
        raise InputError("a WAV file's rate is a whole number; give --remove one with --rate")
    paths = [path.with_suffix(DATA), path.with_suffix(META)] if recording.is_complex else [path]
    for each in filter(os.path.lexists, [path, *paths]):
        raise InputError(f"{each} exists; give --remove the name of a new file")
    return paths


def _cleaned(recording: Recording, stretches: list[Stretch], found: analysis) -> Iterator[Samples]:
    remover = tone_remover([(each.events, each.times, each.frequencies) for each in found])
    kind = np.complex64 if recording.is_complex else np.float32
    for stretch in stretches:
        end = stretch.first + (stretch.count or 0)
        for at in range(stretch.first, end, _PIECE):
            first, last = max(at - _MARGIN, stretch.first), min(at + _PIECE + _MARGIN, end)
            samples = np.concatenate(list(recording.read(first, last - first))).astype(kind)
            time = recording.time_of(first, stretch.capture)
            cleaned = remover(samples, time, stretch.rate, stretch.capture.center)
            yield cleaned[at - first :][:_PIECE]


def _metadata(stretches: list[Stretch]) -> str:
    captures, start = [], 0
    for stretch in stretches:
        capture = {"core:sample_start": start, "core:frequency": stretch.capture.center}
        capture["core:global_index"] = round(stretch.first + stretch.capture.lost)
        if any(other.rate != stretch.rate for other in stretches):
            capture["sdrangel:sample_rate"] = stretch.rate
        captures.append(capture)
        start += stretch.count or 0
    facts = {"datatype": "cf32_le", "sample_rate": stretches[0].rate, "version": "1.2.0"}
    fields = {f"core:{name}": value for name, value in facts.items()}
    return json.dumps({"global": fields, "captures": captures, "annotations": []}, indent=2) + "\n"


def write_without_tones(
    paths: list[Path], recording: Recording, stretches: list[Stretch], found: analysis
) -> None:
    pieces = _cleaned(recording, stretches, found)
    with paths[0].open("xb") as file:
        try:
            if recording.is_complex:
                file.writelines(piece.astype("<c8").tobytes() for piece in pieces)
                with paths[1].open("x", encoding="utf-8") as meta:
                    meta.write(_metadata(stretches))
                recording.notes.append(f"I/Q is written as SigMF, in {paths[1]}")
            else:
                large = sum(stretch.count or 0 for stretch in stretches) > 1e9
                layout = round(stretches[0].rate), 1, "FLOAT", None, "RF64" if large else "WAV"
                with soundfile.SoundFile(file.fileno(), "w", *layout, closefd=False) as sound:
                    for piece in pieces:
                        sound.write(piece)
        except BaseException:
            paths[0].unlink()  # half a file would pass for a whole one
            raise
