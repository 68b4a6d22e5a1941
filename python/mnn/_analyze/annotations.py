# SPDX-License-Identifier: GPL-3.0-or-later
"""Tones and bands as SigMF annotations."""

import copy
import heapq
import json
from pathlib import Path
from typing import Any

from .._files.recording import Recording
from .results import analysis, tone_event

_MOST_EVENTS = 10000


def _metadata(recording: Recording) -> dict[str, Any]:
    """The recording's own, or else what is known of it."""
    datatype = "cf32_le" if recording.is_complex else "rf32_le"
    unknown = {"global": {"core:datatype": datatype, "core:metadata_only": True}}
    meta: dict[str, Any] = copy.deepcopy(recording.sigmf or unknown)
    meta["global"].setdefault("core:version", "1.2.0")
    meta["global"]["core:sample_rate"] = recording.rate
    if not meta.get("captures"):
        meta["captures"] = [
            {"core:sample_start": c.start, "core:frequency": c.center} for c in recording.captures
        ]
    _retune(meta, recording)
    return meta


def _retune(meta: dict[str, Any], recording: Recording) -> None:
    """What --center and --rate overrule, the metadata must not go on stating."""
    centers = {capture.center for capture in recording.captures}
    stated = {entry.get("core:frequency", 0) for entry in meta["captures"]}
    for entry in meta["captures"]:
        if not any(capture.rate for capture in recording.captures):
            entry.pop("sdrangel:sample_rate", None)
        if len(centers) == 1 and stated != centers:
            entry["core:frequency"] = min(centers)
    if len(centers) == len(stated) == 1:
        for entry in meta.get("annotations", []):
            for edge in entry.keys() & {"core:freq_lower_edge", "core:freq_upper_edge"}:
                if isinstance(entry[edge], int | float):
                    entry[edge] += min(centers) - min(stated)


def _energy(event: tone_event) -> float:
    return event.amplitude**2 * (event.stop - event.start)


def write_annotations(path: Path, recording: Recording, found: analysis) -> None:
    meta = _metadata(recording)
    first_index = meta["captures"][0].get("core:sample_start", 0)
    base = min(int(meta["global"].get("core:offset", 0)), int(first_index))
    annotations = meta.setdefault("annotations", [])

    def add(on: float, off: float, low: float, high: float, label: str, comment: str) -> None:
        annotations.append(
            {
                "core:sample_start": base + recording.sample_at(on),
                "core:sample_count": recording.sample_at(off) - recording.sample_at(on),
                "core:freq_lower_edge": low,
                "core:freq_upper_edge": high,
                "core:label": label,
                "core:comment": comment,
                "core:generator": "mnn_analyze",
            }
        )

    events = [(event, each) for each in found for event in each.events]
    kept = heapq.nlargest(_MOST_EVENTS, events, lambda pair: _energy(pair[0]))
    for event, each in sorted(kept, key=lambda pair: pair[0].frequency):
        first, last = each.times.searchsorted([event.start, event.stop])
        hertz = [event.frequency, *each.frequencies[first:last].tolist()]
        add(
            event.start,
            event.stop,
            min(hertz) - event.frequency_std,
            max(hertz) + event.frequency_std,
            f"{event.frequency:.10g} Hz",
            f"amplitude {event.amplitude:.4g}, SNR {each.snr_db:.1f} dB, tone {each.id}",
        )
    for band in found.wideband:
        for start, stop in band.intervals:
            add(start, stop, band.low, band.high, "wideband", f"power {band.power:.4g}")
    annotations.sort(key=lambda entry: float(entry.get("core:sample_start", 0)))
    text = json.dumps(meta, indent=2) + "\n"
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
    if recording.archived:
        data = meta["global"]["core:dataset"]
        recording.notes.append(f"to use {path.name}, unpack the archive and put it beside {data}")
