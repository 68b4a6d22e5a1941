# SPDX-License-Identifier: GPL-3.0-or-later
"""Prints, exports and draws the results of the files, one after another."""

import argparse
import sys
from dataclasses import replace

from . import reference, summary
from .exports import EXPORTS, Exporter, Sound
from .printing import tell
from .results import analysis


class Reporter:
    """Prints the results of one file, or of several as one table."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self._several = arguments, len(arguments.files) > 1
        self._exporter = Exporter(arguments.output, self._several)
        self._rows: list[summary.Row] = []

    def add(
        self, found: analysis, heading: str | None, sound: Sound = Sound(), exported: bool = False
    ) -> None:
        """With a `heading`, a table has the summary."""
        arguments, as_table = self._arguments, self._arguments.output == "table"
        if as_table and self._several:
            bare = replace(found, _spectrogram=[], _fine_spectrogram=[])
            self._rows += (own := summary.rows_of(bare, arguments.all))
            left = summary.left_out(found, own)
            found.notes += ["there are no signals"] * (not own)
            found.notes += [f"--all lists {left}"] * bool(left)
        elif as_table and heading is not None:
            print(
                heading + summary.summary(found, None if arguments.all else "--all lists them"),
                end="",
            )
            print("" if found.signals else summary.ADVICE, end="")
        if arguments.output in EXPORTS and not exported:
            sys.stdout.writelines(self._exporter.lines(found, sound))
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
