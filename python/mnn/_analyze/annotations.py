# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals and tones as SigMF annotations."""

import copy
import heapq
import json
import os
from pathlib import Path
from typing import Any

from .._files.recording import InputError, Recording
from .._files.sigmf import DATA, META
from .exports import label_of
from .outputs import check_target, replacing
from .records import Findings, tone_event
from .summary import lone_tone
from .tables import utc_text

_MOST_EVENTS = 10000


def _data_beside(path: Path, recording: Recording) -> Path:
    """Where readers will look for the samples. Only data that does not conform has its own name."""
    name = (recording.sigmf or {})["global"]["core:dataset"]
    return path.with_suffix(DATA) if name.lower().endswith(DATA) else path.with_name(name)


def _is_there(data: Path, recording: Recording) -> bool:
    plain = recording.data is not None and recording.unpack is None
    return plain and data.exists() and data.samefile(recording.data or data)


def check_annotations(path: Path, recording: Recording) -> None:
    if recording.sigmf is None or recording.data is None:
        raise InputError(
            f"SigMF cannot describe these samples ({recording.kind}) where they lie; "
            "--output labels gives the same for Audacity"
        )
    if path.suffix.lower() != META:
        raise InputError(f"the name for --annotate must end in {META}")
    if not _is_there(data := _data_beside(path, recording), recording):
        check_target("--annotate", data, [])


def metadata_of(recording: Recording) -> dict[str, Any]:
    """The recording's own, with what else is known of it."""
    meta: dict[str, Any] = copy.deepcopy(recording.sigmf or {"global": {}})
    meta["global"].setdefault("core:version", "1.2.0")
    meta["global"]["core:sample_rate"] = recording.rate
    if not meta.get("captures"):
        meta["captures"] = [
            {"core:sample_start": c.start, "core:frequency": c.center} for c in recording.captures
        ]
    first = meta["captures"][0]
    if len(meta["captures"]) == 1 and (time := utc_text(recording.epoch, 0)):
        first.setdefault("core:datetime", time)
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


def _annotate(meta: dict[str, Any], recording: Recording, found: Findings) -> None:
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

    events = [(event, each) for each in found.tones for event in each.events]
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
    bursts = [(e, each) for each in found.signals if not lone_tone(each) for e in each.events]
    bursts.sort(key=lambda pair: -pair[0].power * (pair[0].stop - pair[0].start))
    for burst, signal in bursts[:_MOST_EVENTS]:
        comment = f"power {burst.power:.4g}, SNR {burst.snr_db:.1f} dB, signal {signal.id}"
        add(burst.start, burst.stop, burst.low, burst.high, label_of(burst, signal), comment)
    annotations.sort(key=lambda entry: float(entry.get("core:sample_start", 0)))


def _link(source: Path, link: Path) -> None:
    try:
        os.link(source, link)
    except OSError:  # as on another file system
        os.symlink(source.resolve(), link)


def write_annotations(path: Path, recording: Recording, found: Findings) -> None:
    meta, data = metadata_of(recording), _data_beside(path, recording)
    _annotate(meta, recording, found)
    if data.suffix == DATA:
        del meta["global"]["core:dataset"]
    with replacing(path, *[data] * (not _is_there(data, recording))) as (draft, *beside):
        draft.write_text(json.dumps(meta, indent=2) + "\n", encoding="utf-8")
        if beside and recording.unpack:
            recording.unpack(beside[0])
            recording.notes.append(f"the samples were unpacked into {data}")
        elif beside and recording.data:
            _link(recording.data, beside[0])
            recording.notes.append(f"{data} is a link to the samples")
