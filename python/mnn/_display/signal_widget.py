# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink's window: a row for each signal heard, with its timeline."""

import csv
import io
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from .._units import engineering, measured, written
from .heard import Heard, HeardList
from .parts import COLOURS, Display, Table, save_as

# Each column's title, an example of its width, and what it sorts by.
_COLUMNS: list[tuple[str, str, Callable[[Heard], Any]]] = [
    ("Id", "000", lambda s: s.id),
    ("Frequency", "-000.000000 MHz", lambda s: s.frequency),
    ("Width", "00.0 kHz", lambda s: s.high - s.low),
    ("Level", "-100.0 dB", lambda s: s.power),
    ("SNR", "00.0 dB", lambda s: s.snr_db),
    ("First heard", "00:00:00", lambda s: s.start),
    ("Last heard", "00:00:00", lambda s: math.inf if s.on else s.stop),
    ("Count", "0000", lambda s: s.count),
    ("Time on", "00:00:00", lambda s: s.duration),
]
_FREQUENCY, _TIMELINE = 1, len(_COLUMNS)
_TIMELINE_PIXELS = 240
_TIMELINE_DB = 30  # from a bar of full height to the lowest one


def _span(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _cells(heard: HeardList, signal: Heard) -> list[str]:
    def clock(seconds: float) -> str:
        utc = heard.utc(seconds)
        return f"{utc:%H:%M:%S}Z" if utc else _span(seconds)

    width = signal.high - signal.low
    return [
        f"{signal.id:.0f}",
        measured(signal.frequency, max(signal.frequency_std, width / 10), "Hz"),
        engineering(width, "Hz", 2),
        written(heard.level_db(signal), ".1f") + " dB",
        written(signal.snr_db, ".1f") + " dB",
        clock(signal.start),
        "on now" if signal.on else clock(signal.stop),
        f"{signal.count:.0f}",
        f"{signal.duration:.1f} s" if signal.duration < 60 else _span(signal.duration),
        "",
    ]


def _delimited(heard: HeardList, signals: list[Heard], between: str) -> str:
    text = io.StringIO()
    table = csv.writer(text, delimiter=between, lineterminator="\n")
    names = "id frequency low high level_db snr_db first last count duration first_utc last_utc"
    table.writerow(names.split())
    for s in signals:
        dates = [heard.utc(t) for t in (s.start, s.stop)]
        table.writerow(
            [int(s.id), s.frequency, s.low, s.high, round(heard.level_db(s), 2), round(s.snr_db, 2)]
            + [round(s.start, 6), round(s.stop, 6), int(s.count), round(s.duration, 6)]
            + [f"{date:%Y-%m-%dT%H:%M:%S.%fZ}" if date else "" for date in dates]
        )
    return text.getvalue()


class _Timeline(QtWidgets.QStyledItemDelegate):
    """Draws a bar for each time that a signal was on. Its height is the level."""

    def __init__(self, owner: "SignalWidget") -> None:
        super().__init__(owner)
        self._owner = owner

    def paint(self, painter: Any, option: Any, index: Any) -> None:
        super().paint(painter, option, index)
        signal = self._owner.signals[index.row()]
        powers, box = signal.timeline, QtCore.QRectF(option.rect).adjusted(2, 2, -2, -2)
        edges = np.flatnonzero(np.diff(powers, prepend=0, append=0))
        colour = QtGui.QColor(COLOURS[int(signal.id) % len(COLOURS)])
        step = box.width() / len(powers)
        for first, end in zip(edges, edges[1:]):
            if powers[first] > 0:
                below = 10 * (math.log10(powers.max()) - math.log10(powers[first])) / _TIMELINE_DB
                height = box.height() * max(1 - below, 0.15)
                left, width = box.left() + first * step, max((end - first) * step, 1)
                painter.fillRect(QtCore.QRectF(left, box.bottom() - height, width, height), colour)


class SignalWidget(Display):
    """`tune` is called with a frequency and the list, on a double click."""

    def __init__(
        self,
        poll: Callable[[], HeardList | None],
        tune: Callable[[float, HeardList], None],
        title: str,
        history: float,
        update_time: float,
    ) -> None:
        super().__init__(QtCore.Qt.Orientation.Vertical, title, update_time)
        self._poll, self._tune = poll, tune
        self._list: HeardList | None = None
        self.signals: list[Heard] = []  # as the rows show them

        examples = {f"{name}   ": example for name, example, _ in _COLUMNS}  # room for the arrow
        timeline = "0" * (_TIMELINE_PIXELS // self.fontMetrics().horizontalAdvance("0"))
        self.table = Table({**examples, f"Level in the last {history:g} s": timeline})
        self.table.setItemDelegateForColumn(_TIMELINE, _Timeline(self))
        self.table.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectRows)
        self.table.setSelectionMode(QtWidgets.QAbstractItemView.SingleSelection)
        self.table.setAutoScroll(False)
        self.table.setMinimumHeight(200)
        self.table.widened.connect(self.make_room)
        self.table.cellDoubleClicked.connect(lambda row, _: self._row_chosen(row))
        header = self.table.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicator(_FREQUENCY, QtCore.Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(lambda *_: self._show())

        self.commands = QtWidgets.QToolBar()
        self.commands.addAction("Copy", self._copy)
        self.commands.addAction("Save CSV", self._save)
        self.label = QtWidgets.QLabel()
        self.label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.label.setIndent(12)
        self.commands.addWidget(self.label)
        self.commands.setFixedHeight(self.commands.sizeHint().height())
        self.addWidget(self.commands)
        self.addWidget(self.table)

    def refresh(self) -> None:
        remark = None
        if heard := self._poll():
            self._list = heard
            remark = f"{len(heard.signals)} heard, {sum(s.on for s in heard.signals)} on now"
            self._show()
        self.label.setText(self.status(remark))

    def _show(self) -> None:
        if not self._list:
            return
        selected = {self.signals[index.row()].id for index in self.table.selectedIndexes()}
        header = self.table.horizontalHeader()
        column = header.sortIndicatorSection()
        self.signals = sorted(
            self._list.signals,
            key=_COLUMNS[column][2] if column < _TIMELINE else lambda s: np.mean(s.timeline > 0),
            reverse=header.sortIndicatorOrder() == QtCore.Qt.SortOrder.DescendingOrder,
        )
        self.table.fill(
            [_cells(self._list, signal) for signal in self.signals],
            [COLOURS[int(signal.id) % len(COLOURS)] for signal in self.signals],
        )
        self.table.clearSelection()
        for row, signal in enumerate(self.signals):
            if signal.id in selected:
                self.table.selectRow(row)

    def _row_chosen(self, row: int) -> None:
        if self._list:
            self._tune(self.signals[row].frequency, self._list)

    def _copy(self) -> None:
        if self._list:
            QtWidgets.QApplication.clipboard().setText(_delimited(self._list, self.signals, "\t"))

    def _save(self) -> None:
        if self._list:
            save_as(self, "heard.csv", _delimited(self._list, self.signals, ",").encode())
