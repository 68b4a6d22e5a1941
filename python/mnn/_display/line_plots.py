# SPDX-License-Identifier: GPL-3.0-or-later
"""Stems over the spectrum, the waterfall, and frequency against time, with one zoom."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PyQt5 import QtCore  # before pyqtgraph, which then takes this binding
import pyqtgraph as pg

from .._backdrop import Floats, fft_power, power_db
from .._units import engineering, prefixed, written
from .dots import Dots
from .history import History
from .markers import Marker, Markers
from .parts import COLOURS, white_plot
from .reading import Reading, Update
from .waterfall import Waterfall, strongest_of

_LEVEL_STEP = 20  # dB; the axis moves in these steps so that it does not jitter
_CLICK_PIXELS = 8
_CROWD, _CROWD_SECONDS = 2000, 0.35  # a history of so many dots is redrawn only so often
_AXIS_PIXELS = 56  # the same for the spectrum and the waterfall, so that they line up
_MOST_POINTS = 768  # of the spectrum that are drawn, each the strongest of its stretch


class _AbsoluteAxis(pg.AxisItem):  # type: ignore[misc]
    """Labels offsets from a centre with their whole frequencies, at round values of those."""

    _center = 0.0

    def set_center(self, center: float) -> None:
        self._center, self.picture = center, None
        self.update()

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, Any]]:
        levels = super().tickValues(low + self._center, high + self._center, size)
        return [(step, [tick - self._center for tick in ticks]) for step, ticks in levels]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        size, unit = prefixed(max(abs(self._center + edge) for edge in [*self.range, 1]), "Hz")
        places = int(np.clip(np.ceil(-np.log10(spacing / size) - 1e-9), 0, 15))
        return [f"{written((v + self._center) / size, f'.{places}f')} {unit}" for v in values]


class LinePlots:
    """Frequencies are drawn as offsets from the centre, which keeps the ticks short.

    `clicked` is called with the line under the mouse if there is one, the frequency there,
    and whether it was a double click.
    """

    def __init__(
        self, history: float, clicked: Callable[[Marker | None, float, bool], None]
    ) -> None:
        self._seconds, self._clicked = history, clicked
        self._tuning: tuple[float, tuple[float, float]] | None = None
        self._center = self._now = self._traced = 0.0
        self._levels = (0.0, 0.0)
        self._history = History(history)
        self._pending: Update | None = None
        self._fft: tuple[Floats, Floats] | None = None  # offsets and levels
        self._shown_fft: tuple[Floats, Floats] | None = None
        self._holding = False
        self._held: tuple[Floats, Floats] | None = None  # the highest levels so far
        self._shown_dots = self._history.dots
        self._lines = np.empty((0, 3))  # a level, a frequency and an id
        self._selected: Marker | None = None
        self._following = True  # the history shows what is in view, until the user zooms it
        self._brushes = np.array([pg.mkBrush(colour) for colour in COLOURS])
        self.waterfall: Waterfall | None = None
        self._make_spectrum()

        self._axis = _AbsoluteAxis("left")
        self.trace = white_plot(left=self._axis)
        self.trace.setLabel("bottom", "Time (s)")
        self.trace.setXRange(-history, 0)
        self.trace.setMinimumSize(260, 130)
        self.dots = Dots([*COLOURS, "k"], 2)
        self.trace.addItem(self.dots, ignoreBounds=True)
        self.trace.getViewBox().sigRangeChangedManually.connect(lambda *_: self._follow(False))
        self.trace.getPlotItem().autoBtn.clicked.connect(lambda *_: self._show_all())
        self._listen(self.trace, lambda: self._shown_dots, frequency_is_x=False)

    def _make_spectrum(self) -> None:
        self.spectrum = white_plot()
        self.spectrum.setLabel("left", "Level (dB)")
        self.spectrum.setMouseEnabled(y=False)
        self.spectrum.disableAutoRange()
        self.spectrum.setMinimumHeight(230)
        self.bands = pg.BarGraphItem(x0=[], x1=[], y0=[], y1=[], brush="#ffc10755", pen=(0,) * 4)
        self.backdrop = pg.PlotCurveItem(pen="#3a6fd8")
        self.maximum = pg.PlotCurveItem(pen="#e07b00")
        self.spectrum.addItem(self.maximum, ignoreBounds=True)
        self.stems = pg.PlotCurveItem(pen="k", connect="pairs")
        dashes = pg.mkPen("#777", style=QtCore.Qt.PenStyle.DashLine)
        self.harmonics = pg.PlotCurveItem(pen=dashes, connect="pairs")
        self.heads = pg.ScatterPlotItem(size=9, pen=None)
        self.ring = pg.ScatterPlotItem(size=17, pen=pg.mkPen("k", width=2), brush=None)
        self.pins = [pg.TextItem(name, "k", anchor=(-0.3, 0.5)) for name in "AB"]
        for item in (self.bands, self.backdrop, self.harmonics, self.stems, self.heads, self.ring):
            self.spectrum.addItem(item, ignoreBounds=True)
        for curve in (self.backdrop, self.maximum, self.stems):
            if hasattr(curve, "setSegmentedLineMode"):  # from pyqtgraph 0.13 on
                curve.setSegmentedLineMode("on")
        for pin in self.pins:
            pin.hide()
            self.spectrum.addItem(pin, ignoreBounds=True)
        self.readout = pg.TextItem("", "k", fill="#ffffffc0", anchor=(0, 1))
        self.readout.setParentItem(self.spectrum.getViewBox())
        self.spectrum.getViewBox().sigXRangeChanged.connect(lambda *_: self._follow(True))
        self.spectrum.getPlotItem().autoBtn.clicked.connect(lambda *_: self._show_all())
        self._listen(self.spectrum, lambda: self._lines, frequency_is_x=True)

    def add_waterfall(self) -> Any:
        """The new plot, which takes over the spectrum's frequency axis."""
        self.lower = white_plot()
        self.lower.showGrid(x=False, y=False)
        self.lower.setLabel("left", "Time (s)")
        self.lower.setYRange(-self._seconds, 0, padding=0)
        self.lower.setMouseEnabled(y=False)
        self.lower.hideButtons()
        self.lower.getAxis("left").setTickSpacing(levels=[(self._seconds / 4, 0)])
        self.lower.setXLink(self.spectrum)
        self.spectrum.getAxis("bottom").setStyle(showValues=False)
        for plot in (self.spectrum, self.lower):
            plot.getAxis("left").setWidth(_AXIS_PIXELS)
            plot.setMinimumHeight(150)
        self.waterfall = Waterfall(self._seconds)
        self.tracks = Dots(["#ff5030"] * len(COLOURS) + ["w"], 1)
        for item in (self.waterfall, self.tracks):
            self.lower.addItem(item, ignoreBounds=True)
        self._listen(self.lower, lambda: self._shown_dots, frequency_is_x=True)
        return self.lower

    def _listen(self, plot: Any, targets: Callable[[], Floats], frequency_is_x: bool) -> None:
        """`targets` gives rows of the other coordinate, a frequency and an id."""

        def on_click(event: Any) -> None:
            box = plot.getViewBox()
            inside = box.sceneBoundingRect().contains(event.scenePos())
            if event.button() != QtCore.Qt.MouseButton.LeftButton or not inside:
                return
            order = slice(None, None, -1 if frequency_is_x else 1)
            point = box.mapSceneToView(event.scenePos())
            place = np.array([point.x(), point.y()])[order] + [0, self._center]
            rows = targets()
            gaps = (rows[:, :2] - place) / np.array(box.viewPixelSize())[order]
            if plot is self.spectrum:  # a stem reaches down from its head
                gaps[:, 0] = np.minimum(gaps[:, 0], 0)
            distances = np.hypot(*gaps.T)
            line = None
            if distances.min(initial=np.inf) <= _CLICK_PIXELS:
                _, frequency, number = rows[distances.argmin()]
                line = Marker(float(frequency), int(number) or None)
            self._clicked(line, float(place[1]), event.double())

        plot.scene().sigMouseClicked.connect(on_click)

    def record(self, now: float, update: Update) -> None:
        """Keep what has come, also while the picture is held."""
        self._history.add(now, update.sightings)
        if reading := update.reading:
            self._pending = update
            if update.frame is not None:
                cycles, power = fft_power(update.frame)
                self._fft = cycles * reading.samp_rate, power_db(power)
                self._hold(*self._fft)
                if self.waterfall:
                    self.waterfall.add(now, self._fft[1], reading.band, reading.center_freq)

    def hold_maximum(self, holding: bool) -> None:
        self._holding, self._held = holding, None
        self._draw_view()

    def _hold(self, offsets: Floats, levels: Floats) -> None:
        if self._held and np.array_equal(self._held[0], offsets):
            levels = np.fmax(levels, self._held[1])
        self._held = (offsets, levels) if self._holding else None

    def draw(self, now: float) -> Reading | None:
        """Returns the message that it has newly drawn."""
        self._now, self._shown_fft = now, self._fft
        self._shown_dots = self._history.dots - [now, 0, 0]
        update, self._pending = self._pending, None
        reading = update.reading if update else None
        if update and reading:
            self._retune(reading.center_freq, update.span or reading.band)
            self._draw_lines(reading)
        self._draw_view(at_once=False)
        return reading

    def _retune(self, center: float, span: tuple[float, float]) -> None:
        """Move the view only when the tuning changes, so that the user's zoom stays."""
        if self._tuning == (center, span):
            return
        self._tuning, self._center = (center, span), center
        label = f"Offset from {engineering(center, 'Hz', 12)}" if center else "Frequency"
        (self.lower if self.waterfall else self.spectrum).setLabel("bottom", label, units="Hz")
        self._axis.set_center(center)
        self._held = None
        self._show_all()

    def _show_all(self) -> None:
        if self._tuning:
            low, high = np.array(self._tuning[1]) - self._center
            self.spectrum.setRange(xRange=(low, high), yRange=self._levels, padding=0)
        self.trace.setRange(xRange=(-self._seconds, 0), yRange=self.trace.viewRange()[1], padding=0)
        self._following = True

    def _follow(self, following: bool) -> None:
        self._following = following
        self._draw_view()

    def _draw_lines(self, reading: Reading) -> None:
        levels = 20 * np.log10(np.maximum(reading.magnitudes, 1e-150))
        signals = ~reading.passbands
        heights = [*levels, *reading.wideband_db[signals]]
        if self._fft:
            heights += [np.median(self._fft[1][::8]), self._fft[1].max()]
        if self._held:
            heights.append(self._held[1].max())
        if heights:
            low, high = min(heights) - _LEVEL_STEP / 2, max(heights) + 2
            slack = max(low - self._levels[0], self._levels[1] - high)
            if low < self._levels[0] or high > self._levels[1] or slack > 1.5 * _LEVEL_STEP:
                self._levels = (low // _LEVEL_STEP * _LEVEL_STEP, high + _LEVEL_STEP / 4)
                self.spectrum.setYRange(*self._levels, padding=0)
        self._lines = np.column_stack([levels, reading.frequencies, reading.track_ids])
        offsets = reading.frequencies - self._center
        self._set_stems(self.stems, offsets, levels)
        self.heads.setData(offsets, levels, brush=self._brushes[reading.track_ids % len(COLOURS)])
        lows, highs = reading.wideband[signals, :2].T - self._center
        feet = np.full(len(lows), self._levels[0])
        self.bands.setOpts(x0=lows, x1=highs, y0=feet, y1=reading.wideband_db[signals])

    def _set_stems(self, curve: Any, offsets: Floats, tops: Floats) -> None:
        feet = np.full(len(offsets), self._levels[0])
        curve.setData(np.repeat(offsets, 2), np.column_stack([feet, tops]).ravel())

    def _draw_view(self, at_once: bool = True) -> None:
        """All that depends on the zoom."""
        low, high = self.spectrum.viewRange()[0]
        for curve, spectrum in ((self.backdrop, self._shown_fft), (self.maximum, self._held)):
            curve.setVisible(spectrum is not None)
            if spectrum is None:
                continue
            offsets, levels = spectrum
            first, last = np.searchsorted(offsets, [low, high])
            first, last = max(first - 1, 0), min(last + 1, len(offsets))
            step = 1 + (last - first) // _MOST_POINTS
            middles = offsets[first:last:step] + (offsets[1] - offsets[0]) * (step - 1) / 2
            curve.setData(middles, strongest_of(levels[first:last], step))
        times, frequencies, ids = self._shown_dots.T
        offsets, colours = frequencies - self._center, ids.astype(int) % len(COLOURS)
        if self._selected and self._selected.id:
            colours[ids == self._selected.id] = len(COLOURS)
        if at_once or len(times) < _CROWD or self._now - self._traced >= _CROWD_SECONDS:
            self._traced = self._now
            self.dots.setData(times, offsets, colours)
        seen = offsets[(low <= offsets) & (offsets <= high)]
        if len(seen) and self._following:
            self._fit_trace(seen.min(), seen.max())
        if self.waterfall:
            self.waterfall.draw(self._now, (low, high))
            self.tracks.setData(offsets, times, colours)

    def _fit_trace(self, low: float, high: float) -> None:
        """Only when the dots leave the view or fill little of it: a new axis is slow to draw."""
        bottom, top = self.trace.viewRange()[1]
        if low < bottom or high > top or 0 < high - low < (top - bottom) / 2:
            self.trace.setYRange(low, high, padding=0.15)

    def mark(self, reading: Reading, markers: Markers, harmonics: bool) -> None:
        def head(marker: Marker | None) -> Floats:
            rows = [] if marker is None or marker.index is None else [marker.index]
            places: Floats = self._lines[rows, 1::-1] - [self._center, 0]
            return places

        changed = self._selected is not markers.selected
        if not (changed or markers.selected or markers.pins or self.pins[0].isVisible()):
            return
        self._selected = markers.selected
        self.ring.setData(pos=head(markers.selected))
        for label, pin in zip(self.pins, [*markers.pins, None, None]):
            label.setVisible(len(head(pin)) > 0)
            for place in head(pin):
                label.setPos(*place)
        multiples = np.array(markers.harmonics(reading.band) if harmonics else []) - self._center
        self._set_stems(self.harmonics, multiples, np.full(len(multiples), self._levels[1]))
        self.readout.setPos(0, self.spectrum.getViewBox().height())
        self.readout.setText(markers.readout(reading))
        if changed:
            self._draw_view()
