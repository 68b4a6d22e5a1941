# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line."""

import argparse
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._files.opening import recordings_in
from .._files.recording import Hints
from .._native import __version__, estimator
from .exports import EXPORTS
from .quantities import channel, count, frame_length, hertz, length, number

_EXAMPLES = """Print the signals and tones in a recording.

examples:
  mnn_analyze recording.wav
  mnn_analyze capture.cs16 --rate 2.4M --center 433.92MHz --plot lines.png
  mnn_analyze beacon.sigmf-meta --start 1.5s --reference 144.43MHz
  mnn_analyze night --output signals --plot plots > signals.csv
  mnn_analyze pages.flac --output events > events.csv
  mnn_analyze hum.wav --frame 4k --output csv > lines.csv
  mnn_analyze converter.csv --measure
  mnn_analyze oscillator.wav --phase-noise --plot noise.png
  rtl_sdr -f 100e6 -s 1024000 - | mnn_analyze - --format cu8 --rate 1024k"""

FRAME_OUTPUTS = ("csv", "jsonl")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")

# The library holds each option's default and range.
Options = dict[str, tuple[Callable[[str], Any], str, str]]
_OPTIONS: Options = {
    "pfa": (number, "P", "probability that a frame reports a line that is not there"),
    "max_lines": (count, "N", "most lines in a frame"),
    "num_lines": (count, "N", "the number of lines, where it is known"),
    "min_separation": (hertz, "HZ", "closer lines are merged"),
    "dynamic_range_db": (number, "DB", "lines this far below the strongest are left out"),
    "noise": (str, "MODEL", "auto or white"),
    "line_shape": (str, "SHAPE", "auto or steady"),
    "threads": (count, "N", "frames, or parts of a recording, side by side"),
}
_PAPER_OPTIONS: Options = {
    "method": (str, "NAME", "paper runs the paper's algorithm, which the rest set"),
    "learning_rate": (number, "RATE", "one rate for all weights"),
    "momentum": (number, "M", "share of the last step that the next keeps"),
    "tolerance": (number, "T", "relative change in cost that ends training"),
    "max_iterations": (count, "N", "of each training"),
    "merge_error": (number, "P", "the paper's epsilon_f"),
    "prune_error": (number, "P", "the paper's epsilon_a"),
    "oversampling": (count, "N", "of the first FFT"),
    "initial_peaks": (count, "N", "FFT peaks that training starts from"),
    "neighbors": (str, "WHICH", "one, both or none"),
}
_OF_ONE_FILE = ["annotate", "remove", "reference", "measure", "per_frame", "phase_noise"]
_MEASURE_OPTIONS = ["harmonics", "tones", "full_scale", "weighting"]


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise -1e6 and -2k would be taken for flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("input", "What the file itself states is the default.")
    add = group.add_argument
    add("--rate", type=hertz, metavar="HZ", help="sample rate, such as 48000, 2.4M or 3MHz")
    add("--center", type=hertz, metavar="HZ", help="centre frequency")
    add("--format", type=str.lower, help="cf32, cs16, cs8, cu8, f32, wav, csv and others")
    either = group.add_mutually_exclusive_group().add_argument
    either("--iq", action="store_true", help="two channels are I and Q")
    either("--channel", type=channel, metavar="N", help="take one, from 0 up, or all together")
    add("--variable", metavar="NAME", help="the signal in a .mat file")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a text file's decimal mark: . or ,")
    add("--salvage", action="store_true", help="analyse what is left of a damaged file")
    add("--start", type=length, metavar="N", default=0, help="first sample, or a time such as 1.5s")
    add("--count", type=length, metavar="N", help="most samples, or a time (default: all)")
    frame = "samples in a frame, where 4k is 4096, or a time (default: by the content)"
    add("--frame", type=frame_length, metavar="N", help=frame)


def _add_options(add: Callable[..., Any], options: Options) -> None:
    defaults = estimator(4).options
    for name, (kind, metavar, text) in options.items():
        value = defaults[name]
        shown = "auto" if value is None else value if isinstance(value, str) else f"{value:g}"
        text += f" (default: {shown})"
        add("--" + name.replace("_", "-"), type=kind, metavar=metavar, help=text)


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="mnn_analyze",
        usage="%(prog)s FILE [FILE ...] [flags]",
        description=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="SigMF, sound, raw, text, a log, a folder, -"
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    add_input_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--hop", type=frame_length, metavar="N", help="from frame to frame (default: the frame)")
    kinds = f"table; csv or jsonl, frame by frame; {', '.join(EXPORTS)}"
    outputs = ["table", *FRAME_OUTPUTS, *EXPORTS]
    add("--output", choices=outputs, default="table", metavar="KIND", help=kinds)
    add("--all", action="store_true", help="every signal and tone, not about twenty rows")
    add("--per-frame", action="store_true", help="a table of every frame, not a summary")
    add("--reference", type=hertz, metavar="HZ", help="the nearest line's ppm and stability")
    add("--plot", metavar="PNG", help="draw the signals; for several files, name a folder")
    add("--annotate", metavar="META", help="write SigMF annotations to this new file")
    add("--remove", metavar="WAV", help="write it without its lasting tones; SigMF for I/Q")
    add = parser.add_argument_group("estimator").add_argument
    add("--band", type=hertz, nargs=2, metavar=("LOW", "HIGH"), help="zoom in on these Hz")
    add("--ignore-dc", action="store_true", help="leave out a constant offset")
    add("--average", type=count, metavar="N", default=1, help="frames to a result (default: 1)")
    _add_options(add, _OPTIONS)
    add = parser.add_argument_group("phase noise").add_argument
    add("--phase-noise", action="store_true", help="print a carrier's L(f), jitter and spurs")
    add("--carrier", type=hertz, metavar="HZ", help="which one (default: the strongest)")
    add = parser.add_argument_group("distortion").add_argument
    add("--measure", action="store_true", help="print THD, SNR, SINAD, SFDR and ENOB")
    add("--harmonics", type=count, metavar="N", help="highest order that counts (default: 6)")
    add("--tones", type=int, choices=[1, 2], help="test tones (default: 1)")
    add("--full-scale", type=number, metavar="PEAK", help="for the ENOB of IEEE 1241")
    add("--weighting", type=str.upper, choices=["A"], help="of noise, spurs and harmonics")
    _add_options(parser.add_argument_group("the paper's algorithm").add_argument, _PAPER_OPTIONS)
    arguments = parser.parse_intermixed_args(argv)

    named, arguments.files = arguments.files, []
    try:
        for name in named:
            folder = os.path.isdir(name)
            arguments.files += recordings_in(name, arguments.format) if folder else [name]
        several = len(named) > 1 or arguments.files != named
        if arguments.plot and several and not os.path.isdir(arguments.plot):
            if Path(arguments.plot).suffix.lower() in PLOT_SUFFIXES:
                parser.error("with several files, --plot takes a folder")
            os.mkdir(arguments.plot)
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")

    if len(arguments.files) > 1:
        for name in filter(vars(arguments).get, _OF_ONE_FILE):
            parser.error(f"--{name.replace('_', '-')} takes one file")
        if arguments.output in (*FRAME_OUTPUTS, "labels"):
            parser.error(f"--output {arguments.output} takes one file")

    if arguments.phase_noise:
        others = ["annotate", "remove", "measure", "per_frame", "frame", "hop", "band"]
        for name in filter(vars(arguments).get, [*others, *_OPTIONS, *_PAPER_OPTIONS]):
            parser.error(f"--{name.replace('_', '-')} does not go with --phase-noise")
        if arguments.output not in ("table", "csv", "json"):
            parser.error("--phase-noise gives --output table, csv or json")
    elif arguments.carrier is not None:
        parser.error("--carrier needs --phase-noise")
    if arguments.measure:
        unused = ["annotate", "remove", "reference", *_OPTIONS, *_PAPER_OPTIONS]
        if arguments.average != 1 or arguments.channel == "all":
            parser.error("--measure takes one channel, and no --average")
        if arguments.output in EXPORTS:
            parser.error("--measure gives --output table, csv or jsonl")
    else:
        unused = _MEASURE_OPTIONS
    for name in _given(arguments, unused):
        relation = "does not go with" if arguments.measure else "needs"
        parser.error(f"--{name.replace('_', '-')} {relation} --measure")
    return arguments


def _given(arguments: argparse.Namespace, names: list[str]) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name)) is not None}


def hints_of(arguments: argparse.Namespace) -> Hints:
    return Hints(**{name: getattr(arguments, name) for name in Hints.__dataclass_fields__})


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    estimating = [*_OPTIONS, *_PAPER_OPTIONS, "band", "ignore_dc"]
    return _given(arguments, [*_MEASURE_OPTIONS, "band"] if arguments.measure else estimating)
