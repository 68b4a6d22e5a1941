# SPDX-License-Identifier: GPL-3.0-or-later
"""The analysis as it happens."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .records import heard_signal, live_event
from .results import analysis, analysis_from, signals_from


class analyzer:
    """Tells when signals start and stop, in samples that are fed in pieces of any size.

    An event of a prominent signal is at most `latency` seconds late. A faint signal is reported
    when its evidence is in. The other arguments are those of `analyze`. Bad input raises
    ValueError.
    """

    def __init__(
        self,
        samp_rate: float,
        center_freq: float = 0.0,
        latency: float = 2.0,
        frame_time: float | None = None,
        **options: Any,
    ) -> None:
        self._native = _native.analyzer(samp_rate, center_freq, frame_time, **options)
        self._native.set_latency(latency)
        self._time_is_first: bool | None = None

    def feed(self, samples: ArrayLike) -> list[live_event]:
        """Take the next samples, and give what has become final.

        In the first array of several channels, the longer axis is time.
        """
        rows = np.asarray(samples)
        if rows.ndim == 2 and rows.size:
            if self._time_is_first is None:
                self._time_is_first = rows.shape[0] > rows.shape[1]
            rows = rows.T if self._time_is_first else rows
        with np.errstate(over="ignore"):
            self._native.feed(rows)
        return list(map(live_event._make, self._native.take_events()))

    def resume(self, time: float, samp_rate: float, center_freq: float) -> None:
        """Say that the next sample is at `time` seconds, after a gap or a retune."""
        self._native.resume(time, samp_rate, center_freq)

    def flush(self) -> list[live_event]:
        """Analyse the samples that wait, end what is on, and give the remaining events."""
        return list(map(live_event._make, self._native.flush()))

    @property
    def signals(self) -> list[heard_signal]:
        """All that was heard so far, by the events' ids. A signal that is on has that event."""
        return signals_from(self._native.signals(), [])

    def finish(self) -> analysis:
        """Give the result as `analyze` does, and start afresh."""
        self._time_is_first = None
        return analysis_from(self._native.finish())
