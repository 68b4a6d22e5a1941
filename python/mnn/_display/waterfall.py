# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectra of the last seconds as a picture, newest on top."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PyQt5 import QtCore  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

_ROWS = 200
_MOST_COLUMNS = 16384
_MOST_SHOWN = 512  # columns; each shows the strongest of those that it stands for
_LEAST_RANGE_DB, _MOST_RANGE_DB = 30, 80
_SETTLING = 0.1  # of the way to the newest spectrum's levels
_EMPTY = -1000


def strongest_of(levels: NDArray[Any], step: int) -> NDArray[Any]:
    """The greatest of each `step` levels in a row."""
    pooled: NDArray[Any] = np.maximum.reduceat(levels, np.arange(0, levels.shape[-1], step), -1)
    return pooled


class Waterfall(pg.ImageItem):  # type: ignore[misc]
    """x is Hz from the centre, and y seconds from now."""

    def __init__(self, seconds: float) -> None:
        super().__init__(axisOrder="row-major")
        self.setLookupTable(pg.colormap.get("viridis").getLookupTable(nPts=256))
        self.setZValue(-10)
        self._seconds = seconds
        self._db = np.full((_ROWS, 1), _EMPTY, np.int16)  # a ring
        self._shown = self._db  # the same ring, with the columns that are in view
        self._columns: range | None = None
        self._newest = self._drawn = 0
        self._band = (0.0, 1.0)
        self._center = 0.0
        self._scale: NDArray[np.float64] | None = None

    def add(
        self, now: float, spectrum: NDArray[np.float64], band: tuple[float, float], center: float
    ) -> None:
        """`spectrum` is in dB, and spreads evenly over `band`."""
        step = -(-len(spectrum) // _MOST_COLUMNS)
        row = strongest_of(spectrum, step).clip(_EMPTY, -_EMPTY).astype(np.int16)
        self._retune(len(row), band)
        self._center = center
        index = int(now / self._seconds * _ROWS)
        # A spectrum stands for the time since the last one.
        fresh = min(index - self._newest, _ROWS) if self._scale is not None else 1
        self._db[np.arange(index - fresh + 1, index + 1) % _ROWS] = row
        self._db[index % _ROWS] = np.maximum(self._db[index % _ROWS], row)
        self._newest = index
        floor = float(np.median(row[:: 1 + len(row) // _MOST_SHOWN]))
        depth = np.clip(row.max() - floor, _LEAST_RANGE_DB, _MOST_RANGE_DB)
        wanted = np.array([floor, floor + depth])
        scale = wanted if self._scale is None else self._scale
        self._scale = scale + _SETTLING * (wanted - scale)

    def _retune(self, columns: int, band: tuple[float, float]) -> None:
        """Keep each old row at its own frequencies."""
        had = self._db.shape[1]
        if (columns, band) != (had, self._band):
            wanted = np.linspace(*band, columns, endpoint=False)
            places = np.rint((wanted - self._band[0]) / np.ptp(self._band) * had).clip(-1, had)
            self._db = np.pad(self._db, ((0, 0), (1, 1)), constant_values=_EMPTY)
            self._db = np.ascontiguousarray(self._db[:, places.astype(int) + 1])
            self._band, self._columns = band, None

    def draw(self, now: float, view: Any) -> None:
        """Show the part between two offsets."""
        if self._scale is None:
            return
        width = np.ptp(self._band) / self._db.shape[1]
        left = self._band[0] - self._center - width / 2
        first, last = ((np.array(view) - left) / width + [0, 1]).clip(0, self._db.shape[1])
        first, last = int(first), int(last)
        step = max(1, -(-(last - first) // _MOST_SHOWN))
        last -= (last - first) % step
        if last <= first:
            self.clear()
            return
        if self._columns != range(first, last, step):
            self._columns = range(first, last, step)
            self._shown = strongest_of(self._db[:, first:last], step)
        fresh = np.arange(max(self._drawn, self._newest - _ROWS), self._newest + 1) % _ROWS
        self._shown[fresh] = strongest_of(self._db[fresh, first:last], step)
        self._drawn = self._newest
        low, high = self._scale.astype(np.float32)
        shades = ((self._shown - low) * np.float32(255 / (high - low))).clip(0, 255)
        self.setImage(np.roll(shades.astype(np.uint8), -self._newest - 1, axis=0), autoLevels=False)
        top = (self._newest + 1) * self._seconds / _ROWS - now
        self.setRect(
            QtCore.QRectF(
                left + first * width, top - self._seconds, (last - first) * width, self._seconds
            )
        )
