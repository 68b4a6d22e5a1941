# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command does with one file."""

import argparse
import json
import math
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

from .._files import interruption
from .._files.opening import open_recording
from .._files.recording import InputError, Recording
from . import carrier, rows
from .annotations import check_annotations, write_annotations
from .arguments import FRAME_OUTPUTS, PLOT_SUFFIXES, hints_of, options_of
from .by_frames import analyse_frames, plan_if_needed
from .distortion import LONGEST_FRAME, report_distortion
from .exports import Sound
from .gather import Gatherer, analyse_log, is_any_log
from .outputs import check_target
from .plan import LEAST_FRAME, check_band, in_samples, make_plan, stretches_of
from .printing import EventPrinter, describe, describe_frames, lists_frames, progress, tell
from .removal import paths_for, write_without_tones
from .reporter import Reporter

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
    if arguments.plot and Path(arguments.plot).suffix.lower() not in PLOT_SUFFIXES:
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


def _sound_of(arguments: argparse.Namespace, recording: Recording) -> Sound:
    centers = tuple((recording.time_of(c.start, c), c.center) for c in recording.captures)
    duration = recording.length and recording.length / recording.rate_of(recording.captures[0])
    return Sound(arguments.channel if isinstance(arguments.channel, int) else 0, duration, centers)


def analyse(arguments: argparse.Namespace, recording: Recording, reporter: Reporter) -> None:
    stretches = stretches_of(recording, arguments.start, arguments.count)
    check_band(arguments.band, stretches, recording.is_complex)
    cleaned = _check_against(arguments, recording)
    plan = plan_if_needed(arguments, recording, stretches)
    frame = in_samples(arguments.frame, stretches[0].rate)
    frame_time = frame / stretches[0].rate if frame else None
    gatherer = partial(Gatherer, recording, stretches, frame_time, options_of(arguments))
    heading: str | None = describe(arguments.file, recording, stretches)
    live = not plan and recording.length is None and arguments.output in ("table", "activity")
    live = live and len(arguments.files) == 1
    if plan:
        found = analyse_frames(arguments, recording, plan, gatherer)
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
    found = replace(found, name=arguments.file)
    reporter.add(found, heading, _sound_of(arguments, recording), live)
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


def run_one(arguments: argparse.Namespace, reporter: Reporter) -> None:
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
