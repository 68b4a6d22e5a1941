# SPDX-License-Identifier: GPL-3.0-or-later
"""One tone against its reference: its offset through time, and its Allan deviation."""

from matplotlib.figure import Figure

from .._units import engineering
from .drawing import RED, curves_of, time_unit
from .records import Findings, tone
from .reference import allan_curve


def draw_stability(figure: Figure, found: Findings, line: tone, reference: float) -> None:
    above, below = figure.subplots(2)
    scale, unit = time_unit(found)
    for curve in curves_of(line):
        above.plot(curve[:, 1] / scale, curve[:, 0] - reference, c=RED, lw=1)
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
        below.loglog(taus, deviations, "o-", c=RED)
    else:
        below.text(0.5, 0.5, "The track is too short", ha="center", transform=below.transAxes)
    below.set(xlabel="Averaging time (s)", ylabel="Allan deviation")
    for axes in (above, below):
        axes.grid(alpha=0.3, which="both")
