# SPDX-License-Identifier: GPL-3.0-or-later
"""Stems over the spectrum, a table, and frequency against time."""

import html
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui, QtWidgets  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._backdrop import fft_power, power_db
from .._units import decibels, engineering, measured
from .block import Span
from .reading import Reading

_COLOURS = ["#ffb000", "#35d0ff", "#ff5d8f", "#6fe36f", "#c49bff", "#ff7f41", "#f4f45c"]
_HEADINGS = ["Track", "Frequency", "± Error", "Level", "SNR"]
_RIGHT = int(QtCore.Qt.AlignmentFlag.AlignRight) | int(QtCore.Qt.AlignmentFlag.AlignVCenter)
_MOST_ROWS = 64
_MOST_DOTS = 4000
_LEVEL_STEP = 20  # dB; the axis moves in these steps so that it does not jitter

Poll = Callable[[], tuple[Reading, NDArray[Any] | None, Span] | None]


class LineWidget(QtWidgets.QSplitter):
    """Frequencies are drawn as offsets from the centre, which keeps the ticks short."""

    def __init__(self, poll: Poll, title: str, history: float, update_time: float) -> None:
        if QtWidgets.QApplication.instance() is None:
            raise RuntimeError("mnn.line_sink needs a QApplication before qwidget() is called")
        super().__init__(QtCore.Qt.Orientation.Vertical)
        self._poll = poll
        self._title = html.escape(title)
        self._history = history
        self._view: tuple[float, tuple[float, float]] | None = None
        self._levels = (0.0, 0.0)
        self._past: deque[tuple[float, float, int]] = deque(maxlen=_MOST_DOTS)
        self._brushes = [pg.mkBrush(colour) for colour in _COLOURS]

        self.spectrum = pg.PlotWidget(title=self._title or None)
        self.spectrum.showGrid(x=True, y=True, alpha=0.25)
        self.spectrum.setLabel("left", "Level (dB)")
        self.spectrum.setMouseEnabled(y=False)
        self.backdrop = self.spectrum.plot(pen="#8fa3b8", autoDownsample=True, clipToView=True)
        self.stems = self.spectrum.plot(pen=pg.mkPen("#e8e8e8"), connect="pairs")
        self.heads = pg.ScatterPlotItem(size=9, pen=None)
        self.spectrum.addItem(self.heads)

        self.table = QtWidgets.QTableWidget(0, len(_HEADINGS))
        self.table.setHorizontalHeaderLabels(_HEADINGS)
        self.table.horizontalHeader().setSectionResizeMode(QtWidgets.QHeaderView.Stretch)
        self.table.horizontalHeader().setSectionResizeMode(1, QtWidgets.QHeaderView.Interactive)
        self.table.setColumnWidth(1, self.fontMetrics().horizontalAdvance("0" * 19))
        self.table.verticalHeader().hide()
        self.table.setEditTriggers(QtWidgets.QAbstractItemView.NoEditTriggers)

        self.trace = pg.PlotWidget()
        self.trace.showGrid(x=True, y=True, alpha=0.25)
        self.trace.setLabel("bottom", "Time (s)")
        self.trace.setXRange(-history, 0)
        self.dots = pg.ScatterPlotItem(size=4, pen=None)
        self.trace.addItem(self.dots)

        lower = QtWidgets.QSplitter()
        lower.addWidget(self.table)
        lower.addWidget(self.trace)
        lower.setSizes([1000, 1000])
        self.addWidget(self.spectrum)
        self.addWidget(lower)
        self.setSizes([1400, 1000])
        self.setMinimumSize(560, 380)
        self.setSizePolicy(QtWidgets.QSizePolicy.Expanding, QtWidgets.QSizePolicy.Expanding)

        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self.refresh)
        self._timer.start(max(1, round(1000 * update_time)))

    def refresh(self) -> None:
        if (latest := self._poll()) is None:
            return
        reading, frame, span = latest
        colours = [i % len(_COLOURS) for i in reading.ids or [0] * len(reading.frequencies)]
        self._frame_view(reading.center_freq, span or reading.band)
        self._draw_spectrum(reading, frame, colours)
        # The strongest lines, in ascending frequency, are as many as a reader can use.
        shown = sorted(np.argsort(-reading.magnitudes)[:_MOST_ROWS].tolist())
        self._fill_table(reading, shown, colours)
        self._draw_trace(reading, shown, colours)

    def _frame_view(self, center: float, span: tuple[float, float]) -> None:
        """Move the view only when the tuning changes, so that the user's zoom stays."""
        if self._view == (center, span):
            return
        self._view = (center, span)
        label = f"Offset from {engineering(center, 'Hz', 12)}" if center else "Frequency"
        self.spectrum.setLabel("bottom", label, units="Hz")
        self.trace.setLabel("left", "Offset" if center else "Frequency", units="Hz")
        self.spectrum.setXRange(span[0] - center, span[1] - center, padding=0)

    def _draw_spectrum(
        self, reading: Reading, frame: NDArray[Any] | None, colours: list[int]
    ) -> None:
        levels = 20 * np.log10(np.maximum(reading.magnitudes, 1e-150))
        heights = levels.tolist()
        if frame is not None:
            cycles, power = fft_power(frame)
            backdrop = power_db(power)
            self.backdrop.setData(cycles * reading.samp_rate, backdrop)
            heights += [np.median(backdrop), backdrop.max()]
        if heights:
            low, high = min(heights) - _LEVEL_STEP / 2, max(heights) + 2
            slack = max(low - self._levels[0], self._levels[1] - high)
            if low < self._levels[0] or high > self._levels[1] or slack > 1.5 * _LEVEL_STEP:
                self._levels = (low // _LEVEL_STEP * _LEVEL_STEP, high + _LEVEL_STEP / 4)
                self.spectrum.setYRange(*self._levels, padding=0)
        offsets = reading.frequencies - reading.center_freq
        feet = np.full(len(levels), self._levels[0])
        self.stems.setData(np.repeat(offsets, 2), np.column_stack([feet, levels]).ravel())
        self.heads.setData(offsets, levels, brush=[self._brushes[c] for c in colours])
        trouble = [] if reading.status == "ok" else [html.escape(reading.status)]
        self.spectrum.setTitle(": ".join(filter(None, [self._title, *trouble])) or " ")

    def _fill_table(self, reading: Reading, shown: list[int], colours: list[int]) -> None:
        self.table.setColumnHidden(0, reading.ids is None)
        self.table.setRowCount(len(shown))
        for row, i in enumerate(shown):
            cells = [
                str(reading.ids[i]) if reading.ids else "",
                measured(reading.frequencies[i], reading.frequency_std[i], "Hz"),
                engineering(reading.frequency_std[i], "Hz", 2),
                f"{decibels(reading.magnitudes[i]):z.1f} dB",
                f"{reading.snr_db[i]:z.1f} dB",
            ]
            for column, text in enumerate(cells):
                item = QtWidgets.QTableWidgetItem(text)
                item.setTextAlignment(_RIGHT)
                if column == 0:
                    item.setData(
                        QtCore.Qt.ItemDataRole.DecorationRole, QtGui.QColor(_COLOURS[colours[i]])
                    )
                self.table.setItem(row, column, item)

    def _draw_trace(self, reading: Reading, shown: list[int], colours: list[int]) -> None:
        now = time.monotonic()
        self._past.extend((now, reading.frequencies[i], colours[i]) for i in shown)
        while self._past and self._past[0][0] < now - self._history:
            self._past.popleft()
        self.dots.setData(
            [then - now for then, _, _ in self._past],
            [frequency - reading.center_freq for _, frequency, _ in self._past],
            brush=[self._brushes[colour] for _, _, colour in self._past],
        )
