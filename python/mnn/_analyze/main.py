# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads, estimates and reports."""

import argparse
import os
import sys
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from .._files.opening import open_recording
from .._files.recording import InputError, Recording
from .._native import estimator
from .._units import engineering
from . import rows
from .annotations import write_annotations
from .arguments import hints_of, options_of, parse
from .frames import Batch, Plan, estimate_all, make_plan
from .summary import Summary, status_notes

_MOST_FRAMES_LISTED = 3
_LIVE_SECONDS = 0.5


def tell(notes: list[str]) -> None:
    while notes:
        print(f"mnn_analyze: {rows.printable(notes.pop(0))}", file=sys.stderr)


def describe(name: str, recording: Recording, plan: Plan) -> str:
    facts = [recording.kind, "complex" if recording.is_complex else "real"]
    if recording.length is not None:
        facts.append(f"{recording.length} samples")
    facts.append(engineering(plan.rate, "S/s", 9))
    centers = {capture.center for capture, _, _ in plan.stretches}
    if centers != {0}:
        one = f"centre {engineering(min(centers), 'Hz', 12)}"
        facts.append(one if len(centers) == 1 else f"{len(centers)} centre frequencies")
    frames = {None: "Frames", 1: "1 frame"}.get(plan.frames, f"{plan.frames} frames")
    return (
        f"{rows.printable(name)}: {', '.join(facts)}\n{frames} of "
        f"{plan.frame} samples; an FFT bin is {engineering(plan.rate / plan.frame, 'Hz')}\n"
    )


class Printer:
    """Writes frames as they come. A pipe's table shows one now and then."""

    def __init__(self, arguments: argparse.Namespace, recording: Recording, plan: Plan) -> None:
        self._output = arguments.output
        self._live = recording.length is None
        self._each = arguments.per_frame or (plan.frames or sys.maxsize) <= _MOST_FRAMES_LISTED
        self._due = 0.0
        headings = {"table": describe(arguments.file, recording, plan), "csv": rows.CSV_HEADING}
        self._heading = headings.get(self._output, "")
        self.summarises = self._output == "table" and not self._each

    def add(self, batch: Batch) -> None:
        text, self._heading = self._heading, ""
        if self._output != "table":
            text += rows.as_csv(batch) if self._output == "csv" else rows.as_jsonl(batch)
        elif self._each or self._live:
            for frame, offset, time, result in rows.numbered(batch):
                if self._each or time >= self._due:
                    self._due = time + _LIVE_SECONDS
                    text += rows.as_table(frame, offset, time, result)
        if text:
            with tqdm.external_write_mode():
                print(text, end="", flush=True)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    for flag, name in (("--plot", arguments.plot), ("--annotate", arguments.annotate)):
        if name and (not os.access(Path(name).parent, os.W_OK) or Path(name).is_dir()):
            raise InputError(f"{flag} cannot write {name}")
    if arguments.annotate and os.path.lexists(arguments.annotate):
        raise InputError(f"{arguments.annotate} exists; give --annotate the name of a new file")
    if arguments.plot and Path(arguments.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("the name for --plot must end in .png, .svg or .pdf")


def analyse(arguments: argparse.Namespace, recording: Recording) -> None:
    plan = make_plan(recording, arguments.start, arguments.count, arguments.frame, arguments.hop)
    finder = estimator(plan.frame, plan.rate, plan.stretches[0][0].center, **options_of(arguments))
    printer = Printer(arguments, recording, plan)
    summary = Summary(plan) if printer.summarises or arguments.annotate else None
    plot = None
    if arguments.plot:
        from .plot import Plot  # Matplotlib is slow to load

        plot = Plot(plan)

    tell(recording.notes)
    statuses: Counter[str] = Counter()
    hidden = True if plan.frames is None else None  # None shows it on a terminal
    with tqdm(total=plan.frames, unit="frame", delay=0.5, leave=False, disable=hidden) as bar:
        for batch in estimate_all(recording, plan, finder):
            for reader in (printer, summary, plot):
                if reader:
                    reader.add(batch)
            statuses.update(result.status for result in batch.results)
            bar.update(len(batch.results))
    if summary and printer.summarises:
        print(summary.table(), end="", flush=True)
    tell(recording.notes + status_notes(statuses))
    if plot:
        plot.save(Path(arguments.plot), rows.printable(Path(arguments.file).name), arguments.band)
    if summary and arguments.annotate:
        write_annotations(Path(arguments.annotate), recording, plan, summary.strongest())
    if statuses["invalid_input"] == statuses.total():
        raise InputError("no frame could be analysed")


def main(argv: list[str] | None = None) -> int:
    arguments = parse(argv)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]
    try:
        _check_outputs(arguments)
        with open_recording(arguments.file, hints_of(arguments)) as recording:
            analyse(arguments, recording)
    except OSError as error:
        tell([f"{error.filename or arguments.file}: {error.strerror or error}"])
    except Exception as error:  # archives and codecs have many kinds of their own
        tell([f"{arguments.file}: {str(error) or type(error).__name__}"])
    else:
        return 0
    return 1
