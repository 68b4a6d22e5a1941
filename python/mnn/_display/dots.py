# SPDX-License-Identifier: GPL-3.0-or-later
"""Thousands of dots in a few colours, which a scatter plot draws too slowly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

Floats = NDArray[np.float64]


class Dots(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, colours: list[str], size: int) -> None:
        super().__init__()
        self._pens = [pg.mkPen(colour, width=size) for colour in colours]
        for pen in self._pens:
            pen.setCapStyle(QtCore.Qt.PenCapStyle.SquareCap)
        self._places = (np.empty(0), np.empty(0))
        self._colours = np.empty(0, int)

    def setData(self, x: Floats, y: Floats, colours: NDArray[Any]) -> None:
        """`colours` are indices."""
        self._places, self._colours = (x, y), colours
        self.update()

    def getData(self) -> tuple[Floats, Floats]:
        return self._places

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> Any:
        return self.viewRect() or QtCore.QRectF()

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        to_pixels, view = painter.transform(), self.boundingRect().normalized()
        x, y = self._places
        inside = (view.left() <= x) & (x <= view.right()) & (view.top() <= y) & (y <= view.bottom())
        x, y = x * to_pixels.m11() + to_pixels.dx(), y * to_pixels.m22() + to_pixels.dy()
        painter.resetTransform()
        for colour, pen in enumerate(self._pens):
            own = inside & (self._colours == colour)
            painter.setPen(pen)
            painter.drawPoints(pg.functions.arrayToQPolygonF(x[own], y[own]))
