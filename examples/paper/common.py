# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals, the estimators under test, and the writing of figures."""

import csv
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mnn
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]
Lines = tuple[Array, Array]  # cycles per sample in [0, 1), and complex amplitudes
Row = dict[str, Any]

LENGTH = 32
PFA = 0.01  # for the default method and for NOMP
METHODS = {"MNN paper": "paper", "MNN default": "fast"}


@dataclass
class Run:
    """One experiment's random numbers, size and output."""

    rng: np.random.Generator
    trials: int
    quick: bool
    stem: Path

    def panels(self, rows: int, columns: int) -> Any:
        self.figure = Figure(
            figsize=(max(7, 4.2 * columns), 3.4 * rows + 0.6), layout="constrained"
        )
        axes = self.figure.subplots(rows, columns, squeeze=False).ravel()
        for panel in axes:
            panel.grid(alpha=0.3)
        return axes

    def save(self, title: str, rows: list[Row]) -> None:
        self.figure.suptitle(title)
        self.figure.savefig(self.stem.with_suffix(".png"), dpi=80)
        with self.stem.with_suffix(".csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)


def draw_curves(panel: Any, rows: list[Row], x: str, y: str, by: str, **style: Any) -> None:
    """A curve for each value of the column `by`."""
    for i, name in enumerate(dict.fromkeys(row[by] for row in rows)):
        points = np.array([(row[x], row[y]) for row in rows if row[by] == name], float)
        label = name if isinstance(name, str) else f"{by} {name:g}"
        look = {
            "marker": "o",
            "ls": "-" if i < 10 else "--",
            "ms": 3,
            "c": f"C{i}",
            "label": label,
            **style,
        }
        panel.plot(*points.T, **look)
    panel.set(xlabel=x, ylabel=y)


def where(rows: list[Row], **wanted: Any) -> list[Row]:
    return [row for row in rows if all(row[key] == value for key, value in wanted.items())]


def atoms(frequencies: ArrayLike, length: int = LENGTH) -> Array:
    """Sinusoids as columns, for each row of frequencies."""
    cycles = np.arange(length)[:, None] * np.asarray(frequencies)[..., None, :]
    return np.asarray(np.exp(2j * np.pi * cycles))


def gaussian(rng: np.random.Generator, *shape: int) -> Array:
    """Complex, with unit power."""
    return np.asarray((rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2))


@dataclass
class Trials:
    frames: Array
    amplitudes: Array
    noise_powers: Array


def trials_of(
    run: Run, frequencies: ArrayLike, snr_db: float, levels: ArrayLike = 1, length: int = LENGTH
) -> Trials:
    """Random phases. The SNR is the paper's: the signal's energy over the noise's."""
    shape = (run.trials, np.shape(frequencies)[-1])
    amplitudes = np.asarray(levels) * np.exp(2j * np.pi * run.rng.random(shape))
    signals = (atoms(frequencies, length) @ amplitudes[..., None])[..., 0]
    powers = np.mean(np.abs(signals) ** 2, axis=1) / 10 ** (snr_db / 10)
    noise = np.sqrt(powers)[:, None] * gaussian(run.rng, run.trials, length)
    return Trials(signals + noise, amplitudes, powers)


def estimate(frames: Array, method: str, **options: Any) -> list[Any]:
    settings = {"method": method, "pfa": PFA, "threads": min(os.cpu_count() or 1, 8), **options}
    return list(mnn.estimator(frames.shape[1], **settings).estimate_batch(frames))


def lines_by_mnn(frames: Array, method: str, **options: Any) -> list[Lines]:
    return [(r.frequencies % 1, r.amplitudes) for r in estimate(frames, method, **options)]


def errors(found: Array, truth: ArrayLike) -> Array:
    """Round the circle, with a row for each true frequency."""
    return np.asarray((found - np.asarray(truth)[:, None] + 0.5) % 1 - 0.5)


def is_exact(found: Array, truth: ArrayLike, tolerance: float) -> bool:
    """The right count, and in order each within the tolerance."""
    wanted = np.sort(truth)
    return len(found) == len(wanted) and bool((np.abs(np.sort(found) - wanted) < tolerance).all())
