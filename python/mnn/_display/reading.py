# SPDX-License-Identifier: GPL-3.0-or-later
"""What the display takes from a message."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pmt
from numpy.typing import NDArray

from .._units import frame_snr_db

_MOST_SAMPLES = 1 << 22
_MOST_BANDS = 64
_KEYS = """frequencies amplitudes frequency_std snr_db wideband bearings bearing_std ids frame_len
samp_rate center_freq real_input status""".split()
_LOPSIDED = 0.05  # of its width, by which a filter's passband may seem off the centre

Span = tuple[float, float] | None


@dataclass
class Reading:
    frequencies: NDArray[np.float64]
    magnitudes: NDArray[np.float64]
    frequency_std: NDArray[np.float64]
    snr_db: NDArray[np.float64]
    wideband: NDArray[np.float64]  # a row of low, high and power for each
    bearings: NDArray[np.float64]  # NaN where there is none
    bearing_std: NDArray[np.float64]
    ids: list[int] | None
    frame_len: int
    samp_rate: float
    center_freq: float
    real_input: bool
    status: str
    filter_shifts: dict[str, float]

    @property
    def frame_snr_db(self) -> NDArray[np.float64]:
        return frame_snr_db(self.snr_db, self.frame_len, self.real_input)

    @property
    def track_ids(self) -> NDArray[np.int64]:
        """0 for lines that are no tracks."""
        return np.array(self.ids or [0] * len(self.frequencies), float).clip(0, 2**53).astype(int)

    @property
    def wideband_db(self) -> NDArray[np.float64]:
        """The levels of lines with the same powers."""
        powers = self.wideband[:, 2] * (2 if self.real_input else 1)
        levels: NDArray[np.float64] = 10 * np.log10(np.maximum(powers, 1e-300))
        return levels

    @property
    def passbands(self) -> NDArray[np.bool_]:
        """Which wideband signals are shaped as noise behind a receiver's filter is."""
        low, high = self.wideband[:, :2].T - self.center_freq
        off_centre = low / 4 if self.real_input else np.abs(low + high) / 2
        found: NDArray[np.bool_] = (off_centre <= _LOPSIDED * (high - low)) | (
            high - low > np.ptp(self.band) / 2
        )
        return found

    def strongest(self, most: int) -> list[int]:
        """The indices of so many lines, in ascending frequency."""
        return sorted(np.argsort(-self.magnitudes)[:most].tolist())

    @property
    def band(self) -> tuple[float, float]:
        half = self.samp_rate / 2
        return self.center_freq - (0 if self.real_input else half), self.center_freq + half


class Update(NamedTuple):
    """What has come since the last redraw."""

    reading: Reading | None  # the latest
    frame: NDArray[Any] | None
    sightings: NDArray[np.float64]  # a frequency and an id, for the lines of all messages
    span: Span


def _column(fields: dict[str, Any], key: str, count: int) -> NDArray[np.float64]:
    values = np.asarray(fields.get(key, np.zeros(count)), float)
    if values.shape != (count,) or not np.isfinite(values).all():
        raise ValueError(f"{key} must have one finite number for each line")
    return values


def _angles(fields: dict[str, Any], key: str, count: int) -> NDArray[np.float64]:
    values = np.asarray(fields.get(key, np.full(count, np.nan)), float).reshape(count)
    return np.where(np.isfinite(values), values, np.nan)


def _wideband(fields: dict[str, Any]) -> NDArray[np.float64]:
    bands = np.asarray(fields.get("wideband", []), float).reshape(-1, 3)
    if not (np.abs(bands) < 1e100).all():
        raise ValueError("wideband must hold finite numbers")
    return bands[np.sort(np.argsort(-bands[:, 2])[:_MOST_BANDS])]


def _fields(message: Any) -> dict[str, Any]:
    """Only what is drawn, and `lines` only where it must be: converting is slow."""
    values = {key: pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL) for key in _KEYS}
    fields = {key: pmt.to_python(value) for key, value in values.items() if not pmt.is_null(value)}
    if not {"frequencies", "amplitudes"} <= fields.keys():
        lines = pmt.to_python(pmt.dict_ref(message, pmt.intern("lines"), pmt.PMT_NIL))
        fields["frequencies"] = [frequency for frequency, _ in lines]
        fields["amplitudes"] = [amplitude for _, amplitude in lines]
    return fields


def filter_shifts(message: Any) -> dict[str, float]:
    """The shift of each translating filter upstream, by its alias."""
    shifts = pmt.to_python(pmt.dict_ref(message, pmt.intern("filter_shifts"), pmt.PMT_NIL))
    return {alias: float(hz) for alias, hz in (shifts or {}).items()}


def read_message(message: Any) -> Reading:
    """Raise ValueError unless the message is one from `lines` or `tracks`."""
    try:
        fields = _fields(message)
        count = len(fields["frequencies"])
        fields["magnitudes"] = np.abs(fields["amplitudes"])
        reading = Reading(
            _column(fields, "frequencies", count),
            _column(fields, "magnitudes", count),
            _column(fields, "frequency_std", count),
            _column(fields, "snr_db", count),
            _wideband(fields),
            _angles(fields, "bearings", count),
            _angles(fields, "bearing_std", count),
            [int(i) for i in _column(fields, "ids", count)] if "ids" in fields else None,
            int(fields["frame_len"]),
            float(fields["samp_rate"]),
            float(fields.get("center_freq", 0)),
            bool(fields.get("real_input", False)),
            str(fields.get("status", "ok")),
            filter_shifts(message),
        )
    except (KeyError, TypeError, RuntimeError, OverflowError, AttributeError) as error:
        raise ValueError(f"it is not a dict of lines ({error!r})") from error
    if not (1 <= reading.frame_len <= _MOST_SAMPLES and 0 < reading.samp_rate <= 1e30):
        raise ValueError("its frame_len or samp_rate is out of range")
    if not abs(reading.center_freq) <= 1e30:
        raise ValueError("its center_freq is out of range")
    return reading
