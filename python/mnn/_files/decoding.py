# SPDX-License-Identifier: GPL-3.0-or-later
"""Bytes to text, whatever saved them."""

import re
from collections.abc import Iterator
from pathlib import Path

from bs4.dammit import UnicodeDammit

_LONGEST_LINE = 1 << 16
# They are tried after a byte order mark. Legacy code pages agree on digits and signs.
_ENCODINGS = ["utf-8", "cp1252", "latin-1"]


def _cleaned(text: str) -> str:
    """A run of zeros, as a power cut leaves it, ends a line."""
    if "\0" in text:
        text = re.sub("\0{4,}", "\n", text).replace("\0", "")
    return text.replace("\ufeff", "").rstrip("\x1a")


def decode_text(data: bytes) -> str:
    return _cleaned(UnicodeDammit(data, user_encodings=_ENCODINGS).unicode_markup or "")


def lines_of(path: Path) -> Iterator[str]:
    """A file of any size, line by line."""
    with path.open("rb") as file:
        head = UnicodeDammit(file.read(_LONGEST_LINE), user_encodings=_ENCODINGS)
    with path.open(encoding=head.original_encoding, errors="replace") as text:
        while line := text.readline(_LONGEST_LINE):
            yield from _cleaned(line).strip("\n").split("\n")


def is_text(head: bytes) -> bool:
    """Whether a file that begins so could be a table. Quiet 8-bit samples have no line ends."""
    text = decode_text(head)
    plain = sum(c.isspace() or (c.isascii() and c.isprintable()) for c in text)
    controls = any(c < " " and not c.isspace() for c in text)
    return plain > 0.8 * len(text) and not controls and len(text.splitlines()) > 1
