# SPDX-License-Identifier: GPL-3.0-or-later
"""What the command prints while it works."""

import argparse
import math
import sys
from typing import Any

from tqdm import tqdm

from .._files.recording import Recording
from .._units import engineering, level_db, rounded, written
from . import rows, summary
from .arguments import FRAME_OUTPUTS
from .frames import Batch
from .plan import Plan, Stretch
from .records import live_event, signal_event
from .tables import ACTIVITY_COLUMNS, activity_row, csv_row

MOST_FRAMES_LISTED = 3
_LIVE_SECONDS = 0.5
_REASONS = {
    "events": "The frames are short, to follow short events",
    "weak": "The frames are long, to show a weak steady line",
    "slow": "The frames are long, to hold a slow wave",
    "close": "The frames are long, to resolve close lines",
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


def progress(total: int | None, unit: str) -> Any:
    hidden = True if total is None else None  # None shows it on a terminal
    return tqdm(total=total, unit=unit, unit_scale=True, delay=0.5, leave=False, disable=hidden)


def lists_frames(arguments: argparse.Namespace, plan: Plan) -> bool:
    """Whether the table is one of frames, and no summary."""
    few = (plan.results or sys.maxsize) <= (1 if plan.chosen else MOST_FRAMES_LISTED)
    return (
        arguments.output == "table" and len(arguments.files) == 1 and (arguments.per_frame or few)
    )


def _write(text: str) -> None:
    if text:
        with tqdm.external_write_mode():
            print(text, end="", flush=True)


class FramePrinter:
    """Writes frames as they come. A pipe's table shows one now and then."""

    def __init__(self, arguments: argparse.Namespace, recording: Recording, plan: Plan) -> None:
        self._output = arguments.output
        self._each = lists_frames(arguments, plan)
        self._most = None if arguments.all or arguments.per_frame else summary.MOST_ROWS
        described = describe(arguments.file, recording, plan.stretches) + describe_frames(plan)
        described = described if len(arguments.files) == 1 else ""
        self._heading = {"table": described, "csv": rows.CSV_HEADING}.get(self._output, "")
        self._due = 0.0 if recording.length is None and self._output == "table" else math.inf
        self.listed = False

    def add(self, batch: Batch) -> None:
        text, self._heading = self._heading, ""
        self.listed = self.listed or any(len(r) or r.wideband for r in batch.results)
        if self._output in FRAME_OUTPUTS:
            text += rows.as_csv(batch) if self._output == "csv" else rows.as_jsonl(batch)
        elif self._output == "table":
            for frame, offset, time, result in rows.numbered(batch):
                if self._each or time >= self._due:
                    self._due = time + _LIVE_SECONDS
                    text += rows.as_table(frame, offset, time, result, self._most)
        _write(text)


class EventPrinter:
    """Writes a pipe's events as they end. Its table also tells of those that stay on."""

    def __init__(self, arguments: argparse.Namespace, recording: Recording) -> None:
        self._as_table, self._name = arguments.output == "table", arguments.file
        self._real = not recording.is_complex
        self._headed = False
        _write("" if self._as_table else csv_row(ACTIVITY_COLUMNS))

    def add(self, events: list[live_event]) -> None:
        ended = {(each.id, each.start) for each in events if each.event == "stop"}
        for each in events:
            if self._as_table and (each.event != "start" or (each.id, each.start) not in ended):
                _write(rows.aligned(self._columns(each), not self._headed))
                self._headed = True
            elif each.event == "stop":
                event = signal_event(*each[2:])
                _write(csv_row(activity_row(event, each.id, None, self._name, self._real)))

    def _columns(self, each: live_event) -> dict[str, list[str]]:
        """The names have room for the widest cells."""
        return {
            "Signal": [f"#{each.id}"],
            "  From (s)": [f"{each.start:.3f}"],
            "    To (s)": [f"{each.stop:.3f}" if each.event == "stop" else "on"],
            "  Frequency (Hz)": [rounded(each.frequency, each.frequency_std)],
            "Width (Hz)": [f"{float(f'{each.high - each.low:.2g}'):.10g}"],
            "Level (dB)": [written(level_db(each.power, self._real), ".1f")],
            "SNR (dB)": [written(each.snr_db, ".0f")],
        }
