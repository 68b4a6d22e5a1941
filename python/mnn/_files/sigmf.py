# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them."""

import json
import math
import re
import shutil
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dateutil.parser import isoparse

from .binary import Encoding, Extent, Opener, encoding_of, extent_reader, whole_rows
from .decoding import decode_text
from .recording import Capture, Hints, InputError, Recording

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_META_BYTES = 1 << 26
_MOST_CHANNELS = 1 << 16
_DATE = re.compile(r"([\d-]{10}[T ][\d:]{8})(\.\d{1,18})?(Z|[-+][\d:]+)?", re.I)

# The files beside the metadata, by name: each one's size and a way to open it.
Folder = dict[str, tuple[int, Opener]]


def _number(fields: dict[str, Any], key: str, default: float) -> float:
    value = fields.get(key, default)
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e30:
        raise InputError(f"{key} is {json.dumps(value)[:60]}, but must be a finite number")
    return value


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = _number(fields, key, default)
    if value < 0 or value != math.floor(value):
        raise InputError(f"{key} is {value}, but must be a whole number from 0 up")
    return int(value)


def _parse(size: int, opener: Opener) -> dict[str, Any]:
    if size > _MOST_META_BYTES:
        raise InputError(f"the metadata has {size} bytes, which is too many to be SigMF's")
    with opener() as file:
        try:
            meta = json.loads(decode_text(file.read()))
        except (ValueError, RecursionError) as error:
            raise InputError(f"the metadata is not JSON: {error}") from error
    if not isinstance(meta, dict) or not isinstance(meta.get("global"), dict):
        raise InputError('the metadata has no "global" object')
    for key in ("captures", "annotations"):
        items = meta.setdefault(key, [])
        if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
            raise InputError(f'"{key}" in the metadata must be a list of objects')
    return meta


def _encoding(fields: dict[str, Any]) -> Encoding:
    channels = _count(fields, "core:num_channels", 1)
    if not 1 <= channels <= _MOST_CHANNELS:
        raise InputError(f"core:num_channels is {channels}, but must be 1 to {_MOST_CHANNELS}")
    encoding = encoding_of(fields.get("core:datatype"), channels)
    if encoding is None:
        raise InputError(
            f"core:datatype is {json.dumps(fields.get('core:datatype'))[:60]}, but must be like "
            "cf32_le or ru8; --format reads the data file without its metadata"
        )
    # SDRangel keeps 24 bits in the low end of 32.
    spare = 8 * encoding.width - _count(fields, "sdrangel:rx_bits")
    narrow = encoding.kind == "i" and 0 < spare < 8 * encoding.width
    return replace(encoding, spare_bits=spare) if narrow else encoding


def _entries(meta: dict[str, Any]) -> list[tuple[int, dict[str, Any]]]:
    """The captures in order, each with its first sample's place in the data file."""
    entries = sorted(meta["captures"], key=lambda entry: _count(entry, "core:sample_start"))
    base = _count(meta["global"], "core:offset")
    if entries and _count(entries[0], "core:sample_start") < base:
        base = 0  # some writers count from the start of the file all the same
    return [(_count(entry, "core:sample_start") - base, entry) for entry in entries]


def _date(entry: dict[str, Any]) -> tuple[Decimal, float] | None:
    """In seconds, with the worth of the last digit."""
    match = _DATE.fullmatch(str(entry.get("core:datetime")))
    if not match:
        return None
    try:
        whole = isoparse((match[1] + (match[3] or "Z")).upper()).timestamp()
    except ValueError:
        return None
    fraction = match[2] or "."
    return int(whole) + Decimal("0" + fraction), 10.0 ** (1 - len(fraction))


def _add_captures(recording: Recording, entries: list[tuple[int, dict[str, Any]]]) -> None:
    """A gap is shown by core:global_index, which counts samples, or else by core:datetime."""
    skew: int | None = None
    rate: float | None = None
    dated: tuple[Decimal, float, float] | None = None  # the last date, its digit and its time
    for start, entry in entries:
        rate = _number(entry, "sdrangel:sample_rate", 0) or rate
        if rate is not None and rate < 0:
            raise InputError(f"sdrangel:sample_rate is {rate}, but must be above 0")
        recording.rate = recording.rate or rate
        capture = Capture(start, float(_number(entry, "core:frequency", 0)), rate=rate)
        period = 1 / recording.rate_of(capture)
        time, slack = recording.time_of(start, recording.captures[-1]), period / 2
        own = _count(entry, "core:global_index", _count(entry, "core:sample_start")) - start
        date = _date(entry)
        if skew is not None and own > skew:
            time += (own - skew) * period
        elif date and dated and date[0] != dated[0] and recording.rate:
            time, slack = dated[2] + float(date[0] - dated[0]), max(date[1], dated[1], period)
        recording.add_capture(capture, time, slack)
        skew = own if skew is None else max(skew, own)
        if date and (not dated or recording.captures[-1].start == start):
            dated = (*date, recording.time_of(start, recording.captures[-1]))
            recording.epoch = recording.epoch or float(date[0]) - dated[2]


def _extents(headers: list[tuple[int, int]], size: int, row_bytes: int) -> list[Extent]:
    extents, offset, sample = [], 0, 0
    for start, header in headers:
        if header:
            extents.append((offset, (start - sample) * row_bytes))
            offset, sample = offset + extents[-1][1] + header, start
    return [(at, max(0, min(n, size - at))) for at, n in [*extents, (offset, size)]]


def _open(folder: Folder, meta_name: str, hints: Hints) -> Recording:
    meta = _parse(*folder[meta_name])
    fields = meta["global"]
    encoding = _encoding(fields)
    beside = PurePosixPath(str(fields.get("core:dataset", meta_name[: -len(META)] + DATA))).name
    data_name = _find(folder, str(PurePosixPath(meta_name).parent / beside))
    size, opener = folder[data_name]
    entries = _entries(meta)
    headers = [(start, _count(entry, "core:header_bytes")) for start, entry in entries]
    extents = _extents(headers, size - _count(fields, "core:trailing_bytes"), encoding.row_bytes)
    notes: list[str] = []
    length = whole_rows(sum(n for _, n in extents), encoding, hints, notes)
    if entries and entries[-1][0] > length:
        notes.append(f"captures that start after the last of {length} samples are ignored")
    fields["core:dataset"] = PurePosixPath(data_name).name
    recording = Recording(
        f"SigMF {encoding.datatype}",
        extent_reader(opener, extents, encoding),
        length,
        encoding.channels,
        encoding.is_complex,
        hints.rate or _number(fields, "core:sample_rate", 0),
        notes=notes,
        sigmf=meta,
    )
    _add_captures(recording, [(start, entry) for start, entry in entries if start < length])
    return recording


def _find(folder: Folder, wanted: str) -> str:
    for name in sorted(folder, key=lambda name: name != wanted):
        if name.lower() == wanted.lower():
            return name
    advice = "; --format reads the samples without it" if wanted.endswith(META) else ""
    raise InputError(f"{wanted} is missing{advice}")


def open_pair(path: Path, hints: Hints) -> Recording:
    def opener(file: Path) -> Opener:
        return lambda: file.open("rb")

    folder = {f.name: (f.stat().st_size, opener(f)) for f in path.parent.iterdir() if f.is_file()}
    recording = _open(folder, _find(folder, path.stem + META), hints)
    recording.data = path.parent / (recording.sigmf or {})["global"]["core:dataset"]
    return recording


def _archive_folder(path: Path) -> Folder:
    """Members are read in place; nothing is unpacked."""

    def opener(archive: Callable[[], Any], extract: str, member: Any) -> Opener:
        @contextmanager
        def open_member() -> Iterator[IO[bytes]]:
            with archive() as whole, getattr(whole, extract)(member) as file:
                yield file

        return open_member

    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path) as zipped:
            return {
                m.filename: (m.file_size, opener(lambda: zipfile.ZipFile(path), "open", m))
                for m in zipped.infolist()
            }
    with tarfile.open(path) as tar:
        return {
            str(PurePosixPath(m.name)): (
                m.size,
                opener(lambda: tarfile.open(path), "extractfile", m),
            )
            for m in tar
            if m.isfile()
        }


def _point_into_tar(meta: dict[str, Any], path: Path) -> bool:
    """Make the archive itself the dataset, as SigMF allows, if the samples lie plain in it."""
    fields = meta["global"]
    try:
        with tarfile.open(path, "r:") as tar:
            member = next(m for m in tar if PurePosixPath(m.name).name == fields["core:dataset"])
    except tarfile.ReadError:
        return False
    meta["captures"] = [entry for _, entry in _entries(meta)] or [{"core:sample_start": 0}]
    first, after = meta["captures"][0], path.stat().st_size - member.offset_data - member.size
    if member.issparse() or _entries(meta)[0][0] > 0:
        return False
    first["core:header_bytes"] = _count(first, "core:header_bytes") + member.offset_data
    fields["core:trailing_bytes"] = _count(fields, "core:trailing_bytes") + after
    fields["core:dataset"] = path.name
    fields.pop("core:sha512", None)
    return True


def open_archive(path: Path, hints: Hints) -> Recording:
    try:
        folder = _archive_folder(path)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError) as error:
        reason = str(error).splitlines()[0].rstrip(":")
        raise InputError(f"the archive is damaged or cut off: {reason}") from error
    # macOS adds a "._" twin of each file.
    names = [n for n in folder if n.lower().endswith(META) and PurePosixPath(n).name[:2] != "._"]
    if len(names) != 1:
        raise InputError(f"the archive holds {len(names)} recordings; unpack it and name one")
    recording = _open(folder, names[0], hints)
    meta = recording.sigmf or {}
    member = _find(folder, str(PurePosixPath(names[0]).parent / meta["global"]["core:dataset"]))

    def unpack(target: Path) -> None:
        with folder[member][1]() as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file)

    recording.unpack = None if _point_into_tar(meta, path) else unpack
    return recording
