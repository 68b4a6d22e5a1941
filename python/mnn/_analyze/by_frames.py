# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording frame by frame, where frames are printed or the tones are made of them."""

import argparse
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from .._files.recording import InputError, Recording
from . import summary
from .arguments import FRAME_OUTPUTS, options_of
from .exports import EXPORTS
from .frames import estimate_all
from .gather import Gatherer, needs_frames
from .plan import LEAST_FRAME, Plan, Stretch, in_samples, make_plan
from .printing import MOST_FRAMES_LISTED, FramePrinter, lists_frames, progress, tell
from .results import analysis

_ONE_FRAME = 1024  # the analyzer takes so many samples as one frame


def plan_if_needed(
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


def analyse_frames(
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
        backdrop = of_samples.finish()
        found._spectrogram, found.frame_time = backdrop._spectrogram, backdrop.frame_time
    return found
