# SPDX-License-Identifier: GPL-3.0-or-later
"""Spectra, errors and resolution, beside other methods."""

from dataclasses import replace
from typing import Any

import baselines
import numpy as np
from common import LENGTH, METHODS, Array, Lines, Row, Run, Trials
from common import draw_curves, errors, is_exact, lines_by_mnn, trials_of, where

FINE = 2048
GRIDS = (LENGTH, FINE)


def _spectra(frames: Array, count: int) -> dict[str, Array]:
    spectra = {f"MUSIC {FINE}": baselines.music_spectrum(frames, FINE, count)}
    for points in GRIDS:
        spectra[f"FFT {points}"] = baselines.fft_spectrum(frames, points)
        spectra[f"SPICE {points}"] = baselines.spice_spectrum(frames, points)
        spectra[f"IAA {points}"] = baselines.iaa_spectrum(frames, points)
    return spectra


def _gridless(trials: Trials, count: int, **start: int) -> dict[str, list[Lines]]:
    found = {name: lines_by_mnn(trials.frames, method, **start) for name, method in METHODS.items()}
    found["ESPRIT"] = baselines.esprit(trials.frames, count)
    found["NOMP"] = baselines.nomp(trials.frames, trials.noise_powers)
    return found


def _draw_lines(panel: Any, name: str, lines: Lines, truth: Lines) -> None:
    panel.vlines(lines[0], 0, np.abs(lines[1]), lw=2)
    panel.plot(truth[0], np.abs(truth[1]), "r.", ms=9)
    panel.set(title=name, xlabel="cycles per sample", ylabel="amplitude")


def _rows_of(name: str, frequencies: Array, amplitudes: Array) -> list[Row]:
    pairs = zip(frequencies, np.abs(amplitudes))
    return [{"method": name, "frequency": f, "amplitude": a} for f, a in pairs]


def spectrum(run: Run) -> None:
    truth = np.array([0.1, 0.115, 0.37])
    trials = trials_of(run, truth, 10)
    panels = run.panels(2, 3)
    rows: list[Row] = []
    shares = []
    for panel, (name, method) in zip(panels, METHODS.items()):
        # The paper starts this experiment from six nodes.
        found = lines_by_mnn(trials.frames, method, initial_peaks=3)
        shares.append(np.mean([is_exact(f, truth, 0.5 / LENGTH) for f, _ in found]))
        _draw_lines(panel, name, found[0], (truth, trials.amplitudes[0]))
        rows += _rows_of(name, *found[0])
        panel.set_title(f"{name}: exact in {shares[-1]:.0%} of {run.trials} trials")
    for name, values in _spectra(trials.frames[:1], len(truth)).items():
        kind, heights = name.split()[0], np.abs(values[0])
        heights = heights / heights.max() if kind == "MUSIC" else heights
        grid = np.arange(len(heights)) / len(heights)
        panel = panels[2 + ["FFT", "MUSIC", "SPICE", "IAA"].index(kind)]
        panel.plot(grid, heights, ".-" if len(grid) == LENGTH else "-", label=name)
        rows += _rows_of(name, grid, heights)
    for panel in panels[2:]:
        panel.plot(truth, [1] * 3, "r.", ms=9)
        panel.legend()
    for panel in panels:
        panel.set_xlim(0, 0.5)
    exact = dict(zip(METHODS, shares))
    rows = [{**row, "share_exact": exact.get(row["method"], "")} for row in rows]
    run.save("Tones at 0.1, 0.115 and 0.37 in 32 samples, at 10 dB (the first trial)", rows)


def _error_row(found: list[Lines], truth: Array, trials: Trials) -> Row:
    """Each true line is compared with the estimate nearest to it."""
    frequency, amplitude = [], []
    for (frequencies, amplitudes), true_amplitudes in zip(found, trials.amplitudes):
        if not len(frequencies):
            frequencies, amplitudes = np.array([0.75]), np.zeros(1)
        gaps = errors(frequencies, truth)
        nearest = np.abs(gaps).argmin(axis=1)
        frequency.append(np.sum(gaps[range(len(truth)), nearest] ** 2))
        amplitude.append(np.sum(np.abs(amplitudes[nearest] - true_amplitudes) ** 2))
    return {
        "frequency_nmse": np.mean(frequency) / np.sum(truth**2),
        "amplitude_nmse": np.sum(amplitude) / np.sum(np.abs(trials.amplitudes) ** 2),
        "share_right_count": np.mean([len(f) == len(truth) for f, _ in found]),
    }


def error(run: Run) -> None:
    truth = np.array([0.1, 0.22, 0.37])
    rows = []
    for snr in (10, 30) if run.quick else range(0, 41, 5):
        trials = trials_of(run, truth, snr, run.rng.uniform(0.7, 1.3, (run.trials, 3)))
        found = _gridless(trials, 3, initial_peaks=3)
        found["MNN paper, 3 nodes"] = lines_by_mnn(
            trials.frames, "paper", initial_peaks=3, neighbors="none", prune_error=1
        )
        for name, spectra in _spectra(trials.frames, 3).items():
            found[name] = baselines.peaks(trials.frames, spectra, 3)
        rows += [
            {"snr_db": snr, "method": n, **_error_row(f, truth, trials)} for n, f in found.items()
        ]
        pairs = zip(trials.amplitudes, trials.noise_powers)
        bounds = np.mean([baselines.cramer_rao(truth, *pair, LENGTH) for pair in pairs], axis=0)
        bound = {
            "frequency_nmse": bounds[0].sum() / np.sum(truth**2),
            "amplitude_nmse": bounds[1].mean() / np.mean(np.abs(trials.amplitudes) ** 2),
        }
        rows.append({"snr_db": snr, "method": "CRB", **bound, "share_right_count": ""})
    panels = run.panels(1, 3)
    methods = [row for row in rows if row["method"] != "CRB"]
    for panel, column in zip(panels, ("amplitude_nmse", "frequency_nmse")):
        draw_curves(panel, methods, "snr_db", column, "method", lw=1)
        draw_curves(
            panel, where(rows, method="CRB"), "snr_db", column, "method", c="k", ls=":", marker=""
        )
        panel.set_yscale("log")
    draw_curves(panels[2], methods, "snr_db", "share_right_count", "method", lw=1)
    panels[2].set_ylim(-0.5, 1.05)  # leaves room for the legend
    run.figure.legend(
        *panels[0].get_legend_handles_labels(),
        loc="lower right",
        bbox_to_anchor=(1, 0.15),
        ncols=2,
        fontsize=8,
    )
    run.save("Error against SNR, for tones at 0.1, 0.22 and 0.37 in 32 samples", rows)


def clusters(run: Run) -> None:
    length = 128
    offsets = np.array([-1.8, -0.75, 0, 0.75, 1.8, -2, -0.8, 0, 0.8, 2])
    truth = np.repeat([0.3, 0.7], 5) + offsets / length
    trials = trials_of(
        replace(run, trials=run.trials // (4 if run.quick else 1)), truth, 20, length=length
    )
    panels = run.panels(2, 2).reshape(2, 2)
    rows: list[Row] = []
    for pair, (name, method) in zip(panels, METHODS.items()):
        # Twelve nodes, as in the paper.
        found = lines_by_mnn(trials.frames, method, initial_peaks=4, neighbors="both")
        share = np.mean([is_exact(f, truth, 0.5 / length) for f, _ in found])
        for panel, middle in zip(pair, (0.3, 0.7)):
            _draw_lines(panel, name, found[0], (truth, trials.amplitudes[0]))
            panel.plot(
                np.arange(FINE) / FINE,
                np.abs(baselines.fft_spectrum(trials.frames[:1], FINE)[0]),
                c="0.6",
            )
            panel.set(
                xlim=(middle - 0.03, middle + 0.03),
                title=f"{name}: exact in {share:.0%} of {len(found)} trials",
            )
        rows += [{**row, "share_exact": share} for row in _rows_of(name, *found[0])]
    run.save(
        "Two clusters of five tones in 128 samples, at 20 dB, over the FFT (the first trial)", rows
    )


def resolution(run: Run) -> None:
    """Resolved means two lines, each nearer to its own tone than the middle of the pair is."""
    snrs = (10, 30) if run.quick else (10, 20, 30, 40)
    gaps = (
        (1 / 16, 0.5, 2) if run.quick else (1 / 16, 1 / 8, 3 / 16, 0.25, 0.35, 0.5, 0.7, 1, 1.4, 2)
    )
    rows = []
    for snr, panel in zip(snrs, run.panels(1, len(snrs))):
        for gap in gaps:
            truth = 0.3 + np.array([0, gap / LENGTH])
            trials = trials_of(run, truth, snr)
            found = _gridless(trials, 2)
            found["MUSIC"] = baselines.peaks(
                trials.frames, baselines.music_spectrum(trials.frames, FINE, 2), 2
            )
            found["FFT"] = baselines.peaks(
                trials.frames, baselines.fft_spectrum(trials.frames, FINE), 2
            )
            for name, lines in found.items():
                share = np.mean([is_exact(f, truth, gap / LENGTH / 2) for f, _ in lines])
                rows.append({"snr_db": snr, "bins_apart": gap, "method": name, "resolved": share})
        draw_curves(panel, where(rows, snr_db=snr), "bins_apart", "resolved", "method")
        panel.set(xscale="log", title=f"{snr} dB")
    run.figure.axes[0].legend(fontsize=8)
    run.save("Probability of resolving two equal tones in 32 samples", rows)
