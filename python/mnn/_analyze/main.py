# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the command on each of its files, and ends it cleanly on an error or a signal."""

import argparse
import signal
import sys
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .._files import interruption
from .arguments import parse
from .jobs import run_one
from .outputs import StandardOutput, remove_drafts
from .printing import tell
from .reporter import Reporter


def _succeeds(job: Callable[[], None], name: str) -> bool:
    try:
        job()
    except OSError as error:
        tell([f"{error.filename or name}: {error.strerror or error}"])
    except Exception as error:  # archives and codecs have many kinds of their own
        tell([f"{name}: {str(error) or type(error).__name__}"])
    else:
        return True
    return False


def _end_by(number: int) -> None:
    """As if the signal had not been caught, so that a shell's loop ends too."""
    remove_drafts()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _on_signal(number: int, _: object) -> None:
    """The first Ctrl-C ends the input, and the second the program."""
    if number != signal.SIGINT or interruption.requested.is_set():
        _end_by(number)
    interruption.request()


def _plots(arguments: argparse.Namespace) -> list[str | None]:
    """If --plot names a folder, each file has a plot in it under its own name."""
    if not (arguments.plot and Path(arguments.plot).is_dir()):
        return [arguments.plot] * len(arguments.files)
    paths = [Path(name) for name in arguments.files]
    stems, names = Counter(p.stem for p in paths), Counter(p.name for p in paths)
    own = (
        path.stem if stems[path.stem] == 1 else path.name + f".{number}" * (names[path.name] > 1)
        for number, path in enumerate(paths, 1)
    )
    return [str(Path(arguments.plot) / f"{name}.png") for name in own]


def main(argv: list[str] | None = None) -> int:
    arguments = parse(argv)
    writes_files = bool(arguments.plot or arguments.annotate or arguments.remove)
    for name in {"SIGINT", "SIGTERM", "SIGHUP"} & set(dir(signal)):
        if signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _on_signal)
    if writes_files and hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_IGN)
    sys.stdout = StandardOutput(writes_files)  # type: ignore[assignment]
    reporter, well = Reporter(arguments), True
    for arguments.file, arguments.plot in zip(arguments.files, _plots(arguments)):
        if not interruption.requested.is_set():
            well &= _succeeds(partial(run_one, arguments, reporter), arguments.file)
    well &= _succeeds(reporter.finish, "standard output")
    if interruption.requested.is_set():
        _end_by(signal.SIGINT)
    return 0 if well else 1
