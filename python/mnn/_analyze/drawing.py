# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots share."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._backdrop import Floats
from .._units import prefixed, written
from .outputs import replacing
from .records import Findings, tone
from .rows import printable


RED = "#e01010"


def new_figure(path: object, height: float = 8.5) -> Figure:
    """Without a path it is pyplot's, to be shown."""
    if path is None:
        from matplotlib.pyplot import figure as make
    else:
        make = Figure
    return make(figsize=(11, height), layout="constrained")


def curves_of(each: tone) -> list[Floats]:
    """For each event, its points as Hz and seconds, drawn out to its two ends."""
    curves = []
    for event in each.events:
        first, last = np.searchsorted(each.times, [event.start, event.stop])
        hertz = each.frequencies[first:last] if last > first else np.array([event.frequency])
        times = np.r_[event.start, each.times[first:last] if last > first else event.start]
        curves.append(np.c_[np.r_[hertz[0], hertz, hertz[-1]], np.r_[times, event.stop]])
    return curves


def time_unit(found: Findings) -> tuple[float, str]:
    if found.stop > 600:
        return (3600, "h") if found.stop > 3 * 3600 else (60, "min")
    return prefixed(min(found.stop, 1), "s")


def frequency_axis(axes: Any, low: float, high: float) -> None:
    """Data stay in Hz, and the ticks give whole frequencies in a unit that suits them."""
    scale, unit = prefixed(max(abs(low), abs(high)), "Hz")
    axes.set_xlim(low, high)
    axes.locator_params(axis="x", nbins=6)
    axes.set_xlabel(f"Frequency ({unit})")
    axes.xaxis.set_major_formatter(lambda value, _: written(round(value / scale, 12), ".13g"))


def save(figure: Figure, path: Path | None, name: str) -> None:
    figure.axes[0].set_title(printable(Path(name).name), parse_math=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters in the title that the font lacks
        if path:
            with replacing(path) as (draft,):
                figure.savefig(draft, dpi=110, format=path.suffix[1:] or None)
