# SPDX-License-Identifier: GPL-3.0-or-later
"""The displays' blocks, which only keep data for their widgets to draw."""

import threading
from collections import deque
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .heard import Heard, HeardList, Timelines, read_heard_list
from .history import Sightings
from .periodogram import Periodograms, Row
from .reading import Reading, Span, Update, read_message

_DOTS_IN_A_BIN = 8
_ROW_SECONDS = 0.1  # of the signal sink's waterfall
_TUNING_PORTS = ("freq", "offset", "cmd")

Content = TypeVar("Content")


def _check_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0 < value <= 1 << 22:
            raise ValueError(f"{name} is {value}, but must be above 0 and at most 4194304")


def _read(reader: Callable[[Any], Content], message: Any, block: str) -> Content | None:
    try:
        return None if message is None else reader(message)
    except ValueError as error:
        gr.logger(block).warn(f"message dropped: {str(error)[:200]}")
        return None


def _tune(block: Any, frequency: float, center: float, shifts: dict[str, float]) -> None:
    """A translating filter takes its whole shift, so one that feeds the display adds its own."""
    listeners = block.message_subscribers(pmt.intern("offset"))
    aliases = {str(pmt.car(pmt.nth(i, listeners))) for i in range(pmt.length(listeners))}
    offset = frequency - center + sum(shifts.get(alias, 0.0) for alias in aliases)
    key, value = pmt.intern("freq"), pmt.from_double(frequency)
    messages = (
        pmt.cons(key, value),
        pmt.cons(key, pmt.from_double(offset)),
        pmt.to_pmt({"freq": frequency, "tag": True}),  # a USRP tags the retune only with that key
    )
    for port, message in zip(_TUNING_PORTS, messages):
        block.message_port_pub(pmt.intern(port), message)


class line_sink(gr.sync_block):  # type: ignore[misc]
    """Block: shows the messages on `lines` or `tracks` over the spectrum of an optional input.

    Add `qwidget()` to a layout. `span` is the (low, high) range in Hz to show at first,
    `history` the seconds on the time axis, and `update_time` the seconds between redraws.
    `waterfall` adds one under the spectrum, and a row of buttons.

    A double click sends its frequency: as (freq . Hz) on `freq`, the same from the centre on
    `offset`, and as a dict on `cmd`.
    """

    def __init__(
        self,
        real_input: bool = False,
        vlen: int = 1,
        *,
        title: str = "",
        span: Span = None,
        history: float = 20.0,
        update_time: float = 0.1,
        waterfall: bool = False,
    ) -> None:
        _check_positive(vlen=vlen, history=history, update_time=update_time)
        self.set_span(span)
        kind = np.float32 if real_input else np.complex64
        inputs = gr.py_io_signature(0, 1, [(kind, (vlen,))])
        gr.sync_block.__init__(self, "mnn_line_sink", inputs, None)
        self._layout = (str(title), float(history), float(update_time), bool(waterfall))
        self._widget: Any = None
        self._lock = threading.Lock()
        self._message: Any = None
        self._resolution = 1e-9
        self._sightings = Sightings(self._resolution)
        self._chunks: deque[NDArray[Any]] = deque()
        self._held = 0
        self._frame_len = max(vlen, 1024)
        for port in (pmt.intern("lines"), pmt.intern("tracks")):
            self.message_port_register_in(port)
            self.set_msg_handler(port, self._keep)
        for name in _TUNING_PORTS:
            self.message_port_register_out(pmt.intern(name))

    def qwidget(self) -> Any:
        """The QWidget. A QApplication must exist."""
        if self._widget is None:
            from .line_widget import LineWidget

            self._widget = LineWidget(self._poll, self._tune, *self._layout)
        return self._widget

    def set_span(self, span: Span) -> None:
        """Show (low, high) in Hz, or the whole band for None."""
        if span is not None and not (len(span) == 2 and -1e30 < span[0] < span[1] < 1e30):
            raise ValueError(f"span is {span}, but must be (low, high) in Hz with low < high")
        self._span = span

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        chunk = input_items[0].ravel()[-self._frame_len :].copy()
        with self._lock:
            self._chunks.append(chunk)
            self._held += len(chunk)
            while self._held - len(self._chunks[0]) >= self._frame_len:
                self._held -= len(self._chunks.popleft())
        return len(input_items[0])

    def _keep(self, message: Any) -> None:
        with self._lock:
            self._message = message
            self._sightings.add(message)

    def _tune(self, frequency: float, reading: Reading) -> None:
        _tune(self, frequency, reading.center_freq, reading.filter_shifts)

    def _poll(self) -> Update:
        with self._lock:
            message, self._message = self._message, None
            sightings, self._sightings = self._sightings, Sightings(self._resolution)
            chunks = list(self._chunks)
        frame = None
        if reading := _read(read_message, message, "mnn_line_sink"):
            self._frame_len = reading.frame_len
            self._resolution = max(reading.samp_rate / reading.frame_len / _DOTS_IN_A_BIN, 1e-40)
            sightings.extend(reading.frequencies.tolist(), reading.ids or [])
            frame = np.concatenate(chunks)[-reading.frame_len :] if chunks else None
        return Update(reading, frame, sightings.rows(), self._span)


class signal_sink(gr.sync_block):  # type: ignore[misc]
    """Block: shows the heard list on `signals`, from a monitor, with a timeline for each signal.

    Add `qwidget()` to a layout. With the monitor's samples on its optional input, it also draws
    the signals on a waterfall. `history` is the seconds of a timeline, and `update_time` the
    seconds between redraws. Signals under `min_snr_db` or `min_duration` are hidden.

    A double click sends a signal's frequency as line_sink does, and on `band` its frequency and
    span for a zoom. With `follow`, that port names the strongest signal until then.
    """

    def __init__(
        self,
        real_input: bool = False,
        *,
        title: str = "",
        history: float = 60.0,
        update_time: float = 0.2,
        min_snr_db: float | None = None,
        min_duration: float = 0.0,
        follow: bool = False,
    ) -> None:
        _check_positive(history=history, update_time=update_time)
        inputs = gr.py_io_signature(0, 1, [np.float32 if real_input else np.complex64])
        gr.sync_block.__init__(self, "mnn_signal_sink", inputs, None)
        self._layout = (str(title), float(history), float(update_time))
        self._widget: Any = None
        self._lock = threading.Lock()
        self._latest: HeardList | None = None
        self._timelines, self._spectra = Timelines(history), Periodograms()
        self._follow = bool(follow)
        self._limits: dict[str, float] = {}  # that the widget has yet to take
        self.set_min_snr_db(min_snr_db)
        self.set_min_duration(min_duration)
        self.message_port_register_in(pmt.intern("signals"))
        self.set_msg_handler(pmt.intern("signals"), self._keep)
        for name in (*_TUNING_PORTS, "band"):
            self.message_port_register_out(pmt.intern(name))

    def qwidget(self) -> Any:
        """The QWidget. A QApplication must exist."""
        if self._widget is None:
            from .signal_widget import SignalWidget

            self._widget = SignalWidget(self._poll, self._tune, self._listen, *self._layout)
            self._widget.follow.setChecked(self._follow)
        return self._widget

    def set_min_snr_db(self, db: float | None) -> None:
        """None shows any."""
        self._limit("min_snr_db", -1000 if db is None else db, -1000)

    def set_min_duration(self, seconds: float) -> None:
        self._limit("min_duration", seconds, 0)

    def _limit(self, name: str, value: float, least: float) -> None:
        if not least <= value < 1e4:
            raise ValueError(f"{name} is {value}, but must be from {least} to 9999")
        self._limits[name] = float(value)

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        self._spectra.add(input_items[0])
        return len(input_items[0])

    def _keep(self, message: Any) -> None:
        if heard := _read(read_heard_list, message, "mnn_signal_sink"):
            self._timelines.add(heard)
            self._spectra.row_samples = round(min(_ROW_SECONDS * heard.samp_rate, 1e12))
            with self._lock:
                self._latest = heard

    def _tune(self, signal: Heard, heard: HeardList) -> None:
        _tune(self, signal.frequency, heard.center_freq, heard.filter_shifts)

    def _listen(self, signal: Heard, heard: HeardList) -> None:
        self.message_port_pub(pmt.intern("band"), pmt.to_pmt(heard.band_of(signal)))

    def _poll(self) -> tuple[HeardList | None, list[Row]]:
        while self._limits:
            name, value = self._limits.popitem()
            getattr(self._widget, name).setValue(value)
        with self._lock:
            heard, self._latest = self._latest, None
        return heard, self._spectra.take() if heard or self._widget.heard else []


class bearing_sink(gr.basic_block):  # type: ignore[misc]
    """Block: shows the bearings on `lines`, from line_spectrum_array, on a compass.

    Add `qwidget()` to a layout. `update_time` is the seconds between redraws.
    """

    def __init__(self, *, title: str = "", update_time: float = 0.1) -> None:
        _check_positive(update_time=update_time)
        gr.basic_block.__init__(self, "mnn_bearing_sink", None, None)
        self._layout = (str(title), float(update_time))
        self._widget: Any = None
        self._latest: deque[Any] = deque(maxlen=1)
        self.message_port_register_in(pmt.intern("lines"))
        self.set_msg_handler(pmt.intern("lines"), self._keep)

    def qwidget(self) -> Any:
        """The QWidget. A QApplication must exist."""
        if self._widget is None:
            from .bearing_widget import BearingWidget

            self._widget = BearingWidget(self._poll, *self._layout)
        return self._widget

    def _keep(self, message: Any) -> None:
        self._latest.append(message)

    def _poll(self) -> Reading | None:
        message = self._latest.pop() if self._latest else None
        return _read(read_message, message, "mnn_bearing_sink")
