# SPDX-License-Identifier: GPL-3.0-or-later
"""The line sink's window: its views, and what the mouse and the commands do in them."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtWidgets

from .line_plots import LinePlots
from .line_table import LineTable, delimited
from .markers import Marker, Markers
from .parts import Display, save_as
from .reading import Reading, Update

_REMARKS = {
    "ok": "",
    "line_limit": "more lines than Max Lines",
    "iteration_limit": "the work allowed ran out",
    "invalid_input": "the input holds NaN or infinity",
}


class LineWidget(Display):
    """`tune` is called with a frequency and the message shown, on a double click."""

    def __init__(
        self,
        poll: Callable[[], Update],
        tune: Callable[[float, Reading], None],
        title: str,
        history: float,
        update_time: float,
        waterfall: bool,
    ) -> None:
        super().__init__(QtCore.Qt.Orientation.Vertical, title, update_time)
        self._poll, self._tune = poll, tune
        self._reading: Reading | None = None
        self.markers = Markers()
        self.plots = plots = LinePlots(history, self._clicked)
        self.spectrum, self.backdrop, self.bands = plots.spectrum, plots.backdrop, plots.bands
        self.stems, self.heads = plots.stems, plots.heads
        self.trace, self.dots = plots.trace, plots.dots
        self.table = LineTable()
        self.table.widened.connect(self.make_room)
        self.table.cellClicked.connect(lambda row, _: self._row_clicked(row, False))
        self.table.cellDoubleClicked.connect(lambda row, _: self._row_clicked(row, True))

        self.table.setContextMenuPolicy(QtCore.Qt.ContextMenuPolicy.ActionsContextMenu)
        self.commands = QtWidgets.QToolBar()
        self._pause = self._command("Pause", "Hold the picture", self._mark, toggle=True)
        self._command("Pin", "Pin or unpin the selected line; two give their difference", self._pin)
        self._harmonics = self._command(
            "Harmonics", "Mark multiples of the selected line", self._mark, toggle=True
        )
        hold = self._command("Max hold", "Keep the spectrum's highest levels", self._mark, True)
        hold.toggled.connect(plots.hold_maximum)
        self._command("Copy", "Copy the table", self._copy)
        self._command("Save CSV", "Save the table", self._save_csv)
        self._command("Save picture", "Save the whole display", self._save_picture)

        self.table.setMinimumHeight(110)
        parts = [self.spectrum, self.trace, self.table]
        if waterfall:
            self.commands.setFixedHeight(self.commands.sizeHint().height())
            parts = [self.commands, self.spectrum, plots.add_waterfall(), self.trace, self.table]
        for part in parts:
            self.addWidget(part)
        self.setSizes([1, 1100, 1100, 1000, 700] if waterfall else [1400, 1000, 700])

    def _command(self, name: str, tip: str, run: Callable[[], None], toggle: bool = False) -> Any:
        action = self.commands.addAction(name, run)
        action.setToolTip(tip)
        action.setCheckable(toggle)
        self.table.addAction(action)
        return action

    def refresh(self) -> None:
        now, update = time.monotonic(), self._poll()
        reading = update.reading
        remark = _REMARKS.get(reading.status, reading.status) if reading else None
        self.plots.record(now, update)
        if not self._pause.isChecked() and (drawn := self.plots.draw(now)):
            self._reading = drawn
            self.table.show_reading(drawn)
            self._mark()
        self.caption(self.spectrum, remark)

    def _mark(self) -> None:
        if self._reading:
            self.markers.follow(self._reading)
            selected = self.markers.selected
            self.table.select_line(selected.index if selected else None)
            self.plots.mark(self._reading, self.markers, self._harmonics.isChecked())

    def _clicked(self, line: Marker | None, frequency: float, twice: bool) -> None:
        """A double click beside any line tunes to where it fell."""
        self.markers.selected = line
        self._mark()
        if twice and self._reading:
            self._tune(line.frequency if line else frequency, self._reading)

    def _row_clicked(self, row: int, twice: bool) -> None:
        reading, lines = self._reading, self.table.lines
        if reading and row < len(lines):
            line = lines[row]
            number = reading.ids[line] if reading.ids else None
            self._clicked(Marker(reading.frequencies[line], number), 0, twice)
        elif reading:
            self._clicked(None, float(np.mean(reading.wideband[row - len(lines), :2])), twice)

    def _pin(self) -> None:
        self.markers.pin()
        self._mark()

    def _copy(self) -> None:
        if self._reading:
            QtWidgets.QApplication.clipboard().setText(delimited(self._reading, "\t"))

    def _save_csv(self) -> None:
        if self._reading:
            save_as(self, "lines.csv", delimited(self._reading, ",").encode())

    def _save_picture(self) -> None:
        picture = QtCore.QBuffer()
        self.grab().save(picture, "PNG")
        save_as(self, "lines.png", picture.data().data())
