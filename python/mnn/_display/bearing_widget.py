# SPDX-License-Identifier: GPL-3.0-or-later
"""Bearings on a compass, and in a table."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray
from PyQt5 import QtCore  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._units import decibels, measured, written
from .parts import COLOURS, MOST_ROWS, Display, Table, white_plot
from .reading import Reading

_COLUMNS = {
    "Frequency": "000.000000 MHz",
    "Bearing": "-000.0°",
    "± Error": "",
    "Level": "-100.0 dB",
}
_RANGE_DB = 60  # from the rim, where the strongest line is, to the middle
_RINGS = 3
_ARC = np.linspace(-2, 2, 17)  # standard errors


def _places(degrees: ArrayLike, radii: ArrayLike) -> NDArray[np.complex128]:
    """As x + jy, clockwise from the top."""
    return np.asarray(1j * np.asarray(radii) * np.exp(-1j * np.radians(degrees)), complex)


def _strokes(rows: NDArray[np.complex128]) -> dict[str, object]:
    """Plot data that joins the points of each row."""
    joined = np.ones(rows.shape, bool)
    joined[:, -1] = False
    return {"x": rows.real.ravel(), "y": rows.imag.ravel(), "connect": joined.ravel()}


class BearingWidget(Display):
    def __init__(self, poll: Callable[[], Reading | None], title: str, update_time: float) -> None:
        super().__init__(QtCore.Qt.Orientation.Horizontal, title, update_time)
        self._poll = poll
        self.compass = white_plot()
        self.compass.setAspectLocked()
        self.compass.setMouseEnabled(False, False)
        self.compass.setRange(xRange=(-1.2, 1.2), yRange=(-1.2, 1.2), padding=0)
        self.compass.setMinimumSize(380, 380)
        self._draw_rose()
        self.rays = self.compass.plot(pen=pg.mkPen("k"))
        self.arcs = self.compass.plot(pen=pg.mkPen("k", width=2))
        self.heads = pg.ScatterPlotItem(size=11, pen=None)
        self.compass.addItem(self.heads)
        self.table = Table(_COLUMNS)
        self.table.widened.connect(self.make_room)
        self.addWidget(self.compass)
        self.addWidget(self.table)
        self.setSizes([1000, 1])

    def _draw_rose(self) -> None:
        for side in ("left", "bottom"):
            self.compass.hideAxis(side)
        marks = np.arange(0, 360, 30)
        rings = _places(np.linspace(0, 360, 121), np.arange(1, _RINGS + 1)[:, None] / _RINGS)
        for strokes in (rings, _places(marks[:, None], [0, 1])):
            self.compass.plot(**_strokes(strokes), pen="#c8c8c8")
        labels = {f"{mark}°": _places(mark, 1.11) for mark in marks}
        for ring in range(1, _RINGS):
            labels[f"{_RANGE_DB * (ring / _RINGS - 1):.0f} dB"] = _places(195, ring / _RINGS)
        for text, place in labels.items():
            item = pg.TextItem(text, "k" if text.endswith("°") else "#808080", anchor=(0.5, 0.5))
            item.setPos(float(place.real), float(place.imag))
            self.compass.addItem(item)

    def refresh(self) -> None:
        reading = self._poll()
        if reading is None:
            self.caption(self.compass, None)
            return
        shown = [i for i in reading.strongest(MOST_ROWS) if np.isfinite(reading.bearings[i])]
        blind = len(reading.frequencies) > 0 and not shown
        self.caption(self.compass, "No bearings. Are the positions set?" if blind else "")
        degrees, errors = reading.bearings[shown], np.nan_to_num(reading.bearing_std[shown])
        levels = np.array([decibels(max(a, 1e-150)) for a in reading.magnitudes[shown]])
        radii = np.maximum(1 + (levels - levels.max(initial=-np.inf)) / _RANGE_DB, 0.1)
        colours = [COLOURS[row % len(COLOURS)] for row in range(len(shown))]
        heads = _places(degrees, radii)
        self.heads.setData(heads.real, heads.imag, brush=[pg.mkBrush(c) for c in colours])
        self.rays.setData(**_strokes(np.outer(heads, [0, 1])))
        arcs = _places(degrees[:, None] + np.outer(np.minimum(errors, 90), _ARC), radii[:, None])
        self.arcs.setData(**_strokes(arcs))
        rows = [
            [
                measured(reading.frequencies[i], reading.frequency_std[i], "Hz"),
                written(bearing, ".1f") + "°",
                f"{error:.1f}°",
                written(level, ".1f") + " dB",
            ]
            for i, bearing, error, level in zip(shown, degrees, errors, levels)
        ]
        self.table.fill(rows, [*colours])
