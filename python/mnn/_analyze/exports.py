# SPDX-License-Identifier: GPL-3.0-or-later
"""A recording's tones in the forms that other programs read."""

import json
from collections.abc import Callable, Iterable, Iterator

from .._units import measured
from .results import TONE_COLUMNS, TRACK_FIELDS, analysis, tone, tone_event


def _csv(heading: Iterable[str], rows: Iterable[Iterable[object]]) -> Iterator[str]:
    yield ",".join(heading) + "\n"
    for row in rows:
        yield ",".join("" if cell is None else str(cell) for cell in row) + "\n"


def _in_order(found: analysis) -> list[tuple[tone_event, tone]]:
    pairs = [(event, each) for each in found for event in each.events]
    return sorted(pairs, key=lambda pair: pair[0])


def _tones(found: analysis) -> Iterator[str]:
    return _csv(TONE_COLUMNS, found._tone_rows())


def _events(found: analysis) -> Iterator[str]:
    rows = ((*event, each.id) for event, each in _in_order(found))
    return _csv([*tone_event._fields, "id"], rows)


def _tracks(found: analysis) -> Iterator[str]:
    rows = (
        (*point, each.id)
        for each in found
        for point in zip(*(getattr(each, name).tolist() for name in TRACK_FIELDS))
    )
    return _csv(["time", "frequency", "amplitude", "phase", "id"], rows)


def _labels(found: analysis) -> Iterator[str]:
    for event, _ in _in_order(found):
        name = measured(event.frequency, event.frequency_std, "Hz")
        yield f"{event.start:.6f}\t{event.stop:.6f}\t{name}\n"


def _json(found: analysis) -> Iterator[str]:
    yield json.dumps(found.to_dict()) + "\n"


EXPORTS: dict[str, Callable[[analysis], Iterator[str]]] = {
    "tones": _tones,
    "events": _events,
    "tracks": _tracks,
    "labels": _labels,
    "json": _json,
}
