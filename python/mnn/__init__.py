# SPDX-License-Identifier: GPL-3.0-or-later
"""Find the tones in a signal, far finer than an FFT bin.

`estimate` takes one frame, `estimator` many, and `tracker` follows lines across them.
`line_spectrum`, `line_spectrum_stream`, `line_tracker`, `tone_canceller` and `line_sink`
are GNU Radio blocks.

Options are keyword arguments:

pfa=1e-4             probability that a frame reports a line that is not there
max_lines=64         most lines reported; bounds the time that a frame takes
num_lines=None       the count, where it is known
min_separation=0     Hz; closer lines are merged
dynamic_range_db=90  lines this far below the strongest are left out
band=None            (low, high) in Hz; only lines inside are reported
ignore_dc=False      fit a constant offset and do not report it
noise="auto"         or "white"
line_shape="auto"    or "steady"
threads=1            frames estimated side by side
method="fast"        or "paper", whose own options are in docs/estimator.md
"""

from typing import TYPE_CHECKING, Any

from ._pmt_support import teach_pmt_u64vectors
from ._native import (
    estimate,
    estimator,
    line_spectrum,
    line_spectrum_stream,
    line_tracker,
    spectrum,
    tone_canceller,
    track,
    tracker,
)

if TYPE_CHECKING:
    from ._display.block import line_sink as line_sink  # noqa: F401

teach_pmt_u64vectors()
del teach_pmt_u64vectors

mnn_line_spectrum = line_spectrum

__all__ = [
    "estimate",
    "estimator",
    "line_spectrum",
    "line_spectrum_stream",
    "line_tracker",
    "mnn_line_spectrum",
    "spectrum",
    "tone_canceller",
    "track",
    "tracker",
]


def __getattr__(name: str) -> Any:
    """Load Qt only for those who ask for the display."""
    if name == "line_sink":
        from ._display import block

        return block.line_sink
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
