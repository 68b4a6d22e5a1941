# SPDX-License-Identifier: GPL-3.0-or-later
"""Thousands of dots in a few colours, which a scatter plot draws too slowly."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore, QtGui  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._backdrop import Floats


class Dots(pg.GraphicsObject):  # type: ignore[misc]
    def __init__(self, colours: list[str], size: int) -> None:
        super().__init__()
        self._pens = [pg.mkPen(colour) for colour in colours]
        self._size = size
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
        # Qt draws single pixels many times as fast as wider points.
        ratio = painter.device().devicePixelRatioF()
        side = np.arange(round(self._size * ratio)) / ratio - (self._size - 1) / 2
        across, down = (steps.ravel() for steps in np.meshgrid(side, side))
        for colour, pen in enumerate(self._pens):
            own = inside & (self._colours == colour)
            if own.any():
                pixels = np.add.outer(x[own], across).ravel(), np.add.outer(y[own], down).ravel()
                painter.setPen(pen)
                painter.drawPoints(pg.functions.arrayToQPolygonF(*pixels))
