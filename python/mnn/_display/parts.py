# SPDX-License-Identifier: GPL-3.0-or-later
"""What the displays share: GNU Radio's look, a table that fits its text, and a redraw timer."""

import html
import time
from pathlib import Path
from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._analyze.outputs import replacing

COLOURS = ["#d62728", "#008c45", "#e07b00", "#8e44ad", "#0097a7", "#c2185b", "#6d4c41"]
MOST_ROWS = 64

_RIGHT = int(QtCore.Qt.AlignmentFlag.AlignRight) | int(QtCore.Qt.AlignmentFlag.AlignVCenter)
_PATIENCE = 2.0  # seconds without a message, unless they always come so seldom


def white_plot(**axes: Any) -> Any:
    plot = pg.PlotWidget(background="w", axisItems=axes)
    for side in ("left", "bottom"):
        plot.getAxis(side).setPen("k")
        plot.getAxis(side).setTextPen("k")
    plot.showGrid(x=True, y=True, alpha=0.15)
    return plot


def save_as(parent: QtWidgets.QWidget, name: str, content: bytes) -> None:
    """Ask the user where to write a file, and suggest a name."""
    path = QtWidgets.QFileDialog.getSaveFileName(parent, "Save", name, "*" + Path(name).suffix)[0]
    try:
        if path:
            with replacing(Path(path)) as (draft,):
                draft.write_bytes(content)
    except OSError as error:
        text = f"<p>{html.escape(path)}: {error.strerror}</p>"
        QtWidgets.QMessageBox.warning(parent, "Not saved", text)


class Table(QtWidgets.QTableWidget):
    """Each column is as wide as the widest text that it has had, or is expected to have."""

    widened = QtCore.pyqtSignal()

    def __init__(self, examples: dict[str, str]) -> None:
        super().__init__(0, len(examples))
        self.setHorizontalHeaderLabels(list(examples))
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 4)
        self.horizontalHeader().setStretchLastSection(True)
        self.setEditTriggers(QtWidgets.QAbstractItemView.NoEditTriggers)
        self.setWordWrap(False)
        self._widths = [0] * len(examples)
        self._fit([list(examples), list(examples.values())])

    def fill(
        self, rows: list[list[str]], colours: list[str | None], fitted: int | None = None
    ) -> None:
        """A row's colour marks its first column. The first `fitted` rows set the widths."""
        self.setRowCount(len(rows))
        self.model().blockSignals(True)  # one redraw, and not one for each cell
        for row, (cells, colour) in enumerate(zip(rows, colours)):
            for column, text in enumerate(cells):
                item = self.item(row, column)
                if item is None:
                    item = QtWidgets.QTableWidgetItem()
                    item.setTextAlignment(_RIGHT)
                    self.setItem(row, column, item)
                item.setText(text)
                if column == 0 and colour:
                    item.setForeground(QtGui.QColor(colour))
        self.model().blockSignals(False)
        self.viewport().update()
        self._fit(rows[:fitted])

    def _fit(self, rows: list[list[str]]) -> None:
        measure = self.fontMetrics().horizontalAdvance
        for column, texts in enumerate(zip(*rows)):
            width = measure(max(texts, key=len)) + 2 * measure("0")
            if width > self._widths[column]:
                self._widths[column] = width
                self.setColumnWidth(column, width)
        shown = sum(w for column, w in enumerate(self._widths) if not self.isColumnHidden(column))
        before = self.minimumWidth()
        self.setMinimumWidth(shown + self.verticalScrollBar().sizeHint().width() + 4)
        if self.minimumWidth() > before:
            self.widened.emit()


class Display(QtWidgets.QSplitter):
    """Redraws on a timer, and says in its plot's title when messages stay away."""

    def __init__(self, direction: QtCore.Qt.Orientation, title: str, update_time: float) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("a display needs a QApplication before qwidget() is called")
        super().__init__(direction)
        self._title = title
        self._heard: float | None = None
        self._patience = _PATIENCE
        self._remark = ""
        self.setChildrenCollapsible(False)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(max(1, round(1000 * update_time)))

    def refresh(self) -> None:
        raise NotImplementedError

    def caption(self, plot: Any, remark: str | None) -> None:
        text = html.escape(self.status(remark)) or " "
        if text != plot.getPlotItem().titleLabel.text:
            plot.setTitle(text, color="k")

    def status(self, remark: str | None) -> str:
        """The title and a remark. `remark` is None if no message has come since the last redraw."""
        now = time.monotonic()
        if remark is not None:
            self._patience = max(_PATIENCE, 2 * (now - (self._heard or now)))
            self._heard, self._remark = now, remark
        elif self._heard is None:
            self._remark = "No messages yet. Is a message input connected?"
        elif now - self._heard > self._patience:
            self._remark = f"No messages for {now - self._heard:.0f} s"
        return ": ".join(filter(None, [self._title, self._remark]))

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        super().showEvent(event)
        self.make_room()

    def make_room(self) -> None:
        """Once the layouts have settled."""
        QtCore.QTimer.singleShot(50, self._grow_window)

    def _grow_window(self) -> None:
        """Companion's window opens small, and scrolls whatever does not fit."""
        window = self.window()
        for area in window.findChildren(QtWidgets.QScrollArea):
            if isinstance(area, QtWidgets.QScrollArea) and area.isAncestorOf(self):
                missing = area.widget().minimumSizeHint() - area.maximumViewportSize()
                wanted = window.size() + missing.expandedTo(QtCore.QSize(0, 0))
                window.resize(wanted.boundedTo(window.screen().availableSize()))
