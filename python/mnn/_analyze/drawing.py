# SPDX-License-Identifier: GPL-3.0-or-later
"""What the plots share."""

import warnings
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from .._units import prefixed, written
from .rows import printable


def frequency_axis(axes: Any, low: float, high: float) -> None:
    """Data stay in Hz, and the ticks give whole frequencies in a unit that suits them."""
    scale, unit = prefixed(max(abs(low), abs(high)), "Hz")
    axes.set_xlim(low, high)
    axes.set_xlabel(f"Frequency ({unit})")
    axes.xaxis.set_major_formatter(lambda value, _: written(round(value / scale, 12), ".13g"))


def save(figure: Figure, path: Path | None, name: str) -> None:
    figure.axes[0].set_title(printable(Path(name).name), parse_math=False)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of letters in the title that the font lacks
        if path:
            figure.savefig(path, dpi=110)
