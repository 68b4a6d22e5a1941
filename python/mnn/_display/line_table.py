# SPDX-License-Identifier: GPL-3.0-or-later
"""A row for each line and each wideband signal."""

from PyQt5 import QtWidgets

from .._units import decibels, engineering, measured, written
from .parts import COLOURS, MOST_ROWS, Table
from .reading import Reading

_COLUMNS = {
    "Track": "000",
    "Frequency": "-000.0000000 MHz",
    "± Error": "000 mHz",
    "Level": "-100.0 dB",
    "SNR over frame": "",
}


class LineTable(Table):
    def __init__(self) -> None:
        super().__init__(_COLUMNS)
        self.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectRows)
        self.setSelectionMode(QtWidgets.QAbstractItemView.SingleSelection)
        self.setAutoScroll(False)
        self.lines: list[int] = []  # each row's index in the message

    def show_reading(self, reading: Reading) -> None:
        self.lines, snr = reading.strongest(MOST_ROWS), reading.frame_snr_db
        rows = [
            [
                str(reading.ids[i]) if reading.ids else "",
                measured(reading.frequencies[i], reading.frequency_std[i], "Hz"),
                engineering(reading.frequency_std[i], "Hz", 2),
                written(decibels(reading.magnitudes[i]), ".1f") + " dB",
                written(snr[i], ".1f") + " dB",
            ]
            for i in self.lines
        ]
        marks: list[str | None] = [COLOURS[i % len(COLOURS)] for i in reading.track_ids[self.lines]]
        for (low, high, _), level, passband in zip(
            reading.wideband, reading.wideband_db, reading.passbands
        ):
            first, last = (measured(edge, (high - low) / 10, "Hz") for edge in (low, high))
            edges = f"{first.removesuffix(last[last.index(' '):])} to {last}"
            kind = "passband" if passband else "wideband"
            rows.append(["", edges, "", written(level, ".1f") + " dB", kind])
            marks.append(None)
        self.setColumnHidden(0, reading.ids is None)
        self.clearSpans()
        self.fill(rows, marks, fitted=len(self.lines))
        for row in range(len(self.lines), len(rows)):
            self.setSpan(row, 1, 1, 2)  # edges have no error, and take its room

    def select_line(self, index: int | None) -> None:
        if index is not None and index in self.lines:
            self.selectRow(self.lines.index(index))
        else:
            self.clearSelection()


def delimited(reading: Reading, between: str) -> str:
    """Every line and wideband signal of a message, in plain numbers."""
    rows: list[list[object]] = [
        ["id", "frequency", "frequency_std", "level_db", "frame_snr_db", "low", "high"]
    ]
    for i, snr in enumerate(reading.frame_snr_db):
        numbers = reading.frequencies[i], reading.frequency_std[i], decibels(reading.magnitudes[i])
        rows.append([reading.ids[i] if reading.ids else "", *numbers, snr, "", ""])
    for (low, high, _), level in zip(reading.wideband, reading.wideband_db):
        rows.append(["", "", "", level, "", low, high])
    return "".join(between.join(map(str, row)) + "\n" for row in rows)
