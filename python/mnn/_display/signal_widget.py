# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink's window: a row for each signal heard, with its timeline."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore, QtGui, QtWidgets

from .._analyze.tables import SIGNAL_COLUMNS, csv_row, signal_row
from .._units import engineering, measured, written
from .band_view import BandView
from .heard import Heard, HeardList
from .parts import COLOURS, Display, Table, save_as
from .periodogram import Row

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
WATERFALL_SECONDS = 20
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
        f"{signal.id:.0f}" + f" {signal.artifact}" * bool(signal.artifact),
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


def _delimited(signals: list[Heard], between: str) -> str:
    rows = [SIGNAL_COLUMNS, *(signal_row(each, "") for each in signals)]
    return "".join(csv_row(row, between) for row in rows)


class _LeastBox(QtWidgets.QDoubleSpinBox):
    """Its minimum stands for no limit, and the first step up from there is to 1."""

    def stepBy(self, steps: int) -> None:
        if self.value() == self.minimum() and steps > 0:
            self.setValue(0)
        super().stepBy(steps)


class _Timeline(QtWidgets.QStyledItemDelegate):
    """Draws a bar for each time that a signal was on. Its height is the level.

    Times that the monitor skipped are hatched.
    """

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
        unknown = self._owner.heard.unknown if self._owner.heard else np.zeros(0, bool)
        for first, end in np.flatnonzero(np.diff(unknown, prepend=0, append=0)).reshape(-1, 2):
            place = QtCore.QRectF(box.left() + first * step, box.top(), 0, box.height())
            place.setWidth((end - first) * step)
            painter.fillRect(place, QtGui.QColor("#ddd"))
            painter.fillRect(place, QtGui.QBrush(QtCore.Qt.BrushStyle.BDiagPattern))


class SignalWidget(Display):
    """`tune` is called with a signal and the list on a double click, and `listen` whenever the
    signal to listen to changes. `poll` gives a new list, if there is one, and new spectra."""

    def __init__(
        self,
        poll: Callable[[], tuple[HeardList | None, list[Row]]],
        tune: Callable[[Heard, HeardList], None],
        listen: Callable[[Heard, HeardList], None],
        title: str,
        history: float,
        update_time: float,
    ) -> None:
        super().__init__(QtCore.Qt.Orientation.Vertical, title, update_time)
        self._poll, self._tune, self._listen = poll, tune, listen
        self.heard: HeardList | None = None
        self.signals: list[Heard] = []  # as the rows show them
        self._cleared = -math.inf  # what was last heard before this time is gone
        self._listened: Heard | None = None
        self._remark = ""
        self.view = BandView(min(history, WATERFALL_SECONDS))
        self.view.hide()
        self.view.chosen.connect(self._choose)

        examples = {f"{name}   ": example for name, example, _ in _COLUMNS}  # room for the arrow
        timeline = "0" * (_TIMELINE_PIXELS // self.fontMetrics().horizontalAdvance("0"))
        self.table = Table({**examples, f"Level in the last {history:g} s": timeline})
        self.table.setItemDelegateForColumn(_TIMELINE, _Timeline(self))
        self.table.setSelectionBehavior(QtWidgets.QAbstractItemView.SelectRows)
        self.table.setSelectionMode(QtWidgets.QAbstractItemView.SingleSelection)
        self.table.setAutoScroll(False)
        self.table.setMinimumHeight(200)
        self.table.widened.connect(self.make_room)
        self.table.cellDoubleClicked.connect(lambda row, _: self._choose(self.signals[row]))
        header = self.table.horizontalHeader()
        header.setSortIndicatorShown(True)
        header.setSortIndicator(_FREQUENCY, QtCore.Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(lambda *_: self._show())

        self.commands = QtWidgets.QToolBar()
        self.commands.addAction("Copy", self._copy)
        self.commands.addAction("Save CSV", self._save)
        self.commands.addAction("Clear", self._clear)
        self.min_snr_db = self._number("Least SNR ", " dB", -100, 0)
        self.min_duration = self._number("Least time on ", " s", 0, 2)
        self.own_lines = self._switch("Receiver's own lines")
        self.follow = self._switch("Follow the strongest")
        self.label = QtWidgets.QLabel()
        self.label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.label.setIndent(12)
        self.commands.setFixedHeight(self.commands.sizeHint().height())
        self.label.setFixedHeight(self.label.sizeHint().height())
        for part in (self.view, self.commands, self.label, self.table):
            self.addWidget(part)

    def _number(self, prefix: str, suffix: str, least: float, decimals: int) -> Any:
        box = _LeastBox()
        box.setRange(least, 9999)
        box.setDecimals(decimals)
        box.setPrefix(prefix)
        box.setSuffix(suffix)
        box.setSpecialValueText(prefix + "(any)")
        box.setValue(least)
        box.valueChanged.connect(lambda _: self._show())
        self.commands.addWidget(box)
        return box

    def _switch(self, text: str) -> Any:
        box = QtWidgets.QCheckBox(text)
        box.toggled.connect(lambda _: self._show())
        self.commands.addWidget(box)
        return box

    def refresh(self) -> None:
        heard, rows = self._poll()
        if heard:
            self.heard = heard
            self._show()
        if self.heard and (rows or (heard and self.view.isVisible())):
            if self.view.isHidden():
                self.view.show()
                self.make_room()
            self.view.draw(rows, self.heard, self.signals)
        self.label.setText(self.status(self._remark if heard else None))

    def _filtered(self, heard: HeardList) -> list[Heard]:
        """Those to show. It also says in the remark what it hides."""
        left = [each for each in heard.signals if each.on or each.stop > self._cleared]
        wanted = [each for each in left if self.own_lines.isChecked() or not each.artifact]
        least = self.min_snr_db.value(), self.min_duration.value()
        shown = [each for each in wanted if each.snr_db >= least[0] and each.duration >= least[1]]
        parts = [f"{len(shown)} heard, {sum(each.on for each in shown)} on now"]
        if len(shown) < len(left):
            own = f" ({len(left) - len(wanted)} of the receiver's own)" * (len(wanted) < len(left))
            parts.append(f"{len(left) - len(shown)} hidden{own}")
        parts += ["hatched times are unknown"] * bool(heard.unknown.any())
        if self.follow.isChecked():
            strongest = next((each for each in shown if each.id == heard.strongest), None)
            if strongest and (not self._listened or self._listened.id != strongest.id):
                self._listened = strongest
                self._listen(strongest, heard)
        parts += [f"listening to {self._listened.id:.0f}"] if self._listened else []
        self._remark = ", ".join(parts)
        return shown

    def _show(self) -> None:
        if not self.heard:
            return
        selected = {self.signals[index.row()].id for index in self.table.selectedIndexes()}
        header = self.table.horizontalHeader()
        column = header.sortIndicatorSection()
        self.signals = sorted(
            self._filtered(self.heard),
            key=_COLUMNS[column][2] if column < _TIMELINE else lambda s: np.mean(s.timeline > 0),
            reverse=header.sortIndicatorOrder() == QtCore.Qt.SortOrder.DescendingOrder,
        )
        self.table.fill(
            [_cells(self.heard, signal) for signal in self.signals],
            [COLOURS[int(signal.id) % len(COLOURS)] for signal in self.signals],
        )
        self.table.clearSelection()
        for row, signal in enumerate(self.signals):
            if signal.id in selected:
                self.table.selectRow(row)
        self.label.setText(self.status(self._remark))

    def _choose(self, signal: Heard) -> None:
        if self.heard:
            self._listened = signal
            self.follow.setChecked(False)
            self._tune(signal, self.heard)
            self._listen(signal, self.heard)

    def _clear(self) -> None:
        self._cleared = self.heard.time if self.heard else -math.inf
        self._show()

    def _copy(self) -> None:
        QtWidgets.QApplication.clipboard().setText(_delimited(self.signals, "\t"))

    def _save(self) -> None:
        save_as(self, "heard.csv", _delimited(self.signals, ",").encode())
