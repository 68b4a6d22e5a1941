# SPDX-License-Identifier: GPL-3.0-or-later
"""The command line."""

import argparse
import re
from collections.abc import Callable
from typing import Any

from .._files.recording import Hints

_PREFIXES = {"k": "e3", "K": "e3", "M": "e6", "G": "e9"}


def hertz(text: str) -> float:
    """A number, which may end in k, M or G."""
    return float(text[:-1] + _PREFIXES[text[-1]] if text[-1:] in _PREFIXES else text)


def count(text: str) -> int:
    value = float(text)
    if not 0 <= value < 1e18 or value != int(value):
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 0 up")
    return int(value)


# The library holds each option's default and range.
_OPTIONS: dict[str, tuple[Callable[[str], Any], str, str]] = {
    "pfa": (float, "P", "probability that a frame reports a line that is not there"),
    "max_lines": (count, "N", "most lines in a frame"),
    "num_lines": (count, "N", "the number of lines, where it is known"),
    "min_separation": (hertz, "HZ", "closer lines are merged"),
    "dynamic_range_db": (float, "DB", "lines this far below the strongest are left out"),
    "noise": (str, "MODEL", "auto or white"),
    "line_shape": (str, "SHAPE", "auto or steady"),
    "threads": (count, "N", "frames estimated side by side"),
    "method": (str, "NAME", "fast or paper"),
    "learning_rate": (float, "RATE", "with --method paper, as are the rest"),
    "momentum": (float, "M", "share of the last step that the next keeps"),
    "tolerance": (float, "T", "relative change in cost that ends training"),
    "max_iterations": (count, "N", "of each training"),
    "merge_error": (float, "P", "the paper's epsilon_f"),
    "prune_error": (float, "P", "the paper's epsilon_a"),
    "oversampling": (count, "N", "of the first FFT"),
    "initial_peaks": (count, "N", "FFT peaks that get nodes"),
    "neighbors": (str, "WHICH", "one, both or none"),
}


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    # Otherwise -1e6 and -2k would be taken for flags.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    group = parser.add_argument_group("input")
    add = group.add_argument
    add("--rate", type=hertz, metavar="HZ", help="sample rate, such as 2.4e6 or 2.4M")
    add("--center", type=hertz, metavar="HZ", help="centre frequency")
    add("--format", type=str.lower, help="cf32, cs16, cs8, cu8, f32, wav, csv and others")
    channels = group.add_mutually_exclusive_group()
    channels.add_argument("--iq", action="store_true", help="two channels are I and Q")
    channels.add_argument("--channel", type=count, metavar="N", help="take one, from 0 up")
    add("--decimal", choices=[".", ","], metavar="MARK", help="a text file's decimal mark: . or ,")
    add("--salvage", action="store_true", help="analyse what is left of a damaged file")
    add("--frame", type=count, metavar="N", help="samples in a frame")
    add("--start", type=count, metavar="N", default=0, help="first sample")
    add("--count", type=count, metavar="N", help="most samples")


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="mnn_analyze", description="Print the tones in a recording.", allow_abbrev=False
    )
    parser.add_argument("file", metavar="FILE", help="SigMF, WAV, FLAC, raw, .npy, CSV, or -")
    add_input_arguments(parser)
    add = parser.add_argument_group("output").add_argument
    add("--hop", type=count, metavar="N", help="samples from one frame to the next")
    add("--output", choices=["table", "csv", "jsonl"], default="table")
    add("--per-frame", action="store_true", help="a table of every frame, not a summary")
    add("--plot", metavar="PNG", help="draw the lines over the spectrum")
    add("--annotate", metavar="META", help="write SigMF annotations to this new file")
    add = parser.add_argument_group("estimator").add_argument
    add("--band", type=hertz, nargs=2, metavar=("LOW", "HIGH"), help="report only these Hz")
    add("--ignore-dc", action="store_true", help="leave out a constant offset")
    for name, (kind, metavar, text) in _OPTIONS.items():
        add("--" + name.replace("_", "-"), type=kind, metavar=metavar, help=text)
    return parser.parse_args(argv)


def hints_of(arguments: argparse.Namespace) -> Hints:
    return Hints(**{name: getattr(arguments, name) for name in Hints.__dataclass_fields__})


def options_of(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {name: getattr(arguments, name) for name in [*_OPTIONS, "band", "ignore_dc"]}
    return {name: value for name, value in given.items() if value is not None}
