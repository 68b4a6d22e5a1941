# SPDX-License-Identifier: GPL-3.0-or-later
"""--remove: a recording without its lasting tones."""

import json
from bisect import bisect
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from .._files import interruption
from .._files.recording import InputError, Recording, Samples
from .._files.sigmf import DATA, META
from .._native import tone_remover
from .annotations import metadata_of
from .outputs import replacing
from .plan import Stretch
from .records import Findings
from .tables import utc_text

# A piece is cleaned with so many samples more to each side, which are then cut off.
_PIECE, _MARGIN = 1 << 21, 1 << 17


def paths_for(name: str, recording: Recording) -> list[Path]:
    """The files to write."""
    if recording.length is None:
        raise InputError("--remove reads its input twice, so it takes a file")
    path = Path(name)
    if recording.is_complex:
        stem = path.stem if path.suffix.lower() in (DATA, META, ".wav", ".sigmf") else path.name
        return [path.with_name(stem + DATA), path.with_name(stem + META)]
    if path.suffix.lower() != ".wav":
        raise InputError("the name for --remove must end in .wav")
    if (recording.rate or 0) % 1:
        raise InputError("a WAV file's rate is a whole number; give --remove one with --rate")
    return [path]


def _cleaned(recording: Recording, stretches: list[Stretch], found: Findings) -> Iterator[Samples]:
    remover = tone_remover([(each.events, each.times, each.frequencies) for each in found.tones])
    kind = np.complex64 if recording.is_complex else np.float32
    for stretch in stretches:
        end = stretch.first + (stretch.count or 0)
        for at in range(stretch.first, end, _PIECE):
            first, last = max(at - _MARGIN, stretch.first), min(at + _PIECE + _MARGIN, end)
            samples = np.concatenate(list(recording.read(first, last - first)))
            place = recording.time_of(first, stretch.capture), stretch.rate, stretch.capture.center
            channels = samples.reshape(len(samples), -1).T
            cleaned = [remover(np.ascontiguousarray(each, kind), *place) for each in channels]
            if interruption.requested.is_set():
                raise InputError("--remove was interrupted, and wrote nothing")
            yield np.column_stack(cleaned)[at - first :][:_PIECE]


def _captures(
    recording: Recording, stretches: list[Stretch], old: list[dict[str, Any]], base: int
) -> Iterator[dict[str, Any]]:
    """One where each stretch begins, and each of the `old` ones within it."""
    old = sorted(old, key=lambda each: each.get("core:sample_start", 0))
    starts = [each.get("core:sample_start", 0) - base for each in old]
    for stretch in stretches:
        first, end = stretch.first, stretch.first + (stretch.count or 0)
        for start in [first, *starts[bisect(starts, first) : bisect(starts, end - 1)]]:
            index = max(bisect(starts, start) - 1, 0)
            capture = {k: v for k, v in old[index].items() if "header_" not in k}
            capture["core:sample_start"] = start - stretches[0].first
            capture["core:frequency"] = stretch.capture.center
            stated = capture.get("core:global_index")
            capture["core:global_index"] = round(
                base + start + stretch.capture.lost
                if stated is None
                else stated + start - starts[index]
            )
            time = utc_text(recording.epoch, recording.time_of(start, stretch.capture))
            if time and (starts[index] != start or "core:datetime" not in capture):
                capture["core:datetime"] = time
            if any(other.rate != stretch.rate for other in stretches):
                capture["sdrangel:sample_rate"] = stretch.rate
            yield capture


def _metadata(recording: Recording, stretches: list[Stretch]) -> str:
    """The recording's own, for the samples that are written."""
    meta = metadata_of(recording)
    fields, old = meta["global"], meta["captures"]
    base = min(int(fields.get("core:offset", 0)), int(old[0].get("core:sample_start", 0)))
    for key in ("dataset", "sha512", "trailing_bytes", "offset", "num_channels", "metadata_only"):
        fields.pop(f"core:{key}", None)
    fields.pop("sdrangel:rx_bits", None)
    fields |= {"core:datatype": "cf32_le", "core:sample_rate": stretches[0].rate}
    fields |= {"core:num_channels": recording.channels} if recording.channels > 1 else {}
    begin = stretches[0].first
    meta["captures"] = list(_captures(recording, stretches, old, base))
    length, kept = sum(stretch.count or 0 for stretch in stretches), []
    for entry in meta.get("annotations", []):
        start = entry.get("core:sample_start", 0) - base - begin
        stop = min(start + entry.get("core:sample_count", length - start), length)
        if start < length and stop >= max(start, 1):
            count = (
                {"core:sample_count": stop - max(start, 0)} if "core:sample_count" in entry else {}
            )
            kept.append(entry | {"core:sample_start": max(start, 0)} | count)
    return json.dumps(meta | {"annotations": kept}, indent=2) + "\n"


def write_without_tones(
    paths: list[Path], recording: Recording, stretches: list[Stretch], found: Findings
) -> None:
    pieces = _cleaned(recording, stretches, found)
    with replacing(*paths) as drafts, drafts[0].open("xb") as file:
        if recording.is_complex:
            file.writelines(piece.astype("<c8").tobytes() for piece in pieces)
            drafts[1].write_text(_metadata(recording, stretches), encoding="utf-8")
            recording.notes.append(f"I/Q is written as SigMF, in {paths[1]}")
            return
        large = recording.channels * sum(stretch.count or 0 for stretch in stretches) > 1e9
        layout = round(stretches[0].rate), recording.channels, "FLOAT", None
        try:
            form = "RF64" if large else "WAV"
            with soundfile.SoundFile(file.fileno(), "w", *layout, form, closefd=False) as sound:
                for piece in pieces:
                    sound.write(piece)
        except (RuntimeError, AssertionError) as error:  # as libsndfile tells of a full disk
            raise OSError(None, "it could not be written whole; the disk may be full") from error
