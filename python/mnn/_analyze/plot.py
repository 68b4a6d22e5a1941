# SPDX-License-Identifier: GPL-3.0-or-later
"""The signals and their tones over the spectrum and the spectrogram."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.transforms import offset_copy

from .._backdrop import Floats
from .._units import engineering
from .drawing import RED, curves_of, frequency_axis, new_figure, save, time_unit
from .records import Findings, Tile, heard_signal
from .reference import nearest
from .reference_plot import draw_stability
from .summary import MOST_ROWS, Row, foremost, frequency_range, lone_tone

View = tuple[float, float]

_COLUMNS, _LEAST_ROWS = 600, 24
_MOST_DRAWN = 200
_MOST_TONES = 3  # of one signal; more would hide it
_MOST_RANGE_DB, _LEAST_RANGE_DB = 60, 3
_IN_VIEW_DB = 45  # weaker signals do not widen the view
_FAINT_DB = 30
_LABELS_ACROSS = 40
_TRACK_GAP = 3  # points from a line to the two strokes that mark it
_COLOURS = [RED, "#1f77b4", "#20a020", "#f08000", "#9040d0", "#00a8b0", "#e040a0", "#909000"]


def _colour(signal: heard_signal) -> str:
    return _COLOURS[(signal.id - 1) % len(_COLOURS)]


def _extent(signal: heard_signal) -> View:
    return frequency_range(line) if (line := lone_tone(signal)) else (signal.low, signal.high)


def _views(found: Findings) -> list[View]:
    """The whole range, and then the part that all the activity lies in, if that is small."""
    whole = found.low, max(found.high, found.low + 1e-9)
    rows = [Row(found, each) for each in foremost(found, MOST_ROWS)]
    top = max((row.level_db for row in rows), default=0)
    ends = [end for row in rows if row.level_db > top - _IN_VIEW_DB for end in _extent(row.signal)]
    if not ends:
        return [whole]
    spread = max(ends) - min(ends)
    if not found._spectrogram:
        margin = max(spread / 10, 4 * rows[0].signal.frequency_std, 1e-9)
        return [(min(ends) - margin, max(ends) + margin)]
    tile = (found._fine_spectrogram or found._spectrogram)[0]
    margin = max(spread / 4, 24 * (tile.high - tile.low) / tile.levels_db.shape[1])
    part = max(found.low, min(ends) - margin), min(found.high, max(ends) + margin)
    return [whole, part] if 3 * (part[1] - part[0]) < whole[1] - whole[0] else [whole]


def _in_view(tile: Tile, view: View, averaged: int = 1) -> tuple[Floats, Floats]:
    """Powers. Each column is the highest of its bins, so that no line falls between pixels."""
    hertz = np.linspace(tile.low, tile.high, tile.levels_db.shape[1])
    first, last = np.searchsorted(hertz, view)
    first, last = max(first - 1, 0), min(last + 1, len(hertz))
    powers = 10 ** (tile.levels_db[:, first:last].astype(float) / 10)
    rows = np.arange(0, len(powers), averaged)
    powers = np.add.reduceat(powers, rows) / np.diff([*rows, len(powers)])[:, None]
    stride = 1 + (last - first) // _COLUMNS
    starts = np.arange(0, last - first, stride)
    middles = hertz[first + starts] + (stride - 1) / 2 * (hertz[-1] - hertz[0]) / len(hertz)
    return middles, np.maximum.reduceat(powers, starts, axis=1)


def _decibels(powers: Any) -> Any:
    return 10 * np.log10(powers + 1e-300)


def _rows_to_average(tile: Tile, signals: list[heard_signal]) -> int:
    """Enough for the typical signal to stand five deviations over the noise."""
    if not signals:
        return 1
    bin_width = (tile.high - tile.low) / tile.levels_db.shape[1]
    ratios = [10 ** (s.snr_db / 10) * min(1, (s.high - s.low) / bin_width / 1.5) for s in signals]
    rows = len(tile.levels_db)
    frames = 2 * (tile.stop - tile.start) * bin_width / rows  # that a row already averages
    wanted = (5 / max(np.nan_to_num(np.median(ratios), nan=1e9), 1e-9)) ** 2 / max(frames / 2, 0.5)
    return int(np.clip(wanted, 1, max(1, rows // _LEAST_ROWS)))


def _draw_spectrum(axes: Any, found: Findings, tiles: list[Tile], view: View) -> None:
    shown = sorted(foremost(found, 2 * MOST_ROWS), key=lambda each: each.id)
    rows = [Row(found, each) for each in shown if view[0] <= each.frequency <= view[1]]
    heights = [row.level_db for row in rows]
    for i, tile in enumerate(tiles):
        hertz, powers = _in_view(tile, view)
        if len(powers := powers[np.isfinite(powers[:, 0])]):
            mean = _decibels(_in_view(tile._replace(levels_db=_mean_row(tile)), view)[1][0])
            axes.plot(
                hertz, _decibels(powers.max(axis=0)), c="0.8", lw=0.7, label=None if i else "Peak"
            )
            axes.plot(hertz, mean, c="0.4", lw=0.7, label=None if i else "Mean")
            heights += [float(np.percentile(mean, 5)), _decibels(powers.max())]
    top = max(heights, default=0)
    bottom = max(min(heights, default=0) - 10, top - 160)
    axes.set_ylim(bottom, bottom + (1.7 if rows else 1.1) * (top - bottom))
    places, named = max(0, int(np.ceil(3.5 - np.log10(view[1] - view[0])))), [np.inf]
    for row in rows:
        each, colour = row.signal, _colour(row.signal)
        if not row.line:
            axes.axvspan(each.low, each.high, color=colour, alpha=0.15, lw=0)
        axes.plot(each.frequency, row.level_db, "o", c=colour, ms=5, clip_on=False)
        if min(abs(each.frequency - f) for f in named) * _LABELS_ACROSS > view[1] - view[0]:
            named.append(each.frequency)
            rounded = round(each.frequency, places if row.line else places - 1) or 0.0
            label = engineering(rounded, "Hz", 15)
            style = {"textcoords": "offset points", "rotation": 90, "ha": "center", "size": 8}
            axes.annotate(label, (each.frequency, row.level_db), (0, 6), c=colour, **style)
    axes.grid(alpha=0.3)


def _mean_row(tile: Tile) -> Any:
    rows = tile.levels_db[np.isfinite(tile.levels_db[:, 0])]
    top = rows.max()
    return top + _decibels(np.mean(10 ** ((rows - top) / 10), axis=0, dtype=float))[None]


def _draw_spectrogram(axes: Any, found: Findings, tiles: list[Tile], view: View) -> None:
    scale = time_unit(found)[0]
    signals = [s for s in foremost(found, MOST_ROWS) if view[0] <= s.frequency <= view[1]]
    meshes = [(t, *_in_view(t, view, _rows_to_average(t, signals))) for t in tiles]
    meshes = [
        (t, hertz, _decibels(p))
        for t, hertz, p in meshes
        if len(hertz) > 1 and np.isfinite(p).any()
    ]
    top = max((np.nanmax(levels) for *_, levels in meshes), default=0)
    for tile, hertz, levels in meshes:
        # White is the noise in the passband, and the typical signal is dark grey.
        floor = max(np.percentile(np.nanpercentile(levels, 25, axis=0), 70), top - 120)
        typical = np.median([Row(found, each).level_db for each in signals]) if signals else top
        span = np.clip(min(top, typical + 6) - floor, _LEAST_RANGE_DB, _MOST_RANGE_DB)
        half = (hertz[1] - hertz[0]) / 2
        extent = hertz[0] - half, hertz[-1] + half, tile.start / scale, tile.stop / scale
        # The darkest greys are left for what is stronger.
        reach = np.clip(top - floor, 1.3 * span, 1.3 * _MOST_RANGE_DB)
        greys = LinearSegmentedColormap.from_list(
            "", [(0, "w"), (span / reach, "0.3"), (1, "k")], 1024
        )
        style = {"cmap": greys, "vmin": floor, "vmax": floor + reach, "origin": "lower"}
        image = axes.imshow(levels, extent=extent, aspect="auto", **style)
    if meshes:
        axes.figure.colorbar(image, ax=axes, location="bottom", label="Level (dB)", aspect=50)


def _draw_outlines(axes: Any, found: Findings, view: View) -> None:
    scale = time_unit(found)[0]
    leading = foremost(found, MOST_ROWS)
    top = max((Row(found, each).level_db for each in leading), default=0)
    gaps = (-_TRACK_GAP, _TRACK_GAP) if found._spectrogram else (0,)
    for signal in found.signals[:_MOST_DRAWN]:
        colour = _colour(signal)
        pen = {"lw": 1.0} if signal in leading else {"lw": 0.6, "alpha": 0.5}
        if lone_tone(signal) and Row(found, signal).level_db < top - _FAINT_DB:
            # Its track would cross the stronger signals, so it is only marked at the top.
            place = {"transform": axes.get_xaxis_transform(), "ms": 5}
            axes.plot(signal.frequency, 0.99, "|", c=colour, **place)
            continue
        tones = signal.tones[:_MOST_TONES]
        curves = [curve / [1, scale] for each in tones for curve in curves_of(each)]
        for gap in gaps:
            beside = offset_copy(axes.transData, axes.figure, gap, units="points")
            style = {"colors": colour, "capstyle": "projecting", "transform": beside}
            axes.add_collection(LineCollection(curves, **style, **pen), autolim=False)
        if lone_tone(signal):
            continue
        boxes = [
            np.array([[e.low, e.high, e.high, e.low], [e.start, e.start, e.stop, e.stop]]).T
            / [1, scale]
            for e in signal.events
        ]
        fill = "none" if found._spectrogram else colour
        axes.add_collection(PolyCollection(boxes, fc=fill, ec=colour, **pen), autolim=False)
        if signal in leading and view[0] <= signal.frequency <= view[1]:
            label = f" {engineering(signal.high - signal.low, 'Hz', 2)} wide"
            corner = min(signal.high, view[1]), signal.start / scale
            axes.text(*corner, label, c=colour, size=8, va="bottom", clip_on=True)
    for i, (start, stop) in enumerate(found.skipped):
        shade = {"fc": "0.85", "ec": "0.6", "hatch": "//", "lw": 0, "zorder": 3, "alpha": 0.8}
        axes.axhspan(start / scale, stop / scale, label=None if i else "Unknown", **shade)
    if found.skipped:
        axes.legend(loc="upper right")
    axes.set_ylim(found.start / scale, found.stop / scale)
    frequency_axis(axes, *view)


def _draw_overview(figure: Figure, found: Findings) -> None:
    views = _views(found)
    layout = {"height_ratios": [2, 4], "width_ratios": [2, 3][: len(views)]}
    panels = figure.subplots(2, len(views), sharex="col", squeeze=False, gridspec_kw=layout)
    for (above, below), view in zip(panels.T, views):
        tiles = found._fine_spectrogram if view == views[-1] else []
        tiles = [t for t in tiles or found._spectrogram if t.low <= view[1] and t.high >= view[0]]
        _draw_spectrum(above, found, tiles, view)
        _draw_spectrogram(below, found, tiles, view)
        _draw_outlines(below, found, view)
    if len(views) > 1:
        panels[0, 0].axvspan(*views[1], color="0.5", alpha=0.2, lw=0)
        panels[0, 1].set_title("The shaded part")
    if found._spectrogram:
        panels[0, -1].legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    panels[0, 0].set_ylabel("Level (dB)")
    panels[1, 0].set_ylabel(f"Time ({time_unit(found)[1]})")


def draw(found: Findings, path: str | PathLike[str] | None, reference: float | None) -> Figure:
    figure = new_figure(path)
    if reference is not None and (line := nearest(found, reference)):
        draw_stability(figure, found, line, reference)
    else:
        _draw_overview(figure, found)
    save(figure, Path(path) if path else None, found.name)
    return figure
