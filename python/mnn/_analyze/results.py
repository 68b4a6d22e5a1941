# SPDX-License-Identifier: GPL-3.0-or-later
"""What `analyze` gives."""

import math
from collections.abc import Iterator
from os import PathLike
from typing import Any

# Stored results name their classes by this module.
from .records import (
    TONE_COLUMNS,
    Findings,
    Tile,
    heard_signal,
    signal_event,
    tone,
    tone_event,
    tone_family,
    wideband_activity,
)
from .stored import migrate
from .summary import summary
from .tables import TEXT_COLUMNS, table_of


class analysis(Findings):
    """The signals and tones of a recording, the most energy first.

    It indexes and iterates as its tones.
    """

    def __len__(self) -> int:
        return len(self.tones)

    def __iter__(self) -> Iterator[tone]:
        return iter(self.tones)

    def __getitem__(self, index: Any) -> Any:
        return self.tones[index]

    def __repr__(self) -> str:
        text = summary(self, "`signals` and `tones` hold them all")
        return text + "".join(f"Note: {note}.\n" for note in self.notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_fine_spectrogram": [], "skipped": []}, **state)
        migrate(self)

    def to_dict(self) -> dict[str, Any]:
        """Lists and numbers only, as JSON takes them. Tones are named by id."""
        facts = ["start", "stop", "low", "high", "real_input", "frame_time"]
        return {
            "tones": [each.to_dict() for each in self.tones],
            "families": [
                {**family._asdict(), "tones": [member.id for member in family.tones]}
                for family in self.families
            ],
            "wideband": [
                {**band._asdict(), "intervals": [list(pair) for pair in band.intervals]}
                for band in self.wideband
            ],
            "notes": list(self.notes),
            **{name: getattr(self, name) for name in facts},
            "signals": [each.to_dict() for each in self.signals],
            "epoch": self.epoch,
            "skipped": [list(interval) for interval in self.skipped],
        }

    def to_dataframe(self, table: str = "tones") -> Any:
        """A pandas.DataFrame of the "tones", the "signals" or their "activity", as in --output."""
        import pandas

        if table == "tones":
            return pandas.DataFrame(self._tone_rows(), columns=TONE_COLUMNS)
        if table not in ("signals", "activity"):
            raise ValueError(f'table is {table!r}, but must be "tones", "signals" or "activity"')
        columns, rows = table_of(self, table)
        kinds = {name: int if name in ("id", "count") else float for name in columns}
        numbers = {name: kind for name, kind in kinds.items() if name not in TEXT_COLUMNS}
        return pandas.DataFrame(rows, columns=columns).astype(numbers)

    def plot(self, path: str | PathLike[str] | None = None, reference: float | None = None) -> Any:
        """Draw the signals and tones over the spectrogram, and return the Matplotlib figure.

        With `path`, save it there; otherwise it is pyplot's, for `pyplot.show()` or a notebook.
        With `reference`, draw the offset and Allan deviation of the tone nearest to that.
        """
        from .plot import draw  # Matplotlib is slow to load

        if reference is not None and not 0 < abs(reference) < math.inf:
            raise ValueError(f"reference is {reference}, but must be a frequency other than 0")
        return draw(self, path, reference)


def signals_from(rows: list[Any], tones: list[tone]) -> list[heard_signal]:
    return [
        heard_signal(
            id,
            **signal_event(*whole)._asdict(),
            duration=duration,
            count=count,
            events=list(map(signal_event._make, events)),
            tones=[tones[i] for i in members],
            wideband=wideband,
        )
        for id, whole, duration, count, events, members, wideband in rows
    ]


def analysis_from(fields: dict[str, Any]) -> analysis:
    """From what the native analyzer's finish() gives."""
    for each in fields["tones"]:
        each["events"] = list(map(tone_event._make, each["events"]))
    tones = [tone(**each) for each in fields.pop("tones")]
    families = [
        tone_family(fundamental, orders, [tones[i] for i in members])
        for fundamental, orders, members in fields.pop("families")
    ]
    wideband = list(map(wideband_activity._make, fields.pop("wideband")))
    for name in ("spectrogram", "fine_spectrogram"):
        fields["_" + name] = list(map(Tile._make, fields.pop(name)))
    signals = signals_from(fields.pop("signals"), tones)
    return analysis(tones, families, wideband, **fields, signals=signals)
