# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal sink's waterfall, with each signal's box and label on it."""

from typing import Any

from PyQt5 import QtCore, QtGui, QtWidgets  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._units import measured
from .heard import Heard, HeardList
from .parts import white_plot
from .periodogram import Row
from .waterfall import Waterfall

_MOST_LABELS = 24
_LABEL_LINES = 4  # that are tried for a label which would cover another
_LEAST_PIXELS = 9  # of a box's width
_PEN = "w"


class BandView(QtWidgets.QWidget):
    """x is the frequency, and y the seconds before the newest sample."""

    chosen = QtCore.pyqtSignal(object)  # the signal that was double-clicked

    def __init__(self, seconds: float) -> None:
        super().__init__()
        self._seconds = seconds
        self.plot = white_plot()
        self.plot.setLabel("bottom", "Frequency", units="Hz")
        self.plot.setLabel("left", "Time (s)")
        self.plot.showGrid(x=False, y=False)
        self.plot.setMouseEnabled(x=True, y=False)
        self.plot.setYRange(-seconds, 0, padding=0)
        self.plot.scene().sigMouseClicked.connect(self._clicked)
        self._waterfall = Waterfall(seconds)
        self._outlines = QtWidgets.QGraphicsPathItem()
        self._outlines.setPen(pg.mkPen(_PEN))
        self.labels = [pg.TextItem(color=_PEN, fill=(0, 0, 0, 130)) for _ in range(_MOST_LABELS)]
        for item in (self._waterfall, self._outlines, *self.labels):
            self.plot.addItem(item, ignoreBounds=True)
        self.boxes: list[tuple[QtCore.QRectF, Heard]] = []
        self._band = (0.0, 0.0)
        self._now = 0.0
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.plot)
        self.setMinimumHeight(260)

    def draw(self, rows: list[Row], heard: HeardList, signals: list[Heard]) -> None:
        center, rate = heard.center_freq, heard.samp_rate
        band = center - (0 if heard.real_input else rate / 2), center + rate / 2
        if band != self._band:
            self._band = band
            self.plot.setXRange(*band, padding=0)
        for sample, levels in rows:
            self._now = sample / rate
            self._waterfall.add(self._now, levels, band, 0)
        low, high = self.plot.viewRange()[0]
        self._waterfall.draw(self._now, (low, high))
        pixel = (high - low) / max(self.plot.width(), 1)
        shift = heard.offset / rate - heard.time - self._now
        self.boxes = []
        for each in signals:
            width = max(each.high - each.low, _LEAST_PIXELS * pixel)
            left = (each.low + each.high - width) / 2
            for start, stop in each.stops.items():
                top = 0 if each.on and stop == max(each.stops.values()) else stop + shift
                if top > -self._seconds:
                    box = QtCore.QRectF(left, start + shift, width, top - start - shift)
                    self.boxes.append((box, each))
        path = QtGui.QPainterPath()
        for box, _ in self.boxes:
            path.addRect(box)
        self._outlines.setPath(path)
        self._label()

    def _label(self) -> None:
        """The newest box of each of the strongest signals."""
        newest = {each.id: (box, each) for box, each in self.boxes}
        ranked = sorted(newest.values(), key=lambda pair: -pair[1].power)
        for label in self.labels[len(ranked) :]:
            label.hide()
        placed: list[Any] = []
        for label, (box, each) in zip(self.labels, ranked):
            error = max(each.frequency_std, (each.high - each.low) / 10, 1e-7 * each.frequency)
            label.setText(f"{each.id:.0f}: {measured(each.frequency, error, 'Hz')}")
            label.setPos(box.right(), box.bottom())
            label.show()
            for lines_down in range(_LABEL_LINES):
                label.setAnchor((0, -lines_down))
                if not any(label.sceneBoundingRect().intersects(other) for other in placed):
                    break
            placed.append(label.sceneBoundingRect().adjusted(0, 1, 0, -1))

    def _clicked(self, event: Any) -> None:
        place = self.plot.getViewBox().mapSceneToView(event.scenePos())
        under = [each for box, each in self.boxes if box.left() <= place.x() <= box.right()]
        if event.double() and under:
            self.chosen.emit(min(under, key=lambda each: each.high - each.low))
