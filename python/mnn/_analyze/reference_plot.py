# SPDX-License-Identifier: GPL-3.0-or-later
"""One tone against its reference: its offset, its Allan deviation, and its channels."""

from matplotlib.figure import Figure

from .._units import engineering
from .drawing import RED, curves_of, time_unit
from .records import Findings, tone
from .reference import allan_curve, channel_ratios


def draw_stability(figure: Figure, found: Findings, line: tone, reference: float) -> None:
    ratios = channel_ratios(line)
    panels = figure.subplots(2, 2 if ratios[0].size else 1, squeeze=False)
    above, below = panels[:, 0]
    scale, unit = time_unit(found)
    for axes, values, name in zip(panels[:, 1:].flat, ratios, ["Phase (degrees)", "Level (dB)"]):
        for channel, column in enumerate(values.T, 1):
            axes.plot(line.times / scale, column, lw=1, label=f"Channel {channel}")
        axes.set(xlabel=f"Time ({unit})", ylabel=name)
        middle, (low, high) = sum(axes.get_ylim()) / 2, axes.get_ylim()
        axes.set_ylim(min(low, middle - 0.05), max(high, middle + 0.05))
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.legend(title="Against channel 0", frameon=False)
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
        below.loglog(taus, deviations, "o-", c=RED, label="Measured")
        below.loglog(taus, line.allan_floor(taus), "--", c="0.4", label="The measurement's floor")
        below.legend(frameon=False)
    else:
        below.text(0.5, 0.5, "The track is too short", ha="center", transform=below.transAxes)
    below.set(xlabel="Averaging time (s)", ylabel="Allan deviation")
    for axes in panels.flat:
        axes.grid(alpha=0.3, which="both")
