# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat files, up to version 7."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .recording import (
    MOST_COLUMNS,
    Capture,
    Hints,
    InputError,
    Recording,
    Samples,
    agreed,
    in_memory,
)

_RATE = re.compile(r"(fs|sr|s?rate|fsamp(le)?|samp(le|ling)?(rate|freq|frequency))(hz)?")
_STEP = re.compile(r"dt|ts|tinterval|xdelta|deltat|timestep|samp(le|ling)(interval|period|time)")
_CENTERS = {"fc", "center", "centerfreq", "centerfrequency", "inputcenter"}
_TIMES = {"t", "time", "times"}
_LEAST_SAMPLES = 4


def _arrays(fields: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Samples]]:
    """Each array of numbers; those in a struct are named as MATLAB names them."""
    for name, value in fields.items():
        cells = isinstance(value, np.ndarray) and value.dtype == object and value.ndim > 0
        if isinstance(value, dict):
            yield from _arrays(value, f"{prefix}{name}.")
        elif isinstance(value, list) or cells:
            for i, each in enumerate(value, 1):
                yield from _arrays({f"{name}({i})": each}, prefix)
        elif isinstance(value, np.ndarray | np.number | float | complex | int):
            if np.asarray(value).dtype.kind in "iufc":
                yield prefix + name, np.asarray(value)


def _plain(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("_", "")


def _load(path: Path) -> dict[str, Samples]:
    from scipy.io import loadmat  # slow to load

    with path.open("rb") as file:
        head = file.read(64)
    if head.startswith((b"# Created by Octave", b"# name:", b"Octave-1-")):
        raise InputError("this is Octave's own format; in Octave, load it and use save -v7")
    try:
        # It warns of MATLAB's objects, such as strings and tables, which hold no samples.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            fields = loadmat(file, simplify_cells=True)
    except NotImplementedError as error:
        raise InputError("a version 7.3 file cannot be read; save it with -v7") from error
    except Exception as error:  # the parser fails in many ways
        raise InputError(f"the .mat file is damaged or of an unknown kind: {error}") from error
    return dict(_arrays({name: v for name, v in fields.items() if not name.startswith("__")}))


def _signal(arrays: dict[str, Samples], wanted: str | None) -> str:
    long = {n: a.shape for n, a in arrays.items() if a.size >= _LEAST_SAMPLES and a.ndim <= 2}
    signals = [n for n in long if n == wanted or (not wanted and _plain(n) not in _TIMES)]
    if len(signals) == 1:
        return signals[0]
    if not long:
        raise InputError("it holds no vector or matrix of numbers")
    names = ", ".join(f"{name} ({'x'.join(map(str, shape))})" for name, shape in long.items())
    raise InputError(f"--variable NAME must choose among its variables: {names}")


def _rates(arrays: dict[str, Samples], length: int) -> Iterator[tuple[str, float]]:
    for name, value in arrays.items():
        if value.size == 1 and value.real > 0:
            if _RATE.fullmatch(_plain(name)):
                yield name, float(value.real)
            elif _STEP.fullmatch(_plain(name)):
                yield name, 1 / float(value.real)
    for name, value in arrays.items():
        if value.shape == (length,) and _plain(name) in _TIMES:
            steps = np.diff(value.real.astype(float))
            if np.ptp(steps) < 0.01 * steps.mean():
                yield name, 1 / steps.mean()


def open_mat(path: Path, hints: Hints) -> Recording:
    arrays = _load(path)
    name = _signal(arrays, hints.variable)
    samples = np.atleast_2d(arrays[name])
    samples = samples.T if len(samples) < samples.shape[1] else samples
    if samples.shape[1] > MOST_COLUMNS:
        raise InputError(f"{name} has the shape {samples.shape}; save one column for each channel")
    recording = in_memory(f"MATLAB {name}", samples.astype(np.result_type(samples, np.float32)))
    # A rate in the signal's own struct is the signal's, whatever the others have.
    own = {n: a for n, a in arrays.items() if n.rpartition(".")[0] == name.rpartition(".")[0]}
    rates = dict(_rates(own, len(samples))) or dict(_rates(arrays, len(samples)))
    if hints.rate is None and (found := agreed(rates, "sample rate", "--rate HZ")):
        recording.rate = found[1]
        recording.notes.append(f"the sample rate is from {found[0]}; --rate changes it")
    named = (n for n, a in arrays.items() if _plain(n) in _CENTERS and a.size == 1)
    centers = {n: float(arrays[n].real) for n in named if recording.is_complex}
    if hints.center is None and (found := agreed(centers, "centre", "--center HZ")):
        recording.captures = [Capture(center=found[1])]
        recording.notes.append(f"the centre is from {found[0]}; --center changes it")
    return recording
