# SPDX-License-Identifier: GPL-3.0-or-later
"""Files are checked before the work, written beside their names, and then renamed."""

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .._files.recording import InputError

_unfinished: set[Path] = set()


def check_target(flag: str, path: Path, others: Iterable[Path], may_exist: bool = False) -> None:
    """`others` are the inputs and the other outputs."""
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(f"{flag} cannot write {path}")
    if os.path.lexists(path) and not may_exist:
        raise InputError(f"{path} exists; give {flag} the name of a new file")
    for other in others:
        both = path.exists() and other.exists()
        if path.resolve() == other.resolve() or (both and path.samefile(other)):
            raise InputError(f"{flag} would overwrite {other}; give it another name")
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{flag} cannot write {path}, which is read-only")


@contextmanager
def replacing(*targets: Path) -> Iterator[list[Path]]:
    """Give a name to write for each target. They become the targets all together, or not at all."""
    places = [target.resolve() for target in targets]  # a link stays one
    drafts = [p.with_name(f".{secrets.token_hex(4)}.{p.name[-100:]}") for p in places]
    _unfinished.update(drafts)
    try:
        yield drafts
        for draft, place in zip(drafts, places):
            with suppress(OSError):
                shutil.copymode(place, draft)
            os.replace(draft, place)
    except OSError as error:
        ours = error.filename is None or Path(error.filename) in drafts
        reason = error.strerror or str(error)
        raise OSError(error.errno, reason, str(targets[0]) if ours else error.filename) from error
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)
        _unfinished.difference_update(drafts)


def remove_drafts() -> None:
    for draft in list(_unfinished):
        draft.unlink(missing_ok=True)


class StandardOutput:
    """Names itself in errors. If it is `patient`, a reader that has left only silences it."""

    def __init__(self, patient: bool) -> None:
        self._stream, self._patient = sys.stdout, patient
        self._stream.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        with self._guarded():
            self._stream.write(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            if not (self._patient and error.errno == errno.EPIPE):
                raise OSError(error.errno, error.strerror, "standard output") from error
