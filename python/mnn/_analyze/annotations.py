# SPDX-License-Identifier: GPL-3.0-or-later
"""Tracks as SigMF annotations."""

import copy
import json
from bisect import bisect_right
from pathlib import Path
from typing import Any

from .._files.recording import Recording
from .._native import track
from .frames import Plan


def _sample_at(time: float, recording: Recording, plan: Plan) -> int:
    index = round(time * plan.rate)
    captures = recording.captures
    return index - captures[bisect_right(captures, index, key=lambda c: c.start + c.lost) - 1].lost


def _metadata(recording: Recording, plan: Plan) -> dict[str, Any]:
    """The recording's own, or else what is known of it."""
    datatype = "cf32_le" if recording.is_complex else "rf32_le"
    unknown = {"global": {"core:datatype": datatype, "core:metadata_only": True}}
    meta: dict[str, Any] = copy.deepcopy(recording.sigmf or unknown)
    meta["global"].setdefault("core:version", "1.2.0")
    meta["global"]["core:sample_rate"] = plan.rate
    if not meta.get("captures"):
        meta["captures"] = [
            {"core:sample_start": c.start, "core:frequency": c.center} for c in recording.captures
        ]
    return meta


def write_annotations(path: Path, recording: Recording, plan: Plan, lines: list[track]) -> None:
    meta = _metadata(recording, plan)
    first_index = meta["captures"][0].get("core:sample_start", 0)
    base = min(int(meta["global"].get("core:offset", 0)), int(first_index))
    annotations = meta.setdefault("annotations", [])
    for line in lines:
        first, last = (_sample_at(t, recording, plan) for t in (line.first_time, line.last_time))
        snr = line.mean_snr_db
        annotations.append(
            {
                "core:sample_start": base + first,
                "core:sample_count": last + plan.frame - first,
                "core:freq_lower_edge": line.min_frequency - line.frequency_std,
                "core:freq_upper_edge": line.max_frequency + line.frequency_std,
                "core:label": f"{line.mean_frequency:.10g} Hz",
                "core:comment": f"amplitude {line.mean_magnitude:.4g}, SNR {snr:.1f} dB",
                "core:generator": "mnn_analyze",
            }
        )
    annotations.sort(key=lambda entry: float(entry.get("core:sample_start", 0)))
    text = json.dumps(meta, indent=2) + "\n"
    with path.open("x", encoding="utf-8") as file:
        file.write(text)
