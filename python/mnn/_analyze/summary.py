# SPDX-License-Identifier: GPL-3.0-or-later
"""The lines of a long recording as tracks, in bounded memory."""

import heapq
from collections import Counter

from .._native import track, tracker
from .._units import decibels
from .frames import Batch, Plan
from .rows import aligned, hertz

_CONFIRM = 3
_MOST_KEPT = 10000
_MOST_SHOWN = 40


def _weight(line: track) -> float:
    """The square root of its energy."""
    return float(line.mean_magnitude * line.hits**0.5)


class Summary:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        # A line cannot be confirmed in less than two frames' time.
        brief = plan.frames is not None and (plan.frames - 1) * plan.hop < _CONFIRM * plan.frame
        self._confirm = 1 if brief else _CONFIRM
        self._tracker = tracker(self._confirm)
        self._ended: list[track] = []
        self._count = 0

    def add(self, batch: Batch) -> None:
        ended = self._tracker.update_batch(batch.results, batch.times())
        self._count += len(ended)
        self._ended += ended
        if len(self._ended) > 2 * _MOST_KEPT:
            self._ended = heapq.nlargest(_MOST_KEPT, self._ended, _weight)

    def strongest(self, most: int = _MOST_KEPT) -> list[track]:
        """In ascending frequency."""
        lines = heapq.nlargest(most, self._ended + self._tracker.tracks, _weight)
        return sorted(lines, key=lambda line: line.mean_frequency)

    def table(self) -> str:
        lines = self.strongest(_MOST_SHOWN)
        if not lines:
            return f"\nNo line lasted for {self._confirm} frames; --per-frame shows each frame.\n"
        heading = [
            "Frequency (Hz)",
            "Range (Hz)",
            "Level (dB)",
            "SNR (dB)",
            "From (s)",
            "To (s)",
            "Frames",
        ]
        text = "\n" + aligned([heading, *map(self._row, lines)])
        if left := self._count + len(self._tracker.tracks) - len(lines):
            text += f"{left} weaker tracks are not shown; --output csv gives every line.\n"
        return text

    def _row(self, line: track) -> list[str]:
        spread = line.max_frequency - line.min_frequency
        return [
            hertz(line.mean_frequency, spread / line.hits**0.5 or line.frequency_std),
            f"{spread:.3g}",
            f"{decibels(line.mean_magnitude):z.1f}",
            f"{line.mean_snr_db:z.1f}",
            f"{line.first_time:.3f}",
            f"{line.last_time + self._plan.frame / self._plan.rate:.3f}",
            str(line.hits),
        ]


def status_notes(statuses: Counter[str]) -> list[str]:
    meanings = {
        "invalid_input": "hold NaN or infinity and gave no lines; check --format",
        "line_limit": "have more lines than --max-lines; the strongest are given",
        "iteration_limit": "met the limit on work; their best fits are given",
    }
    return [
        f"{statuses[s]} of {statuses.total()} frames {meanings[s]}" for s in meanings if statuses[s]
    ]
