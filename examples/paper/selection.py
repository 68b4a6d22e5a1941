# SPDX-License-Identifier: GPL-3.0-or-later
"""Merging, pruning and the number of tones."""

from dataclasses import replace
from typing import Any

import baselines
import numpy as np
from common import LENGTH, METHODS, Array, Row, Run
from common import atoms, draw_curves, estimate, gaussian, trials_of, where
from scipy import stats

ERRORS = (1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.35, 0.5, 0.75, 1)
QUICK_ERRORS = (1e-6, 0.01, 0.2, 1)
GREATEST_PFA = 0.5


def detection_in_theory(false_alarms: Any, snr_db: float) -> Any:
    """For one node at the right frequency, from the non-central F distribution."""
    degrees = (2, 2 * (LENGTH - 1))
    return stats.ncf.sf(
        stats.f.isf(false_alarms, *degrees), *degrees, 2 * LENGTH * 10 ** (snr_db / 10)
    )


def _share_with(count: int, frames: Array, method: str, **options: Any) -> float:
    return float(np.mean([len(r) >= count for r in estimate(frames, method, **options)]))


def _roc(
    run: Run,
    name: str,
    snr: float,
    cases: tuple[Array, Array],
    count: int,
    knob: str,
    **options: Any,
) -> list[Row]:
    """How often `count` lines stay, without and with the last, as the option `knob` turns."""
    method = "fast" if knob == "pfa" else "paper"
    rows = []
    for error in QUICK_ERRORS if run.quick else ERRORS:
        if knob != "pfa" or error <= GREATEST_PFA:
            far, pd = (_share_with(count, c, method, **options, **{knob: error}) for c in cases)
            rows.append({"method": name, "snr_db": snr, "setting": error, "far": far, "pd": pd})
    return rows


def _draw_rocs(run: Run, rows: list[Row]) -> Any:
    names = list(dict.fromkeys(row["method"] for row in rows))
    panels = run.panels(1, len(names))
    for panel, name in zip(panels, names):
        draw_curves(panel, where(rows, method=name), "far", "pd", "snr_db")
        panel.set(title=name, xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    panels[0].legend()
    return panels


def pruning_theory(run: Run) -> None:
    rows = [
        {"method": "theory", "snr_db": snr, "far": far, "pd": detection_in_theory(far, snr)}
        for snr in (-15, -10, -5, 0, 10)
        for far in np.geomspace(1e-6, 1, 60)
    ]
    _draw_rocs(run, rows)
    run.save("ROC of pruning, for one node in 32 samples", rows)


def merging(run: Run) -> None:
    rows = []
    for snr in (10, 40) if run.quick else (10, 20, 30, 40, 60):
        one, two = (trials_of(run, f, snr).frames for f in ([0.5], [0.5, 0.5 + 1 / (16 * LENGTH)]))
        rows += _roc(
            run, "MNN paper", snr, (one, two), 2, "merge_error", initial_peaks=1, prune_error=1
        )
        rows += _roc(run, "MNN default", snr, (one, two), 2, "pfa")
    _draw_rocs(run, rows)
    run.save("ROC of merging, for two tones 1/16 bin apart", rows)


def pruning_one(run: Run) -> None:
    rows = []
    many = replace(run, trials=max(run.trials, 1000))
    start = {"initial_frequencies": [0.5], "merge_error": 1}
    snrs = (-15, -10, -5, 10)
    for snr in snrs:
        cases = (gaussian(run.rng, many.trials, LENGTH), trials_of(many, [0.5], snr).frames)
        few = (cases[0][: run.trials], cases[1][: run.trials])
        rows += _roc(
            run,
            "MNN paper, frequency held",
            snr,
            cases,
            1,
            "prune_error",
            max_iterations=0,
            **start,
        )
        rows += _roc(run, "MNN paper, trained", snr, few, 1, "prune_error", **start)
        rows += _roc(run, "MNN default, whole band searched", snr, cases, 1, "pfa")
    far = np.geomspace(1e-6, 1, 200)
    for panel in _draw_rocs(run, rows):
        for i, snr in enumerate(snrs):
            panel.plot(far, detection_in_theory(far, snr), ":", c=f"C{i}")
    rows = [
        {**row, "pd_in_theory": detection_in_theory(row["setting"], row["snr_db"])} for row in rows
    ]
    run.save("ROC of pruning a single node, over its theory (dotted)", rows)


def pruning_weak(run: Run) -> None:
    rows = []
    for snr in (10, 20) if run.quick else (0, 5, 10, 20, 30):
        cases = (
            trials_of(run, [0.5], snr).frames,
            trials_of(run, [0.5, 0.8], snr, [1, 0.1]).frames,
        )
        rows += _roc(
            run,
            "MNN paper",
            snr,
            cases,
            2,
            "prune_error",
            initial_frequencies=[0.5, 0.8],
            merge_error=1,
        )
        rows += _roc(run, "MNN default", snr, cases, 2, "pfa")
    _draw_rocs(run, rows)
    run.save("ROC of pruning a second node that is 20 dB weaker", rows)


def _residual_powers(frames: Array, most: int) -> Array:
    """Of the best fit with each number of nodes, from none up."""
    columns = [np.mean(np.abs(frames) ** 2, axis=1)]
    for count in range(1, most + 1):
        results = estimate(frames, "fast", num_lines=count, line_shape="steady")
        fits = np.array([atoms(r.frequencies) @ r.amplitudes for r in results])
        columns.append(np.mean(np.abs(frames - fits) ** 2, axis=1))
    return np.column_stack(columns)


def model_order(run: Run) -> None:
    rows = []
    for count in range(1, 6):
        # At least two bins apart.
        gaps = run.rng.dirichlet(np.ones(count), run.trials) * (1 - 2 * count / LENGTH) + 2 / LENGTH
        frames = trials_of(
            run, np.cumsum(gaps, axis=1) + run.rng.random((run.trials, 1)), 10
        ).frames
        orders = {n: np.array([len(r) for r in estimate(frames, m)]) for n, m in METHODS.items()}
        powers = _residual_powers(frames, 8)
        orders.update({c: baselines.order_by_criterion(powers, LENGTH, c) for c in ("AIC", "BIC")})
        rows += [
            {
                "tones": count,
                "method": name,
                "share_right": np.mean(found == count),
                "mean_order": found.mean(),
            }
            for name, found in orders.items()
        ]
    for panel, column in zip(run.panels(1, 2), ("share_right", "mean_order")):
        draw_curves(panel, rows, "tones", column, "method")
        panel.set_xticks(range(1, 6))
    panel.legend()
    run.save("The number of tones in 32 samples, at 10 dB", rows)
