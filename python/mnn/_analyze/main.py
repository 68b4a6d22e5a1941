# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads, estimates and reports."""

import argparse
import math
import os
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

from tqdm import tqdm

from .._files.line_log import is_log
from .._files.opening import open_recording
from .._files.recording import InputError, Recording
from .._units import engineering
from . import reference, rows, summary
from .annotations import write_annotations
from .arguments import FRAME_OUTPUTS, hints_of, options_of, parse
from .distortion import LONGEST_FRAME, report_distortion
from .exports import EXPORTS
from .frames import Batch, estimate_all
from .gather import Gatherer, analyse_log, needs_frames
from .plan import (
    LEAST_FRAME,
    LONGEST_SINGLE_FRAME,
    Plan,
    Stretch,
    check_band,
    in_samples,
    make_plan,
    stretches_of,
)
from .removal import paths_for, write_without_tones
from .results import analysis

_MOST_FRAMES_LISTED = 3
_LIVE_SECONDS = 0.5
_NEED_SAMPLES = ["measure", "annotate", "remove", "per_frame", "start", "count", "frame", "hop"]
_REASONS = {
    "events": "The frames are short, to follow short events",
    "weak": "The frames are long, to show a weak steady line",
    "slow": "The frames are long, to hold a slow wave",
    "close": "The frames are long, to part close lines",
}


def tell(notes: list[str]) -> None:
    while notes:
        print(f"mnn_analyze: {rows.printable(notes.pop(0))}", file=sys.stderr)


def describe(name: str, recording: Recording, stretches: list[Stretch]) -> str:
    facts = [recording.kind, "complex" if recording.is_complex else "real"]
    if recording.length is not None:
        facts.append(f"{recording.length} samples")
    facts.append(engineering(stretches[0].rate, "S/s", 9))
    if recording.channels > 1:
        facts.append(f"{recording.channels} channels together")
    centers = {stretch.capture.center for stretch in stretches}
    if centers != {0}:
        one = f"centre {engineering(min(centers), 'Hz', 12)}"
        facts.append(one if len(centers) == 1 else f"{len(centers)} centre frequencies")
    return f"{rows.printable(name)}: {', '.join(facts)}\n"


def describe_frames(plan: Plan) -> str:
    count = plan.results and plan.results * plan.average
    frames = {None: "frames", 1: "1 frame"}.get(count, f"{count} frames")
    averaged = f", averaged {plan.average} at a time" if plan.average > 1 else ""
    reason = f"{_REASONS[plan.reason]}; --frame changes them.\n" if plan.reason else ""
    return (
        f"Analysed as {frames} of {plan.frame} samples{averaged}; "
        f"an FFT bin is {engineering(plan.rate / plan.frame, 'Hz')}\n{reason}"
    )


class Printer:
    """Writes frames as they come. A pipe's table shows one now and then."""

    def __init__(self, arguments: argparse.Namespace, recording: Recording, plan: Plan) -> None:
        self._output = arguments.output
        self._live = recording.length is None
        self._each = _lists_frames(arguments, plan)
        self._most = None if arguments.all or arguments.per_frame else summary.MOST_ROWS
        self._due = 0.0
        described = describe(arguments.file, recording, plan.stretches) + describe_frames(plan)
        self._heading = {"table": described, "csv": rows.CSV_HEADING}.get(self._output, "")
        self.listed = False

    def add(self, batch: Batch) -> None:
        text, self._heading = self._heading, ""
        self.listed = self.listed or any(len(r) or r.wideband for r in batch.results)
        if self._output in FRAME_OUTPUTS:
            text += rows.as_csv(batch) if self._output == "csv" else rows.as_jsonl(batch)
        elif self._output == "table" and (self._each or self._live):
            for frame, offset, time, result in rows.numbered(batch):
                if self._each or time >= self._due:
                    self._due = time + _LIVE_SECONDS
                    text += rows.as_table(frame, offset, time, result, self._most)
        if text:
            with tqdm.external_write_mode():
                print(text, end="", flush=True)


def _lists_frames(arguments: argparse.Namespace, plan: Plan) -> bool:
    """Whether the table is one of frames, and no summary."""
    few = (plan.results or sys.maxsize) <= (1 if plan.chosen else _MOST_FRAMES_LISTED)
    return arguments.output == "table" and (arguments.per_frame or few)


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    for flag in ("plot", "annotate", "remove"):
        name = getattr(arguments, flag)
        if name and (not os.access(Path(name).parent, os.W_OK) or Path(name).is_dir()):
            raise InputError(f"--{flag} cannot write {name}")
    if arguments.annotate and os.path.lexists(arguments.annotate):
        raise InputError(f"{arguments.annotate} exists; give --annotate the name of a new file")
    if arguments.reference is not None and not 0 < abs(arguments.reference) < math.inf:
        raise InputError("--reference must be a frequency other than 0, such as 100MHz")
    if arguments.plot and Path(arguments.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("the name for --plot must end in .png, .svg or .pdf")


def _progress(total: int | None, unit: str) -> Any:
    hidden = True if total is None else None  # None shows it on a terminal
    return tqdm(total=total, unit=unit, unit_scale=True, delay=0.5, leave=False, disable=hidden)


def _plan_if_needed(
    arguments: argparse.Namespace, recording: Recording, stretches: list[Stretch]
) -> Plan | None:
    """Frames are estimated only where they are printed, or the tones are made of them."""
    options, as_table = options_of(arguments), arguments.output == "table"
    samples = sum(stretch.count or 0 for stretch in stretches)
    frame = in_samples(arguments.frame, stretches[0].rate)
    needed = arguments.output in FRAME_OUTPUTS
    needed = needed or needs_frames(recording, options, arguments.average)
    needed = needed or (as_table and (arguments.per_frame or recording.length is None))
    step = in_samples(arguments.hop, stretches[0].rate) or frame or 0
    longest = LONGEST_SINGLE_FRAME if frame is None else frame + _MOST_FRAMES_LISTED * step
    if not (needed or (as_table and samples <= longest) or (frame or LEAST_FRAME) < LEAST_FRAME):
        return None
    sizes = arguments.frame, arguments.hop, arguments.average
    plan = make_plan(recording, stretches, *sizes, options, arguments.output not in FRAME_OUTPUTS)
    return plan if needed or _lists_frames(arguments, plan) else None


def _estimate_frames(
    arguments: argparse.Namespace, recording: Recording, plan: Plan, gatherer: Gatherer | None
) -> None:
    if plan.chosen and arguments.output != "table":
        recording.notes.append(f"frames of {plan.frame} samples were chosen; --frame changes them")
    if plan.left_out:
        recording.notes.append(f"{plan.left_out} samples fill no whole frame, and are left out")
    tell(recording.notes)
    printer = Printer(arguments, recording, plan)
    statuses: Counter[str] = Counter()
    with _progress(plan.results, "frame") as bar:
        for batch in estimate_all(recording, plan, options_of(arguments)):
            printer.add(batch)
            if gatherer:
                gatherer.add(batch)
            statuses.update(result.status for result in batch.results)
            bar.update(len(batch.results))
    tell(recording.notes + summary.status_notes(statuses))
    if statuses["invalid_input"] == statuses.total():
        raise InputError("no frame could be analysed")
    if _lists_frames(arguments, plan) and not printer.listed:
        print(summary.ADVICE, end="")


def _report(arguments: argparse.Namespace, found: analysis, summarised: bool) -> None:
    as_table = arguments.output == "table"
    if summarised:
        print(summary.summary(found, None if arguments.all else "--all lists them"), end="")
        if not (found.tones or found.wideband):
            print(summary.ADVICE, end="")
    if arguments.output in EXPORTS:
        sys.stdout.writelines(EXPORTS[arguments.output](found))
    if arguments.reference:
        text = "\n" * as_table + reference.report(found, arguments.reference)
        print(text, end="", file=sys.stdout if as_table else sys.stderr)
        found.notes += reference.doubts(found, arguments.reference)
    sys.stdout.flush()
    tell(found.notes)
    if arguments.plot:
        replace(found, name=arguments.file).plot(arguments.plot, arguments.reference)


def analyse(arguments: argparse.Namespace, recording: Recording) -> None:
    options = options_of(arguments)
    stretches = stretches_of(recording, arguments.start, arguments.count)
    check_band(arguments.band, stretches, recording.is_complex)
    cleaned = paths_for(arguments.remove, recording) if arguments.remove else []
    plan = _plan_if_needed(arguments, recording, stretches)
    frame = in_samples(arguments.frame, stretches[0].rate)
    frame_time = frame / stretches[0].rate if frame else None
    of_samples = Gatherer(recording, stretches, frame_time, options)
    summarised = arguments.output == "table" and not (plan and _lists_frames(arguments, plan))
    uses = [summarised, cleaned, arguments.annotate, arguments.plot, arguments.reference]
    gathers = arguments.output in EXPORTS or any(uses)

    if plan is None:
        tell(recording.notes)
        with _progress(recording.length and sum(s.count or 0 for s in stretches), "S") as bar:
            of_samples.read_all(bar.update)
        found = of_samples.finish()
        if summarised:
            print(describe(arguments.file, recording, stretches), end="")
    else:
        # What is drawn and annotated is what a table of one frame lists.
        single = _lists_frames(arguments, plan) and plan.results == 1
        by_frames = gathers and (single or needs_frames(recording, options, arguments.average))
        of_frames = Gatherer(recording, stretches, frame_time, options) if by_frames else None
        sampled = arguments.plot or (gathers and not by_frames)
        source = replace(recording, read=of_samples.read) if sampled else recording
        _estimate_frames(arguments, source, plan, of_frames)
        if not gathers:
            return
        found = (of_frames or of_samples).finish()
        if of_frames and sampled:
            pictured = of_samples.finish()
            found._spectrogram, found.frame_time = pictured._spectrogram, pictured.frame_time
    _report(arguments, found, summarised)
    if arguments.annotate:
        write_annotations(Path(arguments.annotate), recording, found)
    if cleaned:
        write_without_tones(cleaned, recording, stretches, found)
    tell(recording.notes)


def analyse_lines(arguments: argparse.Namespace) -> None:
    """A log has lines and no samples."""
    wanted = {
        "--output " + arguments.output: arguments.output in FRAME_OUTPUTS,
        **{"--" + name: getattr(arguments, name) for name in _NEED_SAMPLES},
    }
    for flag in filter(wanted.get, wanted):
        raise InputError(f"it is a log of lines, and {flag.replace('_', '-')} needs samples")
    found = analyse_log(arguments.file, arguments.center, options_of(arguments))
    if arguments.output == "table":
        print(f"{rows.printable(arguments.file)}: a log of lines")
    _report(arguments, found, arguments.output == "table")


def measure(arguments: argparse.Namespace, recording: Recording) -> None:
    stretches = stretches_of(recording, arguments.start, arguments.count)
    check_band(arguments.band, stretches, recording.is_complex)
    longest = max(stretch.count or LONGEST_FRAME for stretch in stretches)
    usual = max(LEAST_FRAME, min(longest, LONGEST_FRAME))
    frame = usual if arguments.frame is None else arguments.frame
    plan = make_plan(recording, stretches, frame, arguments.hop)
    tell(recording.notes)
    if arguments.output == "table":
        print(describe(arguments.file, recording, stretches) + describe_frames(plan), end="")
    report_distortion(arguments, recording, plan, options_of(arguments))


def main(argv: list[str] | None = None) -> int:
    arguments = parse(argv)
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[attr-defined]
    try:
        _check_outputs(arguments)
        if is_log(arguments.file) and not arguments.format:
            analyse_lines(arguments)
        else:
            with open_recording(arguments.file, hints_of(arguments)) as recording:
                (measure if arguments.measure else analyse)(arguments, recording)
    except OSError as error:
        tell([f"{error.filename or arguments.file}: {error.strerror or error}"])
    except Exception as error:  # archives and codecs have many kinds of their own
        tell([f"{arguments.file}: {str(error) or type(error).__name__}"])
    else:
        return 0
    return 1
