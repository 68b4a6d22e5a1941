# SPDX-License-Identifier: GPL-3.0-or-later
"""The cost during back-propagation."""

from dataclasses import replace
from typing import Any

from common import Run, draw_curves, estimate, trials_of, where

ITERATIONS = 3000


def _compare(run: Run, title: str, name: str, values: list[float], **fixed: float) -> None:
    rows = []
    snrs = (10, 30)
    for snr, panel in zip(snrs, run.panels(1, len(snrs))):
        frames = trials_of(replace(run, trials=1), [0.1, 0.22, 0.37], snr).frames
        # Three nodes on the plain FFT's peaks, which all stay.
        start = {
            "initial_peaks": 3,
            "neighbors": "none",
            "oversampling": 1,
            "merge_error": 1,
            "prune_error": 1,
        }
        training: dict[str, Any] = {
            "record_cost": True,
            "tolerance": 0,
            "max_iterations": ITERATIONS,
            **start,
            **fixed,
        }
        results = {
            f"{name} {v:g}": estimate(frames, "paper", **training, **{name: v})[0] for v in values
        }
        results["MNN default"] = estimate(frames, "fast", record_cost=True)[0]
        rows += [
            {"snr_db": snr, "curve": label, "iteration": i + 1, "cost": cost}
            for label, result in results.items()
            for i, cost in enumerate(result.cost_history)
        ]
        draw_curves(panel, where(rows, snr_db=snr), "iteration", "cost", "curve", marker="")
        panel.set(xscale="log", yscale="log", title=f"{snr} dB")
    panel.legend(fontsize=8)
    run.save(title, rows)


def learning_rates(run: Run) -> None:
    _compare(
        run, "Convergence with momentum 0.9", "learning_rate", [2e-5, 1e-4, 5e-4], momentum=0.9
    )


def momenta(run: Run) -> None:
    _compare(
        run,
        "Convergence with learning rate 6e-5",
        "momentum",
        [0, 0.5, 0.9, 0.99],
        learning_rate=6e-5,
    )
