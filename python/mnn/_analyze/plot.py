# SPDX-License-Identifier: GPL-3.0-or-later
"""The tones over the spectrum and the spectrogram, or one tone against its reference."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from .._backdrop import Floats
from .._units import decibels, engineering, prefixed
from .drawing import frequency_axis, save
from .reference import allan_curve, nearest
from .results import Tile, analysis, tone
from .summary import MOST_ROWS, foremost, frequency_range

_COLUMNS = 1000
_MOST_TRACKS = 200
_RANGE_DB = 90
_IN_VIEW_DB = 45  # weaker tones do not widen the view
_LABELS_ACROSS = 70
_RED, _AMBER = "#e01010", "#d08000"


def _view(found: analysis) -> tuple[float, float]:
    """The whole range, unless all that matters lies in a small part of it."""
    least = max((each.amplitude for each in found), default=0) * 10 ** (-_IN_VIEW_DB / 20)
    tones = [each for each in foremost(found, MOST_ROWS) if each.amplitude > least]
    ends = [end for each in tones for end in frequency_range(each)]
    ends += [end for band in found.wideband[:1] for end in (band.low, band.high)]
    if not ends:
        return found.low, max(found.high, found.low + 1e-9)
    spread = max(ends) - min(ends)
    if not found._spectrogram:
        margin = max(spread / 10, 4 * tones[0].frequency_std if tones else 0, 1e-9)
        return min(ends) - margin, max(ends) + margin
    if spread > (found.high - found.low) / 2:
        return found.low, found.high
    margin = max(spread / 4, 24 / found.frame_time)
    return max(found.low, min(ends) - margin), min(found.high, max(ends) + margin)


def _in_view(tile: Tile, view: tuple[float, float]) -> tuple[Floats, Floats]:
    """Each column is the highest of its bins, so that no line falls between pixels."""
    hertz = np.linspace(tile.low, tile.high, tile.levels_db.shape[1])
    first, last = np.searchsorted(hertz, view)
    first, last = max(first - 1, 0), min(last + 1, len(hertz))
    stride = 1 + (last - first) // _COLUMNS
    starts = np.arange(0, last - first, stride)
    levels = np.maximum.reduceat(tile.levels_db[:, first:last], starts, axis=1)
    return hertz[first + starts] + (stride - 1) / 2 * (hertz[1] - hertz[0]), levels


def _label(each: tone, found: analysis, view: tuple[float, float]) -> str:
    places = max(0, int(np.ceil(3.5 - np.log10(view[1] - view[0]))))
    for family in found.families:
        if each in family.tones[1:]:
            return f"×{family.orders[family.tones.index(each)]}"
    return engineering(round(each.frequency, places), "Hz", 15)


def _draw_spectrum(axes: Any, found: analysis, view: tuple[float, float]) -> None:
    tones = sorted(foremost(found, 2 * MOST_ROWS), key=lambda each: each.id)
    tones = [each for each in tones if view[0] <= each.frequency <= view[1]]
    levels = [decibels(each.amplitude) for each in tones]
    heights = list(levels)
    for i, tile in enumerate(found._spectrogram):
        hertz, rows = _in_view(tile, view)
        rows = rows[np.isfinite(rows[:, 0])].astype(float)
        mean = 10 * np.log10(np.mean(10 ** (rows / 10), axis=0) + 1e-300)
        axes.plot(hertz, rows.max(axis=0), c="0.8", lw=0.7, label=None if i else "Peak")
        axes.plot(hertz, mean, c="0.4", lw=0.7, label=None if i else "Mean")
        heights += [float(np.percentile(mean, 5)), rows.max()]
    bottom = max(min(heights, default=0) - 10, max(heights, default=0) - 160)
    axes.set_ylim(bottom, bottom + 1.6 * (max(heights, default=0) - bottom))
    for i, band in enumerate(found.wideband[:MOST_ROWS]):
        label = None if i else "Wideband"
        axes.axvspan(band.low, band.high, color=_AMBER, alpha=0.08, lw=0, label=label)
    frequencies = [each.frequency for each in tones]
    axes.vlines(frequencies, bottom, levels, _RED, lw=0.6, alpha=0.6)
    axes.plot(frequencies, levels, "o", c=_RED, ms=5, label="Tones", clip_on=False)
    named: list[float] = []
    for each, level in zip(tones, levels):
        if all(abs(each.frequency - f) * _LABELS_ACROSS > view[1] - view[0] for f in named):
            named.append(each.frequency)
            style = {"textcoords": "offset points", "rotation": 90, "ha": "center", "size": 8}
            axes.annotate(_label(each, found, view), (each.frequency, level), (0, 6), **style)
    axes.set_ylabel("Level (dB)")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _curves(each: tone) -> list[Floats]:
    """For each event, its points as Hz and seconds, drawn out to its two ends."""
    curves = []
    for event in each.events:
        first, last = np.searchsorted(each.times, [event.start, event.stop])
        hertz = each.frequencies[first:last] if last > first else np.array([event.frequency])
        times = np.r_[event.start, each.times[first:last] if last > first else event.start]
        curves.append(np.c_[np.r_[hertz[0], hertz, hertz[-1]], np.r_[times, event.stop]])
    return curves


def _time_unit(found: analysis) -> tuple[float, str]:
    if found.stop > 600:
        return (3600, "h") if found.stop > 3 * 3600 else (60, "min")
    return prefixed(min(found.stop, 1), "s")


def _draw_tracks(axes: Any, found: analysis, view: tuple[float, float]) -> None:
    scale, unit = _time_unit(found)
    meshes = [(tile, *_in_view(tile, view)) for tile in found._spectrogram]
    meshes = [mesh for mesh in meshes if len(mesh[1]) > 1]
    top = max((np.nanmax(levels) for *_, levels in meshes), default=0)
    for tile, hertz, levels in meshes:
        floor = min(max(np.nanpercentile(levels, 20), top - _RANGE_DB), top - 10)
        half = (hertz[1] - hertz[0]) / 2
        extent = hertz[0] - half, hertz[-1] + half, tile.start / scale, tile.stop / scale
        style = {"cmap": "Blues", "vmin": floor, "vmax": top, "aspect": "auto", "origin": "lower"}
        image = axes.imshow(levels, extent=extent, **style)
    if meshes:
        axes.figure.colorbar(image, axes.inset_axes([1.02, 0, 0.025, 1]), label="Level (dB)")
    shown = {each.id for each in foremost(found, MOST_ROWS)}
    for each in found.tones[:_MOST_TRACKS]:
        pen = {"lw": 1.2} if each.id in shown else {"lw": 0.7, "alpha": 0.45}
        curves = [curve / [1, scale] for curve in _curves(each)]
        axes.add_collection(LineCollection(curves, colors=_RED, capstyle="projecting", **pen))
    for band in found.wideband[:MOST_ROWS]:
        for start, stop in band.intervals:
            corner, size = (band.low, start / scale), (band.high - band.low, (stop - start) / scale)
            axes.add_patch(Rectangle(corner, *size, fill=False, ec=_AMBER))
    axes.set_ylim(found.start / scale, found.stop / scale)
    axes.set_ylabel(f"Time ({unit})")
    frequency_axis(axes, *view)


def _draw_stability(figure: Figure, found: analysis, line: tone, reference: float) -> None:
    above, below = figure.subplots(2)
    scale, unit = _time_unit(found)
    for curve in _curves(line):
        above.plot(curve[:, 1] / scale, curve[:, 0] - reference, c=_RED, lw=1)
    above.axhline(line.frequency - reference, c="0.4", ls="--", lw=0.8, label="Mean")
    above.set_xlabel(f"Time ({unit})")
    above.set_ylabel(f"Offset from {engineering(reference, 'Hz', 15)} (Hz)")
    above.ticklabel_format(axis="y", useOffset=False)
    above.legend(frameon=False)
    ppm = 1e6 / abs(reference)
    side = above.secondary_yaxis("right", functions=(lambda f: f * ppm, lambda p: p / ppm))
    side.set_ylabel("The line's error (ppm)")
    taus, deviations = allan_curve(line, (1, 2, 5))
    if len(taus):
        below.loglog(taus, deviations, "o-", c=_RED)
    else:
        below.text(0.5, 0.5, "The track is too short", ha="center", transform=below.transAxes)
    below.set(xlabel="Averaging time (s)", ylabel="Allan deviation")
    for axes in (above, below):
        axes.grid(alpha=0.3, which="both")


def draw(found: analysis, path: str | PathLike[str] | None, reference: float | None) -> Figure:
    if path is None:
        from matplotlib.pyplot import figure as make
    else:
        make = Figure
    figure = make(figsize=(11, 8.5), layout="constrained")
    if reference is not None and (line := nearest(found, reference)):
        _draw_stability(figure, found, line, reference)
    else:
        above, below = figure.subplots(2, sharex=True, gridspec_kw={"height_ratios": [2, 3]})
        view = _view(found)
        _draw_spectrum(above, found, view)
        _draw_tracks(below, found, view)
    save(figure, Path(path) if path else None, found.name)
    return figure
