# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads, estimates and reports."""

import argparse
import json
import math
import signal
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from .._files import interruption
from .._files.opening import open_recording
from .._files.recording import InputError, Recording
from . import carrier, reference, rows, summary
from .annotations import check_annotations, write_annotations
from .arguments import FRAME_OUTPUTS, hints_of, options_of, parse
from .distortion import LONGEST_FRAME, report_distortion
from .exports import EXPORTS, Exporter
from .frames import estimate_all
from .gather import Gatherer, analyse_log, is_any_log, needs_frames
from .outputs import StandardOutput, check_target, remove_drafts
from .plan import LEAST_FRAME, Plan, Stretch, check_band, in_samples, make_plan, stretches_of
from .printing import (
    MOST_FRAMES_LISTED,
    EventPrinter,
    FramePrinter,
    describe,
    describe_frames,
    lists_frames,
    progress,
    tell,
)
from .removal import paths_for, write_without_tones
from .results import analysis

_ONE_FRAME = 1024  # the analyzer takes so many samples as one frame
_LATENCY = 2.0
_NEED_SAMPLES = "measure phase_noise annotate remove per_frame start count frame hop".split()


def _check_outputs(arguments: argparse.Namespace) -> None:
    """Fail before the work, not after it."""
    if arguments.reference is not None and not 0 < abs(arguments.reference) < math.inf:
        raise InputError("--reference must be a frequency other than 0, such as 100MHz")
    taken = [Path(arguments.file)]
    for flag in ("annotate", "remove", "plot"):
        if name := getattr(arguments, flag):
            check_target(f"--{flag}", Path(name), taken, may_exist=flag == "plot")
            taken.append(Path(name))
    if arguments.plot and Path(arguments.plot).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError("the name for --plot must end in .png, .svg or .pdf")


def _check_against(arguments: argparse.Namespace, recording: Recording) -> list[Path]:
    """The checks that need the recording. Gives the files for --remove."""
    if arguments.plot and recording.data:
        check_target("--plot", Path(arguments.plot), [recording.data], may_exist=True)
    if arguments.annotate:
        check_annotations(Path(arguments.annotate), recording)
    cleaned = paths_for(arguments.remove, recording) if arguments.remove else []
    for path in cleaned:
        check_target("--remove", path, [Path(arguments.annotate)] if arguments.annotate else [])
    return cleaned


def _plan_if_needed(
    arguments: argparse.Namespace, recording: Recording, stretches: list[Stretch]
) -> Plan | None:
    """Frames are estimated only where they are printed, or the tones are made of them."""
    options, as_table = options_of(arguments), arguments.output == "table"
    samples = sum(stretch.count or 0 for stretch in stretches)
    frame = in_samples(arguments.frame, stretches[0].rate)
    needed = arguments.output in FRAME_OUTPUTS
    needed = needed or needs_frames(options, arguments.average)
    needed = needed or (
        as_table and (arguments.per_frame or (bool(frame) and recording.length is None))
    )
    step = in_samples(arguments.hop, stretches[0].rate) or frame or 0
    longest = _ONE_FRAME if frame is None else frame + MOST_FRAMES_LISTED * step
    short = as_table and recording.length is not None and samples <= longest
    if not (needed or short or (frame or LEAST_FRAME) < LEAST_FRAME):
        return None
    sizes = arguments.frame, arguments.hop, arguments.average
    plan = make_plan(recording, stretches, *sizes, options, arguments.output not in FRAME_OUTPUTS)
    return plan if needed or lists_frames(arguments, plan) else None


def _estimate_frames(
    arguments: argparse.Namespace, recording: Recording, plan: Plan, gatherer: Gatherer | None
) -> None:
    if plan.chosen and arguments.output != "table":
        recording.notes.append(f"frames of {plan.frame} samples were chosen; --frame changes them")
    if plan.left_out:
        recording.notes.append(f"{plan.left_out} samples fill no whole frame, and are left out")
    tell(recording.notes)
    printer = FramePrinter(arguments, recording, plan)
    statuses: Counter[str] = Counter()
    with progress(plan.results, "frame") as bar:
        for batch in estimate_all(recording, plan, options_of(arguments)):
            printer.add(batch)
            if gatherer:
                gatherer.add(batch)
            statuses.update(result.status for result in batch.results)
            bar.update(len(batch.results))
    tell(recording.notes + summary.status_notes(statuses))
    if statuses["invalid_input"] == statuses.total():
        raise InputError("no frame could be analysed")
    if lists_frames(arguments, plan) and not printer.listed:
        print(summary.ADVICE, end="")


class Reporter:
    """Prints the results of one file, or of several as one table."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self._several = arguments, len(arguments.files) > 1
        self._exporter = Exporter(arguments.output, self._several)
        self._rows: list[summary.Row] = []

    def add(self, found: analysis, heading: str | None, exported: bool = False) -> None:
        """With a `heading`, a table has the summary."""
        arguments, as_table = self._arguments, self._arguments.output == "table"
        if as_table and self._several:
            bare = replace(found, _spectrogram=[], _fine_spectrogram=[])
            self._rows += (own := summary.rows_of(bare, arguments.all))
            left = len(summary.foremost(found, None)) - len(own)
            found.notes += ["there are no signals"] * (not own)
            found.notes += [f"--all lists {summary.counted(left, 'weaker signal')}"] * (left > 0)
        elif as_table and heading is not None:
            print(
                heading + summary.summary(found, None if arguments.all else "--all lists them"),
                end="",
            )
            print("" if found.signals else summary.ADVICE, end="")
        if arguments.output in EXPORTS and not exported:
            sys.stdout.writelines(self._exporter.lines(found))
        if arguments.reference:
            text = "\n" * as_table + reference.report(found, arguments.reference)
            print(text, end="", file=sys.stdout if as_table else sys.stderr)
            found.notes += reference.doubts(found, arguments.reference)
        sys.stdout.flush()
        self.tell(found.notes)
        if arguments.plot:
            found.plot(arguments.plot, arguments.reference)

    def tell(self, notes: list[str]) -> None:
        notes[:] = [f"{self._arguments.file}: {note}" if self._several else note for note in notes]
        tell(notes)

    def finish(self) -> None:
        print(
            summary.table_of(self._rows, with_files=True) if self._rows else "", end="", flush=True
        )


def _by_frames(
    arguments: argparse.Namespace,
    recording: Recording,
    plan: Plan,
    gatherer: Callable[[], Gatherer],
) -> analysis | None:
    """Print the frames, and give the analysis too if anything needs it."""
    summarised = arguments.output == "table" and not lists_frames(arguments, plan)
    uses = [summarised, arguments.remove, arguments.annotate, arguments.plot, arguments.reference]
    gathers = arguments.output in EXPORTS or any(uses)
    # What is drawn and annotated is what a table of one frame lists.
    single = lists_frames(arguments, plan) and plan.results == 1
    by_frames = gathers and (single or needs_frames(options_of(arguments), arguments.average))
    of_samples, of_frames = gatherer(), gatherer() if by_frames else None
    sampled = arguments.plot or (gathers and not by_frames)
    source = replace(recording, read=of_samples.read) if sampled else recording
    _estimate_frames(arguments, source, plan, of_frames)
    if not gathers:
        return None
    found = (of_frames or of_samples).finish()
    if of_frames and sampled:
        pictured = of_samples.finish()
        found._spectrogram, found.frame_time = pictured._spectrogram, pictured.frame_time
    return found


def analyse(arguments: argparse.Namespace, recording: Recording, reporter: Reporter) -> None:
    stretches = stretches_of(recording, arguments.start, arguments.count)
    check_band(arguments.band, stretches, recording.is_complex)
    cleaned = _check_against(arguments, recording)
    plan = _plan_if_needed(arguments, recording, stretches)
    frame = in_samples(arguments.frame, stretches[0].rate)
    frame_time = frame / stretches[0].rate if frame else None
    gatherer = partial(Gatherer, recording, stretches, frame_time, options_of(arguments))
    heading: str | None = describe(arguments.file, recording, stretches)
    live = not plan and recording.length is None and arguments.output in ("table", "activity")
    live = live and len(arguments.files) == 1
    if plan:
        found = _by_frames(arguments, recording, plan, gatherer)
        heading = None if lists_frames(arguments, plan) else ""
    else:
        reader = gatherer()
        reporter.tell(recording.notes)
        if live:
            print(heading if arguments.output == "table" else "", end="", flush=True)
            reader.tell(_LATENCY, EventPrinter(arguments, recording).add)
            heading = "\n"
        with progress(recording.length and sum(s.count or 0 for s in stretches), "S") as bar:
            reader.read_all(bar.update)
        found = reader.finish()
    if found is None:
        return
    if interruption.requested.is_set() and recording.length is not None:
        found.notes.append(f"it was interrupted, so only the first {found.stop:.6g} s are analysed")
    reporter.add(replace(found, name=arguments.file), heading, exported=live)
    if arguments.annotate:
        write_annotations(Path(arguments.annotate), recording, found)
    if cleaned:
        write_without_tones(cleaned, recording, stretches, found)
    reporter.tell(recording.notes)


def analyse_logged(arguments: argparse.Namespace, reporter: Reporter) -> None:
    """A log has no samples."""
    wanted = {
        "--output " + arguments.output: arguments.output in FRAME_OUTPUTS,
        **{"--" + name: getattr(arguments, name) for name in _NEED_SAMPLES},
    }
    for flag in filter(wanted.get, wanted):
        raise InputError(
            f"it is a log of lines or events, and {flag.replace('_', '-')} needs samples"
        )
    found = analyse_log(arguments.file, arguments.center, options_of(arguments))
    kind = "events" if found.signals and not found.tones else "lines"
    reporter.add(found, f"{rows.printable(arguments.file)}: a log of {kind}\n")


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


def measure_phase_noise(arguments: argparse.Namespace, recording: Recording) -> None:
    stretches = stretches_of(recording, arguments.start, arguments.count)
    _check_against(arguments, recording)
    wanted = arguments.reference if arguments.carrier is None else arguments.carrier
    curve = replace(carrier.measured(recording, stretches, wanted), name=arguments.file)
    if arguments.output == "table":
        print(describe(arguments.file, recording, stretches), end="")
        print(carrier.as_table(curve, arguments.all), end="")
    else:
        as_csv = arguments.output == "csv"
        print(carrier.as_csv(curve) if as_csv else json.dumps(curve.to_dict()) + "\n", end="")
    sys.stdout.flush()
    tell(curve.notes)
    if arguments.plot:
        curve.plot(arguments.plot)


def _run_one(arguments: argparse.Namespace, reporter: Reporter) -> None:
    _check_outputs(arguments)
    if is_any_log(arguments.file) and arguments.format in (None, "csv"):
        analyse_logged(arguments, reporter)
        return
    with open_recording(arguments.file, hints_of(arguments), bool(arguments.remove)) as recording:
        if arguments.measure:
            measure(arguments, recording)
        elif arguments.phase_noise:
            measure_phase_noise(arguments, recording)
        else:
            analyse(arguments, recording, reporter)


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
    interruption.requested.set()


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
    for arguments.file in arguments.files:
        if not interruption.requested.is_set():
            well &= _succeeds(partial(_run_one, arguments, reporter), arguments.file)
    well &= _succeeds(reporter.finish, "standard output")
    if interruption.requested.is_set():
        _end_by(signal.SIGINT)
    return 0 if well else 1
