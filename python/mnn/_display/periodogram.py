# SPDX-License-Identifier: GPL-3.0-or-later
"""Mean spectra of a stream, one for each row of a waterfall, at a bounded cost."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._backdrop import Floats, power_db

Row = tuple[int, Floats]  # the number of its last sample, and its levels in dB

_POINTS = 1024
_MOST_FRAMES = 32  # of a row, spread evenly over it
_WINDOW = np.hanning(_POINTS).astype(np.float32)


class Periodograms:
    def __init__(self) -> None:
        self.row_samples = _POINTS * _MOST_FRAMES  # any thread may set it
        self._rows: deque[Row] = deque(maxlen=256)
        self._frames: list[NDArray[Any]] = []
        self._held = np.zeros(0, np.float32)  # of the next frame
        self._position = self._next_frame = self._row_start = 0

    def add(self, samples: NDArray[Any]) -> None:
        first, self._position = self._position, self._position + len(samples)
        while (wanted := self._next_frame + len(self._held)) < self._position:
            more = samples[wanted - first :][: _POINTS - len(self._held)]
            self._held = np.concatenate([self._held, more])
            if len(self._held) == _POINTS:
                self._frames.append(self._held)
                self._held = self._held[:0]
                self._next_frame += max(_POINTS, self.row_samples // _MOST_FRAMES)
                if self._next_frame - self._row_start >= self.row_samples:
                    self._end_row()

    def _end_row(self) -> None:
        frames, self._frames, self._row_start = np.array(self._frames), [], self._next_frame
        frames = np.where(np.isfinite(frames), frames, 0) * _WINDOW
        real = np.isrealobj(frames)
        spectra = np.fft.rfft(frames)[:, :-1] if real else np.fft.fftshift(np.fft.fft(frames), 1)
        self._rows.append((self._next_frame, power_db(np.mean(np.abs(spectra) ** 2, axis=0))))

    def take(self) -> list[Row]:
        return [self._rows.popleft() for _ in range(len(self._rows))]
