# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: a pair of files, or an archive of them."""

import json
import math
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from .binary import Encoding, Extent, Opener, encoding_of, extent_reader, whole_rows
from .decoding import decode_text
from .recording import Capture, Hints, InputError, Recording, damaged

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")
_MOST_META_BYTES = 1 << 26
_MOST_CHANNELS = 1 << 16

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
    return encoding


def _captures(meta: dict[str, Any]) -> tuple[list[Capture], list[tuple[int, int]]]:
    """The captures, and the (sample, size) of the headers that lie among the samples."""
    entries = sorted(meta["captures"], key=lambda entry: _count(entry, "core:sample_start"))
    base = _count(meta["global"], "core:offset")
    if entries and _count(entries[0], "core:sample_start") < base:
        base = 0  # some writers count from the start of the file all the same
    captures, headers, first_skew = [Capture()], [], None
    for entry in entries:
        start = _count(entry, "core:sample_start") - base
        lost = captures[-1].lost
        if "core:global_index" in entry:
            skew = _count(entry, "core:global_index") - start
            first_skew = skew - lost if first_skew is None else first_skew
            lost = max(lost, skew - first_skew)
        capture = Capture(start, float(_number(entry, "core:frequency", 0)), lost)
        if captures[-1].start == start:
            captures.pop()
        captures.append(capture)
        headers.append((start, _count(entry, "core:header_bytes")))
    return captures, headers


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
    captures, headers = _captures(meta)
    extents = _extents(headers, size - _count(fields, "core:trailing_bytes"), encoding.row_bytes)
    notes: list[str] = []
    length = whole_rows(sum(n for _, n in extents), encoding, hints, notes)
    if captures[-1].start >= length > 0:
        problem = f"a capture starts at sample {captures[-1].start}, and there are {length}"
        damaged(f"the data file is cut off: {problem}", hints, notes)
    fields["core:dataset"] = PurePosixPath(data_name).name
    return Recording(
        f"SigMF {encoding.datatype}",
        extent_reader(opener, extents, encoding),
        length,
        encoding.channels,
        encoding.is_complex,
        _number(fields, "core:sample_rate", 0),
        captures,
        notes=notes,
        sigmf=meta,
    )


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
    return _open(folder, _find(folder, path.stem + META), hints)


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
    return _open(folder, names[0], hints)
