# SPDX-License-Identifier: GPL-3.0-or-later
"""Stems over the spectrum, a table, and frequency against time."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtWidgets  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._backdrop import fft_power, power_db
from .._units import decibels, engineering, measured, written
from .block import Update
from .history import History
from .parts import COLOURS, MOST_ROWS, Display, Table, white_plot
from .reading import Reading

_COLUMNS = {
    "Track": "000",
    "Frequency": "-000.0000000 MHz",
    "± Error": "000 mHz",
    "Level": "-100.0 dB",
    "SNR over frame": "",
}
_LEVEL_STEP = 20  # dB; the axis moves in these steps so that it does not jitter
_REMARKS = {
    "ok": "",
    "line_limit": "more lines than Max Lines",
    "iteration_limit": "the work allowed ran out",
    "invalid_input": "the input holds NaN or infinity",
}


class LineWidget(Display):
    """Frequencies are drawn as offsets from the centre, which keeps the ticks short."""

    def __init__(
        self, poll: Callable[[], Update], title: str, history: float, update_time: float
    ) -> None:
        super().__init__(QtCore.Qt.Orientation.Vertical, title, update_time)
        self._poll = poll
        self._view: tuple[float, tuple[float, float]] | None = None
        self._levels = (0.0, 0.0)
        self._history = History(history)
        self._brushes = [pg.mkBrush(colour) for colour in COLOURS]

        self.spectrum = white_plot()
        self.spectrum.setLabel("left", "Level (dB)")
        self.spectrum.setMouseEnabled(y=False)
        self.spectrum.setMinimumHeight(230)
        self.bands = pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], brush="#ffc10755", pen=(0,) * 4)
        self.spectrum.addItem(self.bands, ignoreBounds=True)
        self.backdrop = self.spectrum.plot(pen="#3a6fd8", autoDownsample=True, clipToView=True)
        self.stems = self.spectrum.plot(pen=pg.mkPen("k"), connect="pairs")
        self.heads = pg.ScatterPlotItem(size=9, pen=None)
        self.spectrum.addItem(self.heads)

        self.table = Table(_COLUMNS)
        self.table.widened.connect(self.make_room)
        self.trace = white_plot()
        self.trace.setLabel("bottom", "Time (s)")
        self.trace.setXRange(-history, 0)
        self.trace.setMinimumSize(260, 150)
        self.dots = pg.ScatterPlotItem(size=4, pen=None)
        self.trace.addItem(self.dots)

        lower = QtWidgets.QSplitter()
        lower.setChildrenCollapsible(False)
        lower.addWidget(self.table)
        lower.addWidget(self.trace)
        lower.setSizes([1, 1000])
        self.addWidget(self.spectrum)
        self.addWidget(lower)
        self.setSizes([1400, 1000])

    def refresh(self) -> None:
        reading, frame, sightings, span = self._poll()
        remark = _REMARKS.get(reading.status, reading.status) if reading else None
        self.caption(self.spectrum, remark)
        if reading:
            colours = [i % len(COLOURS) for i in reading.ids or [0] * len(reading.frequencies)]
            self._frame_view(reading.center_freq, span or reading.band)
            self._draw_spectrum(reading, frame, colours)
            self._draw_bands(reading)
            self._fill_table(reading, colours)
        self._draw_trace(sightings)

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
        heights = levels.tolist() + [_band_db(reading, p) for p in reading.wideband[:, 2]]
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

    def _draw_bands(self, reading: Reading) -> None:
        low, high, powers = reading.wideband.T
        self.bands.setOpts(
            x0=low - reading.center_freq,
            x1=high - reading.center_freq,
            y0=np.full(len(low), self._levels[0]),
            y1=np.array([_band_db(reading, power) for power in powers]),
        )

    def _fill_table(self, reading: Reading, colours: list[int]) -> None:
        shown, snr = reading.strongest(MOST_ROWS), reading.frame_snr_db
        lines = [
            [
                str(reading.ids[i]) if reading.ids else "",
                measured(reading.frequencies[i], reading.frequency_std[i], "Hz"),
                engineering(reading.frequency_std[i], "Hz", 2),
                written(decibels(reading.magnitudes[i]), ".1f") + " dB",
                written(snr[i], ".1f") + " dB",
            ]
            for i in shown
        ]
        bands = [
            [
                "",
                measured((low + high) / 2, (high - low) / 2, "Hz"),
                engineering((high - low) / 2, "Hz", 2),
                written(_band_db(reading, power), ".1f") + " dB",
                "wideband",
            ]
            for low, high, power in reading.wideband
        ]
        self.table.setColumnHidden(0, reading.ids is None)
        marks = [*(COLOURS[colours[i]] for i in shown), *[None] * len(bands)]
        self.table.fill(lines + bands, marks)

    def _draw_trace(self, sightings: NDArray[np.float64]) -> None:
        now = time.monotonic()
        self._history.add(now, sightings)
        times, frequencies, ids = self._history.dots.T
        self.dots.setData(
            times - now,
            frequencies - (self._view[0] if self._view else 0),
            brush=[self._brushes[int(i) % len(COLOURS)] for i in ids],
        )


def _band_db(reading: Reading, power: float) -> float:
    """The level of a line with the same power."""
    return 10 * math.log10(max(power * (2 if reading.real_input else 1), 1e-300))
