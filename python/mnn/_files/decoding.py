# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes to text, whatever saved them."""

import codecs
import re
from collections.abc import Iterator
from pathlib import Path

_LONGEST_LINE = 1 << 16
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte. A power cut leaves a run of zeros.
    head = data[:4096].partition(bytes(8))[0]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"


def decode_text(data: bytes) -> str:
    """Legacy code pages agree on digits and signs, so any of them serves for all."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return text.replace("\ufeff", "").rstrip("\x1a\0")


def lines_of(path: Path) -> Iterator[str]:
    """A file of any size, line by line. The zeros that a power cut leaves end a line."""
    with path.open("rb") as file:
        encoding = _encoding_of(file.read(4096))
    with path.open(encoding=encoding, errors="replace") as text:
        while line := text.readline(_LONGEST_LINE):
            yield from re.split("\0+", line.replace("\ufeff", "").strip("\n\x1a\0"))


def is_text(head: bytes) -> bool:
    """Whether a file that begins so could be a table. Quiet 8-bit samples have no line ends."""
    text = decode_text(head)
    plain = sum(c.isspace() or (c.isascii() and c.isprintable()) for c in text)
    controls = any(c < " " and not c.isspace() for c in text)
    return plain > 0.8 * len(text) and not controls and len(text.splitlines()) > 1
