# SPDX-License-Identifier: GPL-3.0-or-later
"""The phase noise of one carrier."""

import math
import os
import warnings
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._backdrop import Floats
from .._files.recording import Recording
from .._native import phase_noise_meter, rms_phase
from .._units import engineering
from .frames import ahead
from .plan import Stretch, stretches_of
from .rows import aligned
from .sources import opened, part_of

COLUMNS = ["offset", "dbc_per_hz", "am_dbc_per_hz"]
_MOST_SPURS = 20


class phase_spur(NamedTuple):
    """A line in a carrier's phase: Hz from the carrier, and its level in one sideband."""

    offset: float
    dbc: float


@dataclass(frozen=True, repr=False, eq=False)
class phase_noise_curve:
    """L(f) of IEEE 1139 at `offsets` from `carrier`, without its drift and its `spurs`."""

    carrier: float
    duration: float
    channels: int
    offsets: Floats
    dbc_per_hz: Floats
    am_dbc_per_hz: Floats
    spurs: list[phase_spur]
    notes: list[str]
    name: str = ""
    at_baseband: bool = False  # I/Q with no centre, so the true carrier frequency is unknown

    def rms_phase(self, low: float = 0, high: float = math.inf) -> float:
        """In radians, of the noise between two offsets, as far as the curve reaches."""
        return rms_phase(self.offsets, self.dbc_per_hz, low, high)

    def jitter(self, low: float = 0, high: float = math.inf) -> float:
        """The same in seconds. NaN at baseband, since it needs the carrier's frequency."""
        hertz = 0 if self.at_baseband else abs(self.carrier)
        return self.rms_phase(low, high) / (2 * math.pi * hertz or math.nan)

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them."""
        fields = {
            k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in asdict(self).items()
        }
        return fields | {"spurs": [spur._asdict() for spur in self.spurs]}

    def _rows(self) -> Floats:
        return np.column_stack([self.offsets, self.dbc_per_hz, self.am_dbc_per_hz])

    def to_dataframe(self) -> Any:
        """A pandas.DataFrame with a row for each offset."""
        import pandas

        return pandas.DataFrame(self._rows(), columns=COLUMNS)

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """Draw the curves and the spurs, and return the Matplotlib figure.

        With `path`, save it there; otherwise it is pyplot's, for `pyplot.show()` or a notebook.
        """
        from .drawing import RED, new_figure, save  # Matplotlib is slow to load

        figure = new_figure(path, 6)
        axes = figure.subplots()
        axes.semilogx(self.offsets, self.am_dbc_per_hz, c="0.6", lw=1, label="Amplitude noise")
        axes.semilogx(self.offsets, self.dbc_per_hz, c="C0", label="Phase noise")
        if self.spurs:
            offsets, levels = zip(*self.spurs)
            under = np.interp(offsets, self.offsets, self.dbc_per_hz)
            axes.vlines(offsets, under, levels, RED, lw=0.7)
            axes.plot(offsets, levels, "o", c=RED, ms=4, label="Spurs (dBc)")
        axes.set(xlabel=f"Offset from {_carrier(self)} (Hz)", ylabel="L(f) (dBc/Hz)")
        axes.grid(alpha=0.3, which="both")
        axes.legend(frameon=False)
        save(figure, Path(path) if path else None, self.name)
        return figure

    def __repr__(self) -> str:
        return as_table(self) + "".join(f"Note: {note}.\n" for note in self.notes)


def _carrier(curve: phase_noise_curve) -> str:
    return engineering(
        round(curve.carrier, max(0, math.ceil(math.log10(curve.duration)) + 1)), "Hz", 15
    )


def as_table(curve: phase_noise_curve, everything: bool = False) -> str:
    """A row for each decade, with the mean over half an octave to each side."""
    low, high = curve.offsets[0], curve.offsets[-1]
    decades = 10.0 ** np.arange(math.ceil(math.log10(low) - 1e-9), math.log10(high) + 1e-9)
    offsets = list(decades) or [math.sqrt(low * high)]

    def near(levels: Floats, offset: float) -> str:
        ratios = curve.offsets / offset
        around = np.abs(np.log2(ratios)) < 0.5
        # On a slope, the mean is that of what is left when the slope is taken out.
        slope = (
            np.polyfit(np.log10(ratios[around]), levels[around], 1)[0] if around.sum() > 4 else 0
        )
        flat = levels[around] - slope * np.log10(ratios[around])
        return f"{10 * np.log10(np.mean(10 ** (flat / 10))):.1f}"

    columns = {
        "Offset (Hz)": [f"{offset:.10g}" for offset in offsets],
        "Phase noise (dBc/Hz)": [near(curve.dbc_per_hz, offset) for offset in offsets],
        "Amplitude noise (dBc/Hz)": [near(curve.am_dbc_per_hz, offset) for offset in offsets],
    }
    crossed = ", from the cross-spectrum of two channels" if curve.channels > 1 else ""
    text = (
        f"The carrier at {_carrier(curve)}, over {engineering(curve.duration, 's')}{crossed}:\n\n"
    )
    text += aligned(columns)
    first = offsets[0] if len(offsets) > 1 else low
    text += (
        f"\nFrom {engineering(first, 'Hz')} to {engineering(high, 'Hz')}: "
        f"{math.degrees(curve.rms_phase(first, high)):.3g} degrees rms"
    )
    if not math.isnan(curve.jitter()):
        text += f", a jitter of {engineering(curve.jitter(first, high), 's')}.\n\n"
    else:
        text += ". For the jitter, give the centre frequency.\n\n"
    shown = sorted(sorted(curve.spurs, key=lambda s: -s.dbc)[: None if everything else _MOST_SPURS])
    spurs = {
        "Spur (Hz)": [f"{spur.offset:.7g}" for spur in shown],
        "Level (dBc)": [f"{spur.dbc:.1f}" for spur in shown],
    }
    left = len(curve.spurs) - len(shown)
    text += aligned(spurs) if shown else "There are no spurs.\n"
    return text + (f"\nNot shown: {left} weaker spurs.\n" if left else "")


def as_csv(curve: phase_noise_curve) -> str:
    """A row for each offset, and then one for each spur."""
    rows = [",".join([*COLUMNS, "spur_dbc"])]
    rows += ["%.7g,%.2f,%.2f," % tuple(row) for row in curve._rows()]
    rows += ["%.10g,,,%.2f" % spur for spur in curve.spurs]
    return "\n".join(rows) + "\n"


def measured(
    recording: Recording, stretches: list[Stretch], carrier: float | None
) -> phase_noise_curve:
    """Of the longest stretch, since no phase goes on through a gap or a retune."""
    stretch = max(stretches, key=lambda each: each.count or 0)
    meter = phase_noise_meter(stretch.rate, stretch.capture.center, carrier)
    blocks = recording.read(stretch.first, stretch.count)
    for block in blocks if recording.length is None else ahead(blocks):
        with np.errstate(over="ignore"):
            meter.feed(np.atleast_2d(block.T))
    fields = meter.finish()
    notes = [*recording.notes, *fields.pop("notes")]
    notes += ["it has gaps or retunes, so only its longest part is measured"] * (len(stretches) > 1)
    spurs = list(map(phase_spur._make, fields.pop("spurs")))
    return phase_noise_curve(**fields, spurs=spurs, notes=notes)


def phase_noise(
    source: ArrayLike | str | os.PathLike[str],
    samp_rate: float | None = None,
    center_freq: float | None = None,
    carrier: float | None = None,
    *,
    start: int | str = 0,
    count: int | str | None = None,
    **reading: Any,
) -> phase_noise_curve:
    """Measure the phase noise of the strongest carrier, or of the one at `carrier` Hz.

    `source`, `start`, `count` and the options for a file are as for `analyze`. Two channels of one
    oscillator give their cross-spectrum. What spoils the curve is a warning and one of its
    `notes`, and what allows none raises ValueError.
    """
    with opened(source, samp_rate, center_freq, reading) as recording:
        curve = measured(recording, stretches_of(recording, *part_of(start, count)), carrier)
    if curve.notes[len(recording.notes) :]:
        warnings.warn("; ".join(curve.notes), stacklevel=2)
    return replace(curve, name=os.fspath(source) if isinstance(source, (str, os.PathLike)) else "")
