# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the tones in a signal, far finer than an FFT bin.

`analyze` takes a whole recording, and gives its signals and tones with their times and tracks.
`analyzer` does the same for a stream, as it happens.
`estimate` takes one frame, `estimator` many, and `tracker` follows lines across them.
`estimate_channels` takes several channels, and `antenna_array` gives their lines bearings.
`measure` gives THD, SINAD, SFDR and ENOB, and `phase_noise` a carrier's L(f) and spurs.

The GNU Radio blocks are `line_spectrum_stream`, `line_spectrum`, `line_spectrum_array`,
`monitor`, `line_tracker`, `line_logger`, `event_logger`, `line_to_stream`, `tone_canceller`,
`distortion_meter`, `zoom`, `auto_notch`, `line_sink`, `signal_sink` and `bearing_sink`.

`help(estimate)` lists the options, which the estimating blocks take too.
"""

from typing import TYPE_CHECKING, Any

from ._analyze.carrier import phase_noise, phase_noise_curve, phase_spur
from ._analyze.gather import analyze
from ._analyze.live import analyzer
from ._analyze.records import (
    heard_signal,
    live_event,
    signal_event,
    tone,
    tone_event,
    tone_family,
    wideband_activity,
)
from ._analyze.results import analysis
from ._callbacks import set_or_wait
from ._pmt_support import teach_pmt_u64vectors
from ._native import __version__ as __version__  # noqa: F401
from ._native import (
    antenna_array,
    auto_notch,
    bearings,
    distortion_meter,
    estimate,
    estimate_channels,
    estimator,
    event_logger,
    harmonic,
    line_logger,
    line_spectrum,
    line_spectrum_array,
    line_spectrum_stream,
    line_to_stream,
    line_tracker,
    measure,
    measurement,
    monitor,
    spectrum,
    tone_canceller,
    track,
    tracker,
    zoom,
)

if TYPE_CHECKING:
    from ._display.block import bearing_sink as bearing_sink  # noqa: F401
    from ._display.block import line_sink as line_sink  # noqa: F401
    from ._display.block import signal_sink as signal_sink  # noqa: F401

teach_pmt_u64vectors()
del teach_pmt_u64vectors

mnn_line_spectrum = line_spectrum

__all__ = [
    "analysis",
    "analyze",
    "analyzer",
    "antenna_array",
    "auto_notch",
    "bearings",
    "distortion_meter",
    "estimate",
    "estimate_channels",
    "estimator",
    "event_logger",
    "harmonic",
    "heard_signal",
    "line_logger",
    "line_spectrum",
    "line_spectrum_array",
    "line_spectrum_stream",
    "line_to_stream",
    "line_tracker",
    "live_event",
    "measure",
    "measurement",
    "mnn_line_spectrum",
    "monitor",
    "phase_noise",
    "phase_noise_curve",
    "phase_spur",
    "set_or_wait",
    "signal_event",
    "spectrum",
    "tone",
    "tone_canceller",
    "tone_event",
    "tone_family",
    "track",
    "tracker",
    "wideband_activity",
    "zoom",
]


def __getattr__(name: str) -> Any:
    """Load Qt only for those who ask for a display."""
    if name in ("line_sink", "signal_sink", "bearing_sink"):
        from ._display import block

        return getattr(block, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
